/** Limits on a node that has heard what others have counted. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { answerProbes, callOut, inOffice, lastCall, NATIONAL, statusOf } from "./support.ts";

const ANN = "user 201 ";
const dial = (ann) => statusOf(ann, ann.authorised("INVITE", NATIONAL));

inOffice(
  test,
  "a silent node's calls no longer count, and what it has used counts for as long as it could",
  async ({ office, ann, gateway }) => {
    const { elsewhere } = office.box;
    await office.rpc("limit.set", { scope: "user", name: "201", calls: 1, callsPerHour: 5, minutesPerDay: 10 });
    elsewhere.hear("other", [[ANN, { calls: 1, talks: 1, hourly: 5, ms: 9 * 60_000 }]]);
    const causeAfter = async (ms) => office.advance(ms) ?? ((await dial(ann)) && (await lastCall(office)).cause);
    assert.match(await causeAfter(60_000), "1 call at once");
    elsewhere.silence("other");
    assert.match(await causeAfter(0), "5 calls an hour");
    assert.match(await causeAfter(3601_000), "10 minutes a day");
    office.advance(23 * 3600_000);
    await callOut(ann, gateway);
    assert.is((await lastCall(office)).outcome, "answered");
  },
);

inOffice(test, "a call ends sooner once another node draws on the same minutes", async ({ office, ann, gateway }) => {
  const { elsewhere, guard } = office.box;
  await office.rpc("limit.set", { scope: "user", name: "201", minutesPerDay: 4 });
  answerProbes(ann);
  await callOut(ann, gateway);
  await office.settle();
  elsewhere.hear("other", [[ANN, { calls: 1, talks: 1 }]]);
  guard.meter.budgets.recount(ANN);
  await gateway.expect("BYE", 300_000);
  assert.is((await lastCall(office)).duration, 120);
});

inOffice(
  test,
  "of two calls that have passed a limit together only the later ends, and neither once they are old",
  async ({ office, ann, gateway }) => {
    const { elsewhere, guard, core } = office.box;
    await office.rpc("limit.set", { scope: "user", name: "201", calls: 1 });
    async function survives(laterElsewhere, age) {
      elsewhere.forget("other");
      await callOut(ann, gateway);
      office.advance(age);
      const [dialog] = core.dialogs.active();
      elsewhere.hear("other", [[ANN, { calls: 1, talks: 1, newest: dialog.answeredAt + laterElsewhere }]]);
      guard.meter.budgets.recount(ANN);
      const { state } = dialog;
      core.dialogs.hangUp(dialog, "the test is over");
      return state === "confirmed";
    }
    assert.equal([await survives(0.5, 50), await survives(-0.5, 50), await survives(-0.5, 4000)], [true, false, true]);
  },
);

inOffice(
  test,
  "a burst is counted over all nodes, and any node lets the emergency services ring back",
  async ({ office, cat }) => {
    const { elsewhere, guard, core } = office.box;
    await office.rpc("settings.set", ["burst-calls", "5"]);
    assert.not.ok(guard.meter.expectsCallBack);
    elsewhere.hear("other", [
      ["burst 203", { calls: 5 }],
      ["emergency", { newest: core.timers.clock.wall() }],
    ]);
    assert.is(await statusOf(cat, cat.authorised("INVITE", "0033142685300")), 403);
    assert.ok(guard.meter.expectsCallBack);
  },
);

test.run();
