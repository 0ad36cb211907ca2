import { Failure } from "../../base/failure.ts";
import { Alarm, type Timers } from "../../base/timers.ts";
import type { Dialog } from "../../proxy/dialog.ts";
import { DialogMap } from "../../proxy/dialog-map.ts";
import type { Dialogs } from "../../proxy/dialogs.ts";
import type { Topology } from "../nat/topology.ts";
import type { Settings } from "../settings/settings.ts";
import type { PortPool } from "./ports.ts";
import { Session, type Streams } from "./session.ts";

export interface CallNeeds {
  readonly dialogs: Dialogs;
  readonly topology: Topology;
  readonly settings: Settings;
  readonly timers: Timers;
}

/** How often in each `media-timeout` the packets are counted. */
const LOOKS = 4;

/** Holds the sessions of answered calls: over a restart, until the call ends, and no longer than their media flows. */
export class RelayedCalls {
  private readonly calls = new DialogMap<{ readonly session: Session; readonly alarm: Alarm }>();
  private readonly users = new Map<Session, number>();

  constructor(
    private readonly needs: CallNeeds,
    pool: PortPool,
  ) {
    for (const dialog of needs.dialogs.active()) if (dialog.media) this.resume(dialog, pool);
    needs.dialogs.observe({ ended: (dialog) => this.ended(dialog) });
  }

  get size(): number {
    return this.calls.size;
  }

  sessionOf(dialog: Dialog): Session | undefined {
    return this.calls.get(dialog)?.session;
  }

  has(session: Session): boolean {
    return this.users.has(session);
  }

  add(dialog: Dialog, session: Session): void {
    const { settings, timers, dialogs } = this.needs;
    const interval = (): number => ((settings.get("media-timeout") || 60) * 1000) / LOOKS;
    let [packets, silentLooks] = [0, 0];
    const alarm = new Alarm(() => {
      const before = packets;
      packets = session.packets;
      const maySleep = session.isHeld || settings.get("media-timeout") === 0 || dialog.charge?.class === "emergency";
      silentLooks = packets === before && !maySleep ? silentLooks + 1 : 0;
      if (silentLooks >= LOOKS) dialogs.hangUp(dialog, "no audio came from either end");
      else timers.arm(alarm, interval());
    });
    timers.arm(alarm, interval());
    this.calls.add(dialog, { session, alarm });
    this.users.set(session, (this.users.get(session) ?? 0) + 1);
    dialog.media = session.streams;
  }

  private resume(dialog: Dialog, pool: PortPool): void {
    const session = new Session(pool, this.needs.topology, { caller: dialog.caller, callee: dialog.callee });
    try {
      session.resume(dialog.media as Streams);
      this.add(dialog, session);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      session.close();
      this.needs.timers.after(0, () =>
        this.needs.dialogs.hangUp(dialog, `its audio could not be relayed after a restart: ${error.message}`),
      );
    }
  }

  private ended(dialog: Dialog): void {
    const call = this.calls.get(dialog);
    if (!call) return;
    const { session, alarm } = call;
    this.needs.timers.cancel(alarm);
    this.calls.delete(dialog);
    dialog.quality = session.quality();
    const left = (this.users.get(session) ?? 1) - 1;
    if (left > 0) this.users.set(session, left);
    else if (this.users.delete(session)) session.close();
  }
}
