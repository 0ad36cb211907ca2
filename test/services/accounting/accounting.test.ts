import { test } from "uvu";
import * as assert from "uvu/assert";
import { attempt, callOut, inOffice, lastCall, NATIONAL, statusOf } from "../../guard/support.ts";
import { connect } from "../../support/agent.ts";

const DAY = 24 * 3600_000;

inOffice(test, "an inside call has its times, and its challenge makes no record", async ({ office, ann, bob }) => {
  const sent = await ann.authorised("INVITE", "202");
  office.advance(4000);
  const [near, far] = await connect(ann, sent, bob);
  office.advance(42_000);
  await near.exchange(far, "BYE");
  const [call, ...others] = await office.rpc("call.list");
  assert.equal(others, []);
  assert.equal([call.direction, call.callee, call.duration, call.hungUp], ["inside", "202", 42, "caller"]);
  assert.is(Math.round((Date.parse(call.answered) - Date.parse(call.started)) / 1000), 4);
});

inOffice(test, "each way of not getting through has its own words", async ({ office, ann, bob, gateway }) => {
  await office.user("204", { host: "10.0.0.24" });
  const causeOf = async (number, act) => {
    const sent = await ann.authorised("INVITE", number);
    await act?.();
    await ann.final(sent, 200_000);
    return (await lastCall(office)).cause;
  };
  assert.is(await causeOf("204"), "Missed: no phone is registered");
  assert.is(await causeOf("nobody"), "Failed: there is no such number");
  assert.is(await causeOf("202", async () => bob.reply(await bob.expect("INVITE"), 180)), "Missed: nobody answered");
  const fail = async () => gateway.reply(await gateway.expect("INVITE"), 488, { reason: "No Codec" });
  assert.is(await causeOf(NATIONAL, fail), "Failed: the trunk gateway answered 488 No Codec");
  assert.match(await causeOf(NATIONAL), /^Failed: the trunk gateway .*not respond/);
});

inOffice(test, "the longest prefix sets the price", async ({ office, ann, gateway }) => {
  for (const rate of [
    ["+", "9"],
    ["+4930", "0.6"],
    ["+49", "1"],
  ])
    await office.rpc("rate.add", rate);
  const [near, far] = await callOut(ann, gateway);
  office.advance(30_000);
  await near.exchange(far, "BYE");
  assert.is((await lastCall(office)).cost.toFixed(2), "0.30");
});

inOffice(test, "old records go, and the rest can be searched", async ({ office, ann, bob, gateway }) => {
  await office.rpc("settings.set", ["call-retention", "2"]);
  for (const phone of [ann, ann, bob]) {
    office.advance(1.2 * DAY);
    await attempt(phone, gateway);
  }
  const ids = async (query) => (await office.rpc("call.list", query)).map(({ id }) => id);
  assert.equal(await ids({}), [3, 2]);
  assert.equal(await ids({ party: "201" }), [2]);
  assert.equal(await ids({ party: "12345", outcome: "refused" }), [3]);
  await office.rpc("user.set", { name: "202", displayName: "Bob Jones" });
  assert.equal(await ids({ party: "bob" }), [3]);
  for (const party of ["030 1234 5678", "+49 (0)30 12345678", "0049 30 12345678", "030"])
    assert.equal(await ids({ party }), [3, 2], party);
  assert.equal(await ids({ party: "040 12345678" }), []);
  assert.equal(await ids({ since: "2030-01-09", until: "2030-01-09" }), [2]);
});

inOffice(test, "refusals cannot flood the records", async ({ office, bob }) => {
  for (let count = 0; count < 320; count++) await statusOf(bob, bob.authorised("INVITE", NATIONAL));
  assert.is((await lastCall(office)).id, 300);
});

test.run();
