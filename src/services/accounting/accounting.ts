import { Allowance } from "../../base/allowance.ts";
import type { Timers } from "../../base/timers.ts";
import { costOf } from "../../guard/limits/tally.ts";
import type { CallObserver } from "../../proxy/core.ts";
import type { Charge, Dialog } from "../../proxy/dialog.ts";
import { DialogMap } from "../../proxy/dialog-map.ts";
import type { Dialogs, Ending } from "../../proxy/dialogs.ts";
import type { Draft } from "../../proxy/draft.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import { isChallenge } from "../../proxy/outcome.ts";
import { MAX_BRANCHES } from "../../proxy/relay.ts";
import { detached, fromWire, unescaped } from "../../sip/text.ts";
import { userOf } from "../../sip/uri.ts";
import { isInside } from "../../transport/inside.ts";
import { peerOf } from "../../transport/network.ts";
import { causeOfEnding, verdictOf } from "./causes.ts";
import type { CallRecord, Records } from "./records.ts";

interface Needs {
  readonly records: Records;
  readonly dialogs: Dialogs;
  readonly timers: Timers;
}

interface Active {
  readonly dialog: Dialog;
  readonly record: CallRecord;
  /** By the clock that never steps. */
  readonly since: number;
}

/** For each user or trunk, and for all strangers together: refusals must not push real calls out of the records. */
const REFUSALS_AN_HOUR = 300;

const shown = (wire: string): string => fromWire(wire.slice(0, 64));

function missedBy({ tried = [], relay, user }: Exchange): string {
  const rung = relay?.branches.flatMap(({ request }) => request.target.callee ?? []) ?? [];
  return [...new Set([...tried, ...rung])]
    .filter((name) => name !== user)
    .slice(0, MAX_BRANCHES)
    .join(" ");
}

/** Makes one record of each call. */
export class Accounting implements CallObserver {
  /** Since the start. */
  readonly counts = { answered: 0, missed: 0, busy: 0, refused: 0, failed: 0 };
  private readonly calls = new DialogMap<Active>();
  private readonly refusals: Allowance;

  /** `open` are the records of calls that were in progress when the box stopped. */
  constructor(
    private readonly needs: Needs,
    open: readonly CallRecord[],
  ) {
    const { dialogs, records, timers } = needs;
    const { now, wall } = timers.clock;
    this.refusals = new Allowance(REFUSALS_AN_HOUR, 3600_000, now);
    const restored = new Map(dialogs.active().map((dialog) => [dialog.id, dialog]));
    for (const record of open) {
      const dialog = restored.get(record.dialog);
      if (dialog) this.calls.add(dialog, { dialog, record, since: now() - Math.max(0, wall() - dialog.answeredAt) });
      else records.save({ ...record, ended: wall(), cause: "The box lost track of the call at a restart" });
    }
    dialogs.observe({ ended: (dialog, ending) => this.ended(dialog, ending) });
  }

  /** With their duration and cost so far. */
  active(): CallRecord[] {
    return this.calls.values().map((call) => this.soFar(call));
  }

  /** Says whether that call was in progress. */
  hangUp(id: number, cause: string): boolean {
    const call = this.calls.values().find(({ record }) => record.id === id);
    if (call) this.needs.dialogs.hangUp(call.dialog, cause);
    return call !== undefined;
  }

  answered(dialog: Dialog, { exchange }: Draft): void {
    if (!exchange.accounted && (dialog.caller.trunk ?? dialog.callee.trunk) === undefined) return;
    const record = {
      ...this.begin(exchange, dialog.charge),
      dialog: dialog.id,
      answered: dialog.answeredAt,
      callee: dialog.charge?.number ?? dialog.callee.user ?? "",
      ...(isInside(dialog.callee.flow) && { callee: "voicemail", missedBy: missedBy(exchange) }),
    };
    exchange.isRecorded = true;
    this.counts.answered++;
    this.calls.add(dialog, { dialog, record, since: this.needs.timers.clock.now() });
    this.needs.records.save(record);
  }

  finished(exchange: Exchange, status: number, response: string): void {
    const { accounted, trunk, charge, cause, user, relay } = exchange;
    if (!accounted && (trunk ?? charge ?? cause) === undefined) return;
    if (exchange.isRecorded || (isChallenge(status) && !cause)) return;
    const verdict = verdictOf(exchange, status, shown(response.slice("SIP/2.0 ".length, response.indexOf("\r"))));
    this.counts[verdict.outcome]++;
    const neverLeft = !relay || (cause !== undefined && relay.responseCount === 0);
    if (neverLeft && charge?.class !== "emergency" && !this.refusals.take(user ?? (trunk ? `trunk ${trunk}` : "")))
      return;
    const { records, timers } = this.needs;
    const ended = timers.clock.wall();
    const result = status < 300 ? { answered: ended } : { missedBy: missedBy(exchange) };
    records.save({ ...this.begin(exchange, charge), ...verdict, ...result, status, ended });
  }

  private begin({ request, source, user, trunk, relay, called }: Exchange, charge: Charge | undefined): CallRecord {
    const { now, wall } = this.needs.timers.clock;
    return {
      id: this.needs.records.newId(),
      dialog: "",
      callId: detached(request.callId.slice(0, 256)),
      started: Math.round(wall() - (relay ? now() - relay.startedAt : 0)),
      answered: null,
      ended: null,
      direction: trunk !== undefined ? "incoming" : charge ? "outgoing" : "inside",
      caller:
        user ??
        (trunk === undefined && charge?.class === "emergency" ? charge.user : undefined) ??
        shown(userOf(request.fromUri)),
      number: shown(called ? unescaped(called) : userOf(request.target)),
      callee: charge?.number ?? "",
      user: charge?.user ?? "",
      class: charge?.class ?? "",
      trunk: charge?.trunk ?? trunk ?? "",
      source: peerOf(source),
      duration: 0,
      cost: null,
      loss: null,
      jitter: null,
      outcome: "answered",
      status: 200,
      hungUp: "",
      cause: "In progress",
      missedBy: "",
    };
  }

  private soFar({ dialog: { charge }, record, since }: Active): CallRecord {
    const ms = this.needs.timers.clock.now() - since;
    const cost = charge?.perMinute === undefined ? null : Number(costOf(charge, ms).toFixed(4));
    return { ...record, duration: Math.round(ms / 1000), cost };
  }

  private ended(dialog: Dialog, ending: Ending): void {
    const call = this.calls.get(dialog);
    if (!call) return;
    this.calls.delete(dialog);
    const ended = this.needs.timers.clock.wall();
    this.needs.records.save({
      ...this.soFar(call),
      ...dialog.quality,
      ended,
      hungUp: ending.by,
      cause: causeOfEnding(ending),
    });
  }
}
