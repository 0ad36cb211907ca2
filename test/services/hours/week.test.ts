import { test } from "uvu";
import * as assert from "uvu/assert";
import { formatLocal, isWithin, parseWeek, startOfDay } from "../../../src/services/hours/week.ts";

/** 2030-01-07 is a Monday. */
const at = (day, time) => new Date(`2030-01-${String(day).padStart(2, "0")}T${time}Z`);

test("hours are read in the ways that people write them", () => {
  for (const [text, inside, outside] of [
    ["Mon-Fri 08:00-18:00", at(11, "17:59"), at(11, "18:00")],
    ["mo, wed 8-12 13.30–17, Saturday", at(9, "13:30"), at(9, "12:30")],
    ["Fri-Mon", at(13, "03:00"), at(8, "00:00")],
    ["Sat 22:00 - 06:00", at(13, "05:59"), at(12, "05:59")],
    ["00:00-24:00", at(8, "23:59")],
  ]) {
    assert.ok(isWithin(parseWeek(text), inside), text);
    if (outside) assert.not(isWithin(parseWeek(text), outside), text);
  }
  for (const text of ["", "M", "Mon 8", "25:00-26:00", "Mon-Tue-Wed", "9:60-10"])
    assert.throws(() => parseWeek(text), /not valid/);
});

test("local times follow summer time", () => {
  assert.is(formatLocal(Date.UTC(2030, 6, 1, 2), "America/St_Johns"), "2030-06-30 23:30:00");
  assert.is(startOfDay("2030-03-31", 1, "Europe/Berlin") - startOfDay("2030-03-31", 0, "Europe/Berlin"), 23 * 3600_000);
  assert.throws(() => startOfDay("2030-02-30", 0, "UTC"), /not a valid date/);
});

test.run();
