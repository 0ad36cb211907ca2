import { test } from "uvu";
import * as assert from "uvu/assert";
import { systemTimers } from "../../src/base/timers.ts";
import { manualTimers } from "./manual-timers.ts";

test("timers fire at their time, from a millisecond to a month", () => {
  const { timers, clock, advance } = manualTimers();
  const delays = [30 * 86_400_000, 1, 32_000, 500, 3_600_000, 64];
  const fired = [];
  for (const delay of delays) timers.after(delay, () => fired.push(clock.time));
  advance(31 * 86_400_000);
  assert.equal(
    fired,
    delays.toSorted((a, b) => a - b),
  );
  assert.is(timers.size, 0);
});

test("with no timer armed, no wake-up is asked for", () => {
  const { timers, clock, advance } = manualTimers();
  timers.cancel(timers.after(500, () => assert.unreachable()));
  advance(500);
  assert.is(clock.wake, Number.POSITIVE_INFINITY);
});

test("arming again moves a timer, either way", () => {
  const { timers, clock, advance } = manualTimers();
  const fired = [];
  timers.arm(
    timers.after(100, () => fired.push(`later ${clock.time}`)),
    300,
  );
  timers.arm(
    timers.after(900, () => fired.push(`sooner ${clock.time}`)),
    50,
  );
  advance(1000);
  assert.equal(fired, ["sooner 50", "later 300"]);
});

test("a timer can cancel, move or replace another that is due in the same millisecond", () => {
  const { timers, clock, advance } = manualTimers();
  const fired = [];
  const note = (name) => () => fired.push(`${name} ${clock.time}`);
  timers.after(10, () => {
    timers.cancel(cancelled);
    timers.after(5, note("heir of its id"));
    timers.arm(moved, 20);
  });
  const cancelled = timers.after(10, note("cancelled"));
  const moved = timers.after(10, note("moved"));
  advance(100);
  assert.equal(fired, ["heir of its id 15", "moved 30"]);
});

test("a timer can arm itself again", () => {
  const { timers, clock, advance } = manualTimers();
  const fired = [];
  const alarm = timers.after(500, () => fired.push(clock.time) < 4 && timers.arm(alarm, 500 << fired.length));
  advance(60_000);
  assert.equal(fired, [500, 1500, 3500, 7500]);
});

test("more timers than a batch holds all fire, in the order of arming", () => {
  const { timers, advance } = manualTimers();
  const ids = Array.from({ length: 5000 }, (_, id) => id);
  const fired = [];
  for (const id of ids) timers.after(7, () => fired.push(id));
  advance(7);
  assert.equal(fired, ids);
});

test("neither an exception nor a senseless delay costs another timer", () => {
  const { timers, clock, errors, advance } = manualTimers();
  const fired = [];
  timers.after(5, () => JSON.parse("{"));
  for (const delay of [Number.NaN, -1, 5]) timers.after(delay, () => fired.push(clock.time));
  advance(5);
  assert.equal(fired, [0, 0, 5]);
  assert.is(errors.length, 1);
});

test("on the real clock a timer is never early", async () => {
  const timers = systemTimers(assert.unreachable);
  const keepAlive = setTimeout(() => {}, 5000);
  const start = performance.now();
  await new Promise((resolve) => timers.after(3, resolve));
  clearTimeout(keepAlive);
  assert.ok(performance.now() - start >= 3);
});

test.run();
