import { type Place, Roster } from "../../base/roster.ts";
import type { Clock } from "../../base/timers.ts";
import type { Charge, Dialog } from "../../proxy/dialog.ts";
import { isWithin, localTime, parseWeek, type Week } from "../../services/hours/week.ts";
import type { Count, Elsewhere } from "./elsewhere.ts";
import { describeSubject, type Limit, type Subject, subjectKey } from "./limit.ts";
import { MINUTE, type Used } from "./usage.ts";

/** An outside call that has been answered. */
export interface Talk {
  readonly dialog: Dialog;
  readonly charge: Charge;
  /** By the clock that never steps. */
  readonly since: number;
}

export function costOf({ perCall = 0, perMinute = 0 }: Charge, ms: number): number {
  return perCall + (perMinute * ms) / MINUTE;
}

/** With less than this left, a call would be cut before it had begun. */
const LEAST_MS = 1000;

/** Where one subject stands against its limit, with the calls in progress counted. */
export class Tally {
  readonly key: string;
  readonly talks = new Roster<Talk>();
  /** Branches that have left and have no outcome yet. */
  private ringing = 0;
  private limit: Limit = {};
  private week: Week | undefined;
  /** Sums over `talks`, so that nothing takes longer as they grow. */
  private sinceSum = 0;
  private perMinuteSum = 0;
  private costAtZero = 0;

  constructor(
    readonly subject: Subject,
    readonly used: Used,
    private readonly clock: Clock,
    private readonly elsewhere: Elsewhere,
  ) {
    this.key = subjectKey(subject);
  }

  setLimit(limit: Limit): void {
    this.limit = limit;
    this.week = limit.hours ? parseWeek(limit.hours) : undefined;
  }

  add(talk: Talk): Place<Talk> {
    this.sum(talk, 1);
    this.elsewhere.stir?.(this.key);
    return this.talks.add(talk);
  }

  remove(place: Place<Talk>): void {
    const talk = place.item;
    this.talks.remove(place);
    this.sum(talk, -1);
    if (this.talks.size === 0) this.sinceSum = this.perMinuteSum = this.costAtZero = 0;
    const [ms, wall] = [this.clock.now() - talk.since, this.clock.wall()];
    this.used.ms.add(wall, ms);
    this.used.spend.add(wall, costOf(talk.charge, ms));
    this.used.changed();
    this.elsewhere.stir?.(this.key);
  }

  ring(branches: 1 | -1): void {
    this.ringing += branches;
    this.elsewhere.stir?.(this.key);
  }

  /** This node's part. */
  get count(): Count {
    const { size } = this.talks;
    const [ms, spend] = [Math.round(this.ownMs), this.ownSpend];
    const newest = this.talks.newest ? this.talks.newest.item.dialog.answeredAt + this.elsewhere.rank : 0;
    const live = { calls: this.ringing + size, talks: size, newest, perMinute: this.perMinuteSum };
    return { ...live, hourly: this.used.calls.total(this.clock.wall()), ms, spend };
  }

  get others(): Readonly<Required<Count>> {
    return this.elsewhere.of(this.key);
  }

  get calls(): number {
    return this.ringing + this.talks.size + this.others.calls;
  }

  get hourly(): number {
    return this.used.calls.total(this.clock.wall()) + this.others.hourly;
  }

  get ms(): number {
    return this.ownMs + this.others.ms;
  }

  get spend(): number {
    return this.ownSpend + this.others.spend;
  }

  private get ownMs(): number {
    return this.used.ms.total(this.clock.wall()) + this.talks.size * this.clock.now() - this.sinceSum;
  }

  private get ownSpend(): number {
    return this.used.spend.total(this.clock.wall()) + this.costAtZero + (this.perMinuteSum * this.clock.now()) / MINUTE;
  }

  /** The limit that one more call would pass, in plain words. */
  refusal(charge: Charge, zone: string, isCounted: boolean): string | undefined {
    const { calls, callsPerHour, minutesPerDay, spendPerDay } = this.limit;
    if (this.isClosed(zone)) return this.describe("hours");
    if (calls && this.calls >= calls) return this.describe("calls");
    if (callsPerHour && !isCounted && this.hourly >= callsPerHour) return this.describe("callsPerHour");
    if (minutesPerDay && this.ms + LEAST_MS > minutesPerDay * MINUTE) return this.describe("minutesPerDay");
    const cost = costOf(charge, LEAST_MS);
    return spendPerDay && cost > 0 && this.spend + cost > spendPerDay ? this.describe("spendPerDay") : undefined;
  }

  /** Whether more calls have been answered than may be at once. */
  get isOverfull(): boolean {
    return this.talks.size + this.others.talks > (this.limit.calls ?? Number.POSITIVE_INFINITY);
  }

  /** How long this call may go on if no other starts or ends, and the limit that ends it then. */
  timeLeft(talk: Talk, zone: string): readonly [ms: number, field: keyof Limit] {
    const { minutesPerDay, spendPerDay, longestCall } = this.limit;
    const ends: (readonly [number, keyof Limit])[] = [[Number.POSITIVE_INFINITY, "calls"]];
    if (longestCall) ends.push([talk.since + longestCall * MINUTE - this.clock.now(), "longestCall"]);
    if (minutesPerDay)
      ends.push([(minutesPerDay * MINUTE - this.ms) / (this.talks.size + this.others.talks), "minutesPerDay"]);
    if (spendPerDay && talk.charge.perMinute)
      ends.push([((spendPerDay - this.spend) / (this.perMinuteSum + this.others.perMinute)) * MINUTE, "spendPerDay"]);
    // The clock and the zone's offset can both jump, so the hours are looked at anew each minute.
    if (this.week) ends.push([this.isClosed(zone) ? 0 : MINUTE + 1 - (this.clock.wall() % MINUTE), "hours"]);
    return ends.reduce((first, next) => (next[0] < first[0] ? next : first));
  }

  /** Whether its calls draw on one budget, so that a new one shortens the others. */
  get isShared(): boolean {
    return Boolean(this.limit.minutesPerDay || this.limit.spendPerDay);
  }

  describe(field: keyof Limit): string {
    const [who, value] = [describeSubject(this.subject), this.limit[field]];
    if (field === "hours") return `the allowed hours for ${who} are ${value}`;
    const s = value === 1 ? "" : "s";
    const what = {
      calls: `${value} call${s} at once`,
      callsPerHour: `${value} call${s} an hour`,
      minutesPerDay: `${value} minute${s} a day`,
      spendPerDay: `spending ${value} a day`,
      longestCall: `${value} minute${s} a call`,
    };
    return `the limit of ${what[field]} for ${who} is reached`;
  }

  private isClosed(zone: string): boolean {
    return this.week !== undefined && !isWithin(this.week, localTime(this.clock.wall(), zone));
  }

  private sum({ charge, since }: Talk, sign: 1 | -1): void {
    this.sinceSum += sign * since;
    this.perMinuteSum += sign * (charge.perMinute ?? 0);
    this.costAtZero += sign * costOf(charge, -since);
  }
}
