/** Hours of the week, as the owner writes them: "Mon-Fri 08:00-12:00 13:00-18:00, Sat 09:00-13:00". */
import { Failure } from "../../base/failure.ts";
import { quote } from "../settings/values.ts";

const DAYS = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];
const DAY = 24 * 60;
const WEEK = 7 * DAY;
const MAX_LENGTH = 500;

/** Each span has its start in minutes from Sunday's first, and its length. */
export type Week = readonly (readonly [start: number, length: number])[];

function parseDays(word: string): number[] | undefined {
  const ends = word.split("-").map((name) => DAYS.findIndex((day) => name.length >= 2 && day.startsWith(name)));
  const [first = -1, last = first] = ends;
  if (ends.length > 2 || first < 0 || last < 0) return undefined;
  return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, step) => (first + step) % 7);
}

function parseTime(text: string): number | undefined {
  const [, hour, minute = "0"] = /^(\d{1,2})(?:[:.]([0-5]\d))?$/.exec(text) ?? [];
  const minutes = Number(hour) * 60 + Number(minute);
  return minutes <= DAY ? minutes : undefined;
}

/** An end before the start is on the next day. */
function parseTimes(word: string): readonly [start: number, length: number] | undefined {
  const [start, end, ...more] = word.split("-").map(parseTime);
  if (start === undefined || end === undefined || more.length > 0 || start === end || start === DAY) return undefined;
  return [start, end > start ? end - start : end + DAY - start];
}

/** Times without days are for every day, and days without times are whole days. */
export function parseWeek(text: string): Week {
  const refuse = (): Failure =>
    new Failure(`${quote(text)} are not valid hours: give such as "Mon-Fri 08:00-18:00, Sat 09:00-13:00"`);
  if (text.length > MAX_LENGTH) throw refuse();
  const words =
    text
      .toLowerCase()
      .replace(/\s*[-–]\s*/g, "-")
      .match(/[^\s,;]+/g) ?? [];
  const groups: { days: number[]; times: Week }[] = [];
  for (const word of words) {
    const [days, times] = [parseDays(word), parseTimes(word)];
    const last = groups.at(-1);
    if (days && last?.times.length === 0) last.days.push(...days);
    else if (days) groups.push({ days, times: [] });
    else if (times && last) last.times = [...last.times, times];
    else if (times) groups.push({ days: [...DAYS.keys()], times: [times] });
    else throw refuse();
  }
  if (groups.length === 0) throw refuse();
  return groups.flatMap(({ days, times }) =>
    days.flatMap(
      (day): Week => (times.length > 0 ? times : [[0, DAY] as const]).map(([at, length]) => [day * DAY + at, length]),
    ),
  );
}

let format: { zone: string; intl: Intl.DateTimeFormat } | undefined;

/** The time on the office's wall, as a Date whose UTC fields show it. */
export function localTime(wall: number, zone: string): Date {
  if (zone === "UTC") return new Date(wall);
  if (format?.zone !== zone)
    format = { zone, intl: new Intl.DateTimeFormat("en", { timeZone: zone, timeZoneName: "longOffset" }) };
  const [, sign = "+", hours = "0", minutes = "0"] = /GMT([+-])(\d+):(\d+)/.exec(format.intl.format(wall)) ?? [];
  return new Date(wall + Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000);
}

/** Such as "2030-01-07 10:00:00". */
export function formatLocal(wall: number, zone: string): string {
  return localTime(wall, zone).toISOString().slice(0, 19).replace("T", " ");
}

export function isWithin(week: Week, local: Date): boolean {
  const minute = local.getUTCDay() * DAY + local.getUTCHours() * 60 + local.getUTCMinutes();
  return week.some(([start, length]) => (minute - start + WEEK) % WEEK < length);
}

export function isDate(text: string): boolean {
  const time = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : Number.NaN;
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(text);
}

/** When that day, or one so many `later`, begins in the zone. */
export function startOfDay(date: string, later: number, zone: string): number {
  if (!isDate(date)) throw new Failure(`${quote(date)} is not a valid date: give one such as 2030-01-31`);
  const midnight = Date.parse(date) + later * DAY * 60_000;
  const corrected = (guess: number): number => guess + midnight - localTime(guess, zone).getTime();
  // Twice, since the offset may change between the guess and the answer.
  return corrected(corrected(midnight));
}
