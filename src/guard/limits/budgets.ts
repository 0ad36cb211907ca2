import type { Place } from "../../base/roster.ts";
import { Alarm, type Timers } from "../../base/timers.ts";
import type { Charge, Dialog } from "../../proxy/dialog.ts";
import { DialogMap } from "../../proxy/dialog-map.ts";
import type { Dialogs } from "../../proxy/dialogs.ts";
import type { Settings } from "../../services/settings/settings.ts";
import type { Collection } from "../../store/collection.ts";
import type { NumberClass } from "../numbers/classes.ts";
import type { Elsewhere } from "./elsewhere.ts";
import { type LimitRule, limitFor, type Subject, subjectKey } from "./limit.ts";
import { type Talk, Tally } from "./tally.ts";
import type { Usage } from "./usage.ts";

export interface BudgetNeeds {
  readonly limits: Collection<LimitRule>;
  readonly usage: Usage;
  readonly elsewhere: Elsewhere;
  readonly dialogs: Dialogs;
  readonly settings: Settings;
  readonly timers: Timers;
}

interface Watch {
  readonly talk: Talk;
  readonly places: readonly { readonly tally: Tally; readonly place: Place<Talk> }[];
  readonly alarm: Alarm;
  /** Set for a call that should never have been answered. */
  excess: Tally | undefined;
}

/** Older calls are left alone, such as those of both sides when a partition heals. */
const RACE_MS = 3000;

/** Keeps the tallies, and ends each answered call when it passes a limit. */
export class Budgets {
  private readonly tallies = new Map<string, Tally>();
  private readonly watches = new DialogMap<Watch>();

  /** `passed` hears of each call that is ended. */
  constructor(
    private readonly needs: BudgetNeeds,
    private readonly passed: (cause: string) => void,
  ) {
    const { dialogs, limits } = needs;
    for (const dialog of dialogs.active()) {
      const { charge } = dialog;
      if (charge && charge.class !== "emergency") this.watch(dialog, charge, this.of(charge));
    }
    dialogs.observe({ ended: (dialog) => this.finish(dialog) });
    limits.onChange(() => {
      for (const tally of this.tallies.values()) tally.setLimit(limitFor(limits, tally.subject));
      for (const { alarm } of this.watches.values()) needs.timers.arm(alarm, 0);
    });
  }

  /** Those that a call counts towards. */
  of({ user, class: name, trunk }: Charge): Tally[] {
    const subjects: Subject[] = [
      { scope: "user", name: user ?? "", class: name as NumberClass },
      { scope: "user", name: user ?? "" },
      { scope: "class", name },
      { scope: "trunk", name: trunk },
    ];
    return subjects.map((subject) => this.tally(subject));
  }

  tally(subject: Subject): Tally {
    const { usage, timers, limits, elsewhere } = this.needs;
    const key = subjectKey(subject);
    const known = this.tallies.get(key);
    if (known) return known;
    const tally = new Tally(subject, usage.of(key), timers.clock, elsewhere);
    tally.setLimit(limitFor(limits, subject));
    this.tallies.set(key, tally);
    return tally;
  }

  tallyOf(key: string): Tally {
    const [scope, name, only] = key.split(" ");
    return this.tallies.get(key) ?? this.tally({ scope, name, class: only || undefined } as Subject);
  }

  /** Another node's part has changed. Of calls that nodes have let through at the same moment, the last answered is ended. */
  recount(key: string): void {
    const { timers, elsewhere } = this.needs;
    const tally = this.tallies.get(key);
    if (!tally || !(tally.isShared || tally.isOverfull)) return;
    while (tally.talks.newest) {
      const talk = tally.talks.newest.item;
      const watch = this.watches.get(talk.dialog);
      const hasRaced =
        timers.clock.now() - talk.since < RACE_MS && talk.dialog.answeredAt + elsewhere.rank > tally.others.newest;
      if (watch) timers.arm(watch.alarm, 0);
      if (!watch || !hasRaced || !tally.isOverfull) return;
      this.end(watch, tally.describe("calls"));
      this.finish(talk.dialog);
    }
  }

  /** The time that the box was down counts too, since the call went on. */
  watch(dialog: Dialog, charge: Charge, tallies: readonly Tally[]): void {
    const { timers } = this.needs;
    const talk = { dialog, charge, since: timers.clock.now() - Math.max(0, timers.clock.wall() - dialog.answeredAt) };
    const places = tallies.map((tally) => ({ tally, place: tally.add(talk) }));
    // An answer that crosses a CANCEL comes after its place was given to another call.
    const excess = tallies.find((tally) => tally.isOverfull);
    const watch: Watch = { talk, places, alarm: new Alarm(() => this.check(watch)), excess };
    this.watches.add(dialog, watch);
    // Not at once: the caller has yet to get the answer.
    timers.arm(watch.alarm, 0);
  }

  /** The newest call on a budget always wakes in time for all of them, and then has the others looked at. */
  private check(watch: Watch): void {
    const { settings, timers } = this.needs;
    if (watch.excess) {
      this.end(watch, watch.excess.describe("calls"));
      return;
    }
    let soonest = Number.POSITIVE_INFINITY;
    for (const { tally } of watch.places) {
      const [ms, field] = tally.timeLeft(watch.talk, settings.get("timezone"));
      if (ms < 1) {
        this.end(watch, tally.describe(field));
        return;
      }
      soonest = Math.min(soonest, ms);
    }
    if (Number.isFinite(soonest)) timers.arm(watch.alarm, soonest);
  }

  private end({ talk }: Watch, cause: string): void {
    this.needs.dialogs.hangUp(talk.dialog, cause);
    this.passed(cause);
  }

  private finish(dialog: Dialog): void {
    const watch = this.watches.get(dialog);
    if (!watch) return;
    const { timers } = this.needs;
    this.watches.delete(dialog);
    timers.cancel(watch.alarm);
    for (const { tally, place } of watch.places) {
      tally.remove(place);
      if (!tally.isShared) continue;
      for (const talk of tally.talks.list()) {
        const other = this.watches.get(talk.dialog);
        if (other) timers.arm(other.alarm, 0);
      }
    }
  }
}
