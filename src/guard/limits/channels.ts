import { Roster } from "../../base/roster.ts";
import type { Dialog } from "../../proxy/dialog.ts";
import { DialogMap } from "../../proxy/dialog-map.ts";
import type { Dialogs } from "../../proxy/dialogs.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import type { Trunk } from "../../services/trunks/trunks.ts";
import { busy } from "../refusal.ts";
import type { Elsewhere } from "./elsewhere.ts";

const GAVE_WAY = "an emergency call needed the line";

/** A call to or from a trunk that is not answered yet. */
export interface Ringing {
  readonly exchange: Exchange;
  readonly isEmergency: boolean;
}

interface Lines {
  readonly outgoing: Roster<Ringing>;
  /** Nothing says when these end, so they are looked over when they are counted. */
  readonly incoming: Set<Exchange>;
  readonly talking: DialogMap<Dialog>;
}

export const linesKey = (trunk: string): string => `lines ${trunk}`;

const noLines = (): Lines => ({ outgoing: new Roster(), incoming: new Set(), talking: new DialogMap() });

/** The calls that hold each trunk's channels, in either direction. */
export class Channels {
  private readonly byTrunk = new Map<string, Lines>();

  constructor(
    private readonly dialogs: Dialogs,
    private readonly elsewhere: Elsewhere,
  ) {
    const each = (verb: "add" | "delete") => (dialog: Dialog) => {
      for (const { trunk } of [dialog.caller, dialog.callee])
        if (trunk !== undefined) this.changing(trunk).talking[verb](dialog, dialog);
    };
    dialogs.active().forEach(each("add"));
    dialogs.observe({ changed: each("add"), ended: each("delete") });
  }

  inUse(trunk: string): number {
    return this.inUseHere(trunk) + this.elsewhere.of(linesKey(trunk)).calls;
  }

  inUseHere(trunk: string): number {
    const { outgoing, incoming, talking } = this.of(trunk);
    for (const exchange of incoming) if (exchange.isAnswered || !exchange.relay) incoming.delete(exchange);
    // A call that came in and goes out on the same trunk holds two.
    const hairpins = talking.values().filter(({ caller, callee }) => caller.trunk === callee.trunk);
    return outgoing.size + incoming.size + talking.size + hairpins.length;
  }

  isFull({ name, channels }: Trunk): boolean {
    return channels > 0 && this.inUse(name) >= channels;
  }

  /** It is counted but never refused: the trunk has found a channel for it, and it may be the emergency services. */
  incoming(trunk: Trunk, exchange: Exchange): void {
    if (trunk.channels > 0 && !this.isFull(trunk)) this.changing(trunk.name).incoming.add(exchange);
  }

  /** Returns the way to give the channel back. */
  take(trunk: Trunk, call: Ringing): () => void {
    const place = this.changing(trunk.name).outgoing.add(call);
    return () => this.changing(trunk.name).outgoing.remove(place);
  }

  /** Like `freeHere`, but where this node has no such call, another is asked. */
  free(trunk: Trunk, needer: Exchange): boolean {
    return this.freeHere(trunk.name, needer) || (this.elsewhere.freeLine?.(trunk.name) ?? false);
  }

  /** Ends one ordinary call: the newest that is ringing, else the newest that was answered. Says whether there was one. */
  freeHere(trunk: string, needer?: Exchange): boolean {
    const { outgoing, incoming, talking } = this.changing(trunk);
    const ringing = [...incoming, ...outgoing.list().flatMap((call) => (call.isEmergency ? [] : [call.exchange]))];
    const exchange = ringing.findLast((each) => each !== needer && each.relay && !each.isAnswered);
    if (exchange) {
      exchange.relay?.reply(busy(GAVE_WAY), false);
      return true;
    }
    const dialog = talking.values().findLast(({ charge }) => charge?.class !== "emergency");
    if (dialog) this.dialogs.hangUp(dialog, GAVE_WAY);
    return dialog !== undefined;
  }

  private changing(trunk: string): Lines {
    this.elsewhere.stir?.(linesKey(trunk));
    return this.of(trunk);
  }

  private of(trunk: string): Lines {
    return this.byTrunk.getOrInsertComputed(trunk, noLines);
  }
}
