import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  ABROAD,
  answerProbes,
  assertUntouched,
  attempt,
  callForHelp,
  callOut,
  expectHangUp,
  lastCall,
  NATIONAL,
  PREMIUM,
  statusOf,
  underEachPolicy,
} from "../guard/support.ts";
import { connect } from "../support/agent.ts";

const limit = (office, ...words) =>
  office.run("limit", "set", ...words).then(({ code, err }) => assert.is(code, 0, err));

underEachPolicy(
  test,
  "calls at once count one in progress, also after a restart",
  async ({ office, ann, cat, gateway }) => {
    await limit(office, "user", "201", "--calls", "1");
    const [near, far] = await callOut(ann, gateway);
    await office.restart();
    assert.is(await attempt(ann, gateway), 403);
    assert.is((await lastCall(office)).cause, "Refused: the limit of 1 call at once for 201 is reached");
    assert.is(await attempt(cat, gateway), 484);
    await near.exchange(far, "BYE");
    assert.is(await attempt(ann, gateway), 484);
  },
);

underEachPolicy(
  test,
  "a class's calls an hour are shared by all users, and survive a restart",
  async ({ office, ann, cat, gateway }) => {
    await limit(office, "class", "national", "--calls-per-hour", "2");
    assert.equal([await attempt(ann, gateway), await attempt(cat, gateway)], [484, 484]);
    await office.restart();
    assert.equal([await attempt(cat, gateway), await attempt(cat, gateway, ABROAD)], [403, 484]);
  },
);

for (const words of [
  ["user", "201", "--longest-call", "0.005"],
  ["trunk", "gateway", "--minutes-per-day", "0.02"],
]) {
  underEachPolicy(test, `a call past ${words[2]} is ended both ways`, async ({ office, ann, gateway }) => {
    await limit(office, ...words);
    await callOut(ann, gateway);
    await expectHangUp(undefined, ann, gateway);
    const call = await lastCall(office);
    assert.is(call.hungUp, "box");
    assert.match(call.cause, `the limit of ${words[3]} minutes`);
  });
}

underEachPolicy(test, "spend is counted by the rates while the call goes on", async ({ office, cat, gateway }) => {
  await office.run("rate", "add", "+33", "60");
  await limit(office, "user", "--spend-per-day", "1.2");
  await callOut(cat, gateway, ABROAD);
  await expectHangUp(undefined, cat, gateway);
  assert.ok((await lastCall(office)).cost >= 1.19);
  assert.equal([await attempt(cat, gateway, ABROAD), await attempt(cat, gateway)], [403, 484]);
});

underEachPolicy(test, "outside the allowed hours only emergency calls go", async ({ office, ann, gateway }) => {
  const otherDay = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"][(new Date().getUTCDay() + 3) % 7];
  await limit(office, "user", "201", "--hours", otherDay);
  assert.is(await attempt(ann, gateway), 403);
  await callForHelp(ann, gateway);
});

underEachPolicy(test, "a call whose phone has vanished is ended", async ({ office, ann, cat, gateway }) => {
  await office.run("set", "probe-interval", "1");
  answerProbes(cat);
  await callOut(cat, gateway);
  const [lost] = await callOut(ann, gateway);
  assert.is((await gateway.expect("BYE")).callId, lost.callId);
  assert.match((await lastCall(office)).cause, "the phone of 201 stopped responding");
  assert.equal(
    (await office.rpc("call.active")).map(({ caller }) => caller),
    ["203"],
  );
});

underEachPolicy(
  test,
  "a burst of international calls locks the user and raises an alert",
  async ({ office, cat, gateway }) => {
    for (let call = 0; call < 15; call++) assert.is(await attempt(cat, gateway, ABROAD), 484);
    assert.equal([await attempt(cat, gateway, PREMIUM), await attempt(cat, gateway)], [403, 403]);
    assert.match((await office.rpc("alert.list"))[0].text, "203 is locked");
    await office.restart();
    assert.is(await attempt(cat, gateway), 403);
    await office.run("user", "unlock", "203");
    assert.is(await attempt(cat, gateway, ABROAD), 484);
  },
);

underEachPolicy(
  test,
  "an emergency call passes a lock, a limit and a ban, and takes a busy channel",
  async ({ office, ann, cat, gateway }) => {
    await office.run("trunk", "set", "gateway", "--channels", "1");
    await callOut(cat, gateway);
    assert.is(await attempt(ann, gateway), 503);
    await limit(office, "trunk", "--calls-per-hour", "1");
    await office.run("user", "lock", "201");
    await office.run("ban", "add", ann.host);
    const [near, far] = await callForHelp(ann, gateway);
    await expectHangUp(undefined, cat, gateway);
    await near.exchange(far, "BYE");
    const [alert] = await office.rpc("alert.list");
    assert.equal(
      [alert.severity, alert.text.split(" from")[0]],
      ["critical", "201 is calling the emergency number 112"],
    );
  },
);

underEachPolicy(test, "prefixes and the list of countries decide with the class", async (scene) => {
  const { office, ann, cat, gateway } = scene;
  await office.run("prefix", "add", "+4930123", "premium");
  await office.run("set", "countries", "at, ch");
  for (const [phone, number] of [
    [ann, NATIONAL],
    [cat, ABROAD],
    [cat, "00881612345678"],
  ]) {
    assert.is(await statusOf(phone, phone.authorised("INVITE", number)), 403);
  }
  await assertUntouched(scene, gateway);
  await connect(cat, await cat.authorised("INVITE", "+41446681800"), gateway);
});

test.run();
