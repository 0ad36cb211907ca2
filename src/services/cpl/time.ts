/** The `time` output of RFC 3880 §4.4: a period, which may recur as an iCalendar event does. */
import { type RRuleOptions, RRuleTemporal } from "rrule-temporal";
import { messageOf } from "../../base/failure.ts";
import { quote } from "../settings/values.ts";
import type { Element } from "./element.ts";

type Rule = Omit<Extract<RRuleOptions, { freq: string }>, "dtstart">;

const FREQUENCIES = ["secondly", "minutely", "hourly", "daily", "weekly", "monthly", "yearly"];
const DAYS = ["mo", "tu", "we", "th", "fr", "sa", "su"];
/** The library's name for each, its least and its most. Where the least is negative, 0 is not allowed. */
const LISTS = {
  bysecond: ["bySecond", 0, 59],
  byminute: ["byMinute", 0, 59],
  byhour: ["byHour", 0, 23],
  bymonthday: ["byMonthDay", -31, 31],
  byyearday: ["byYearDay", -366, 366],
  byweekno: ["byWeekNo", -53, 53],
  bymonth: ["byMonth", 1, 12],
  bysetpos: ["bySetPos", -366, 366],
} as const;
const RECURRENCE = ["interval", "until", "count", "byday", "wkst", ...Object.keys(LISTS)];
/** All calls wait while a rule is worked out. */
const EFFORT = { maxIterations: 2000, maxCandidateEvaluations: 5000 };
const MAX_COUNT = 1000;

/** A date alone is its first moment, or with `isEnd` its last. */
function momentOf(time: Element, name: string, zone: string, isEnd = false): Temporal.ZonedDateTime {
  const text = time.required(name);
  const [, date, clock = isEnd ? "T235959" : "T000000", utc] = /^(\d{8})(?:(T\d{6})(Z)?)?$/i.exec(text) ?? [];
  try {
    return Temporal.PlainDateTime.from(date + clock).toZonedDateTime(utc ? "UTC" : zone);
  } catch {
    return time.refuse(`${name} is ${quote(text)}, and must be a time such as 20300131T090000`);
  }
}

function lengthOf(time: Element, start: Temporal.ZonedDateTime, zone: string): Temporal.Duration {
  const [name, text] = time.oneOf("dtend", "duration");
  if (name === "duration" && !/^\+?P(?=.)(\d{1,4}W|(\d{1,5}D)?(T(?=.)(\d{1,6}H)?(\d{1,7}M)?(\d{1,8}S)?)?)$/i.test(text))
    time.refuse(`duration is ${quote(text)}, and must be such as PT8H or P1D`);
  const length = name === "dtend" ? start.until(momentOf(time, name, zone)) : Temporal.Duration.from(text);
  return length.sign > 0 ? length : time.refuse("it must end after it starts");
}

function ruleOf(time: Element, zone: string): Rule {
  const items = (name: string): string[] | undefined =>
    time
      .optional(name)
      ?.split(",")
      .map((item) => item.trim());
  if (time.optional("until") && time.optional("count")) time.refuse("it cannot have both until and count");
  const byDay = items("byday")?.map((day) => day.toUpperCase());
  if (byDay?.some((day) => !/^([+-]?([1-9]|[1-4]\d|5[0-3]))?(MO|TU|WE|TH|FR|SA|SU)$/.test(day)))
    time.refuse("byday must be such as MO,TU or -1FR");
  const rule: Record<string, unknown> = {
    freq: time.choice("freq", FREQUENCIES).toUpperCase(),
    wkst: time.choice("wkst", DAYS, "mo").toUpperCase(),
    interval: time.whole("interval", 100_000),
    count: time.whole("count", MAX_COUNT),
    until: time.optional("until") && momentOf(time, "until", zone, true),
    byDay,
  };
  for (const [name, [key, least, most]] of Object.entries(LISTS)) {
    const numbers = items(name)?.map((item) => (/^[+-]?\d+$/.test(item) ? Number(item) : Number.NaN));
    if (numbers?.some((each) => !(each >= least && each <= most) || (each === 0 && least < 0)))
      time.refuse(`${name} must list numbers from ${least} to ${most}${least < 0 ? ", without 0" : ""}`);
    rule[key] = numbers;
  }
  return rule as Rule;
}

/** Gives the test of a moment, in ms since 1970. It throws a Failure for a rule that takes too long. */
export function compileTime(time: Element, zone: string): (wall: number) => boolean {
  time.takes("dtstart", "dtend", "duration", "freq", ...RECURRENCE);
  const dtstart = momentOf(time, "dtstart", zone);
  const length = lengthOf(time, dtstart, zone);
  const covers = (start: Temporal.ZonedDateTime, wall: number): boolean =>
    start.epochMilliseconds <= wall && wall < start.add(length).epochMilliseconds;
  if (time.optional("freq") === undefined) {
    const stray = RECURRENCE.find((name) => time.optional(name) !== undefined);
    return stray ? time.refuse(`${stray} needs freq`) : (wall) => covers(dtstart, wall);
  }
  const options = { ...ruleOf(time, zone), ...EFFORT, dtstart };
  return (wall) => {
    try {
      const latest = new RRuleTemporal(options).previous(new Date(wall), true)?.epochMilliseconds;
      const start =
        latest === undefined
          ? dtstart
          : Temporal.Instant.fromEpochMilliseconds(latest).toZonedDateTimeISO(dtstart.timeZoneId);
      return covers(start, wall);
    } catch (error) {
      return time.refuse(`the box cannot work this rule out: ${messageOf(error)}`);
    }
  };
}
