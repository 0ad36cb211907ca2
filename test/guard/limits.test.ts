import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, Leg } from "../support/agent.ts";
import {
  ABROAD,
  answerProbes,
  attempt,
  callForHelp,
  callOut,
  expectHangUp,
  inOffice,
  lastCall,
  NATIONAL,
  PREMIUM,
  statusOf,
} from "./support.ts";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

async function minutesUntilHangUp(office, gateway, calls = 1) {
  const start = office.clock.time;
  for (let call = 0; call < calls; call++) await expectHangUp(13 * HOUR, gateway);
  return Math.round((office.clock.time - start) / MINUTE);
}

inOffice(
  test,
  "calls in progress draw on one budget, which comes back after a day",
  async ({ office, ann, gateway }) => {
    answerProbes(ann);
    await office.rpc("limit.set", { scope: "user", name: "201", minutesPerDay: 30 });
    await callOut(ann, gateway);
    office.advance(10 * MINUTE);
    await callOut(ann, gateway);
    assert.is(await minutesUntilHangUp(office, gateway, 2), 10);
    office.advance(23 * HOUR);
    assert.is(await attempt(ann, gateway), 403);
    office.advance(2 * HOUR);
    assert.is(await attempt(ann, gateway), 484);
  },
);

inOffice(
  test,
  "a call goes on longer when the one that shared its budget has ended",
  async ({ office, ann, gateway }) => {
    answerProbes(ann);
    await office.rpc("limit.set", { scope: "user", minutesPerDay: 30 });
    await callOut(ann, gateway);
    const [near, far] = await callOut(ann, gateway);
    office.advance(5 * MINUTE);
    await near.exchange(far, "BYE");
    assert.is(await minutesUntilHangUp(office, gateway), 20);
  },
);

inOffice(
  test,
  "the time that the box was down counts, and a clock that goes back frees nothing",
  async ({ office, ann, gateway }) => {
    answerProbes(ann);
    await office.rpc("limit.set", { scope: "user", minutesPerDay: 30 });
    await callOut(ann, gateway);
    await office.restart({ downMs: 12 * MINUTE });
    assert.is(await minutesUntilHangUp(office, gateway), 18);
    assert.is((await lastCall(office)).duration, 1800);
    office.clock.step = -10_000 * HOUR;
    assert.is(await attempt(ann, gateway), 403);
  },
);

inOffice(test, "the defaults bound a stolen password as docs/limits.md says", async ({ office, cat, gateway }) => {
  answerProbes(cat);
  for (const [number, calls, minutes] of [
    [PREMIUM, 2, 60],
    [ABROAD, 3, 240],
    [NATIONAL, 6, 420],
  ]) {
    for (let call = 0; call < calls; call++) await callOut(cat, gateway, number);
    assert.is(await attempt(cat, gateway, number), 403);
    assert.is((await minutesUntilHangUp(office, gateway, calls)) * calls, minutes);
    assert.is(await attempt(cat, gateway, number), 403);
  }
});

inOffice(test, "a call ends when the allowed hours do, in the box's zone", async ({ office, ann, gateway }) => {
  answerProbes(ann);
  await office.rpc("settings.set", ["timezone", "Asia/Kolkata"]);
  await office.rpc("limit.set", { scope: "class", name: "national", hours: "Mon-Fri 08:00-16:00" });
  await callOut(ann, gateway);
  assert.is(await minutesUntilHangUp(office, gateway), 30);
  assert.is(await attempt(ann, gateway), 403);
});

inOffice(test, "a user's own limit lifts the general one, until it is removed", async ({ office, ann, gateway }) => {
  await office.rpc("limit.set", { scope: "user", callsPerHour: 1 });
  await office.rpc("limit.set", { scope: "user", name: "201", callsPerHour: "none" });
  assert.equal([await attempt(ann, gateway), await attempt(ann, gateway)], [484, 484]);
  await office.rpc("limit.rm", ["user", "201"]);
  assert.is(await attempt(ann, gateway), 403);
  office.advance(62 * MINUTE);
  assert.is(await attempt(ann, gateway), 484);
});

inOffice(
  test,
  "an answer that comes after its call was given up does not get past the limit",
  async ({ office, ann, gateway }) => {
    await office.rpc("limit.set", { scope: "user", calls: 1 });
    const first = await ann.authorised("INVITE", NATIONAL);
    const slow = await gateway.expect("INVITE");
    ann.cancel(first);
    await ann.final(first, 3000);
    await callOut(ann, gateway);
    const late = new Leg(gateway, slow, gateway.reply(slow, 200), false);
    assert.is((await gateway.expect("BYE")).callId, late.callId);
  },
);

inOffice(
  test,
  "an incoming call holds a channel, and gives way while it rings",
  async ({ office, ann, bob, gateway }) => {
    await office.rpc("trunk.set", { name: "gateway", channels: 1 });
    const incoming = gateway.request("INVITE", "202");
    bob.reply(await bob.expect("INVITE"), 180);
    assert.is(await attempt(ann, gateway), 503);
    await callForHelp(ann, gateway);
    assert.is(await statusOf(gateway, incoming), 503);
    await bob.expect("CANCEL");
    await callForHelp(bob, gateway);
    office.advance(5 * HOUR);
    assert.is((await office.rpc("call.active")).length, 2);
  },
);

inOffice(
  test,
  "when the gateway says that it has no line, an emergency call frees one and tries again",
  async ({ ann, cat, gateway }) => {
    await callOut(cat, gateway);
    const sent = ann.request("INVITE", "110");
    gateway.reply(await gateway.expect("INVITE"), 503);
    await gateway.expect("ACK");
    await expectHangUp(undefined, cat, gateway);
    await gateway.link.until(() => gateway.inbox.length > 0, 2000);
    const [near, far] = await connect(ann, sent, gateway);
    await near.exchange(far, "BYE");
  },
);

inOffice(test, "a phone that no longer knows its call ends it", async ({ office, ann, gateway }) => {
  await callOut(ann, gateway);
  ann.reply(await ann.expect("OPTIONS", 61_000), 481);
  await gateway.expect("BYE");
  assert.match((await lastCall(office)).cause, "no longer knew the call");
});

inOffice(test, "limits and rules that make no sense are refused with the reason", async ({ office }) => {
  const refusals = [
    ["limit.set", { scope: "user", name: "999", calls: 1 }, "no user"],
    ["limit.set", { scope: "user", calls: 0 }, "cannot be 0"],
    ["limit.set", { scope: "user", calls: "1.5" }, "whole number"],
    ["limit.set", { scope: "class", name: "emergency", calls: 1 }, "choose from"],
    ["limit.set", { scope: "trunk", hours: "9 to 5" }, "not valid hours"],
    ["rate.add", ["030", "1"], "country code"],
    ["prefix.add", ["112", "premium"], "stays one"],
    ["prefix.add", ["201", "emergency"], "is an extension"],
    ["location.add", ["110", "sip:a@10.0.0.9"], "emergency number"],
    ["ban.add", ["example.com"], "not a valid address"],
  ];
  for (const [method, params, reason] of refusals) assert.match(await office.rpc(method, params).catch(String), reason);
});

inOffice(test, "a number that the owner makes an emergency number is one", async ({ office, bob, gateway }) => {
  await office.rpc("prefix.add", ["2222", "emergency"]);
  await callForHelp(bob, gateway, "2222");
  assert.match(await office.rpc("user.add", ["2222"]).catch(String), "emergency number");
  await office.rpc("prefix.set", ["2222", "local"]);
  assert.is(await attempt(bob, gateway, "2222"), 403);
});

test.run();
