import { test } from "uvu";
import * as assert from "uvu/assert";
import { cautiousWall } from "../../src/base/cautious-wall.ts";

const HOUR = 3600_000;

function clocks() {
  const real = { now: 0, step: 0 };
  const wall = cautiousWall({ now: () => real.now, wall: () => real.now + real.step });
  return [real, () => wall() - real.now];
}

test("a small step and a step back are believed at once", () => {
  const [real, believed] = clocks();
  for (real.step of [HOUR, -9000 * HOUR]) assert.is(believed(), real.step);
});

test("a leap forward is believed once it has lasted a day, and one that is taken back never", () => {
  const [real, believed] = clocks();
  for (const [now, step, wanted] of [
    [0, 9000, 0],
    [23, 0, 0],
    [25, 9000, 0],
    [48, 9000, 0],
    [49, 9000, 9000],
  ]) {
    Object.assign(real, { now: now * HOUR, step: step * HOUR });
    assert.is(believed(), wanted * HOUR);
  }
});

test.run();
