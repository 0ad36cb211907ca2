import { Failure } from "../../base/failure.ts";
import { quote } from "../settings/values.ts";
import { isDate, isWithin, localTime, parseWeek } from "./week.ts";

export interface OpeningHours {
  readonly name: string;
  /** As `parseWeek` reads them. */
  readonly open: string;
  /** Each is a date or FIRST..LAST. Without its year it holds every year. */
  readonly holidays: readonly string[];
}

const MAX_HOLIDAYS = 500;

function acceptHoliday(text: string): string {
  const ends = text.split("..");
  const [first = "", last = first] = ends;
  // 2000 was a leap year.
  const areDates = ends.every((end) => isDate(end.length === 5 ? `2000-${end}` : end));
  if (areDates && ends.length <= 2 && first.length === last.length && (first <= last || first.length === 5))
    return text;
  throw new Failure(
    `${quote(text)} is not a valid holiday: give one such as 12-25, 2030-04-19 or 2030-08-01..2030-08-14`,
  );
}

export function acceptHolidays(text: string): string[] {
  const holidays = text === "none" ? [] : (text.match(/[^\s,;]+/g) ?? []).map(acceptHoliday);
  if (holidays.length > MAX_HOLIDAYS) throw new Failure(`There can be ${MAX_HOLIDAYS} holidays at most`);
  return holidays;
}

export function isOpen({ open, holidays }: OpeningHours, wall: number, zone: string): boolean {
  const local = localTime(wall, zone);
  const covers = (holiday: string): boolean => {
    const [first = "", last = first] = holiday.split("..");
    const today = local.toISOString().slice(10 - first.length, 10);
    return first <= last ? first <= today && today <= last : first <= today || today <= last;
  };
  return !holidays.some(covers) && isWithin(parseWeek(open), local);
}
