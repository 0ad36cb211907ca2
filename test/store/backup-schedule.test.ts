import { test } from "uvu";
import * as assert from "uvu/assert";
import { scheduleBackups } from "../../src/services/alerts/storage.ts";
import { VirtualClock } from "../support/clock.ts";

const [MINUTE, HOUR] = [60, 3600];

/** `made` has the second at which each backup began. */
function scheduled(backUp = async () => {}) {
  const [clock, made, raised, health] = [new VirtualClock(), [], [], {}];
  const counted = () => {
    made.push(Math.round(clock.time / 1000));
    return backUp();
  };
  const changed = scheduleBackups(counted, health, { raise: ({ text }) => raised.push(text) }, clock.newTimers());
  const passTo = async (second) => {
    clock.advance(second * 1000 - clock.time);
    await new Promise(setImmediate);
  };
  return { made, raised, health, changed, passTo };
}

test("a backup follows the start and each change, a minute apart at least, and then comes daily", async () => {
  const { made, changed, passTo } = scheduled();
  for (const second of [10, 20, 200]) {
    await passTo(second);
    changed();
  }
  await passTo(HOUR);
  await passTo(25 * HOUR);
  assert.equal(made, [2, 62, 202, 202 + 24 * HOUR]);
});

test("none is made while the disk has a problem", async () => {
  const { made, health, passTo } = scheduled();
  health.problem = "the disk is full";
  await passTo(90);
  health.problem = undefined;
  await passTo(5 * MINUTE);
  assert.equal(made, [2 + 2 * MINUTE]);
});

test("one that fails raises an alert, and is tried again in an hour", async () => {
  const { made, raised, passTo } = scheduled(() => Promise.reject(new Error("no room")));
  await passTo(3);
  assert.equal(raised, ["The automatic backup failed: no room"]);
  await passTo(HOUR + MINUTE);
  assert.equal(made, [2, 3 + HOUR]);
});

test.run();
