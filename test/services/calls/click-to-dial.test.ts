import { test } from "uvu";
import * as assert from "uvu/assert";
import { ABROAD, assertUntouched, callOut, inOffice, lastCall, NATIONAL, statusOf } from "../../guard/support.ts";
import { Leg } from "../../support/agent.ts";

/** Gives the outcome in words, once the box has had its turn. */
async function order(office, name, number) {
  const outcome = office.rpc("call.dial", [name, number]).then(
    () => "calling",
    ({ message }) => message,
  );
  await new Promise(setImmediate);
  return { outcome };
}

async function pickUp(phone) {
  const invite = await phone.expect("INVITE");
  const leg = new Leg(phone, invite, phone.reply(invite, 200), false);
  await phone.expect("ACK");
  await new Promise(setImmediate);
  return [leg, await phone.expect("REFER")];
}

async function report(leg, line) {
  const headers = { Event: "refer", "Content-Type": "message/sipfrag" };
  assert.is(await statusOf(leg.agent, leg.request("NOTIFY", { headers, body: `SIP/2.0 ${line}\r\n` })), 200);
  await new Promise(setImmediate);
}

inOffice(test, "INVITE, REFER, BYE: the phone then calls under its own rights", async ({ office, ann, gateway }) => {
  const { outcome } = await order(office, "201", "030 123 456-78");
  const [leg, refer] = await pickUp(ann);
  assert.match(leg.invite.header("from"), `<sip:${NATIONAL}@10.0.0.1>`);
  assert.is(refer.header("refer-to"), `<sip:${NATIONAL}@10.0.0.1>`);
  ann.reply(refer, 202);
  const hold = await ann.final(leg.request("INVITE"));
  assert.match(hold.body, "a=inactive");
  leg.request("ACK");
  await report(leg, "100 Trying");
  await callOut(ann, gateway);
  await report(leg, "200 OK");
  ann.reply(await ann.expect("BYE"), 200);
  assert.is(await outcome, "calling");
  assert.equal([(await office.rpc("call.list")).length, (await lastCall(office)).user], [1, "201"]);
  office.advance(33_000);
  assert.is(office.box.core.ownCalls.size, 0);
});

inOffice(test, "what cannot work is refused before a phone rings", async (peers) => {
  const { office, ann } = peers;
  await office.user("204");
  for (const [name, number, reason] of [
    ["201", ABROAD, "201 may not call international numbers"],
    ["201", "112", "on the phone itself"],
    ["201", "a>\r\nX: y", "is not an extension or a number"],
    ["201", "sip:a@192.0.2.1", "is not an extension or a number"],
    ["201", "201", "its own extension"],
    ["204", "201", "has no phone registered"],
    ["299", "201", "There is no user"],
  ])
    assert.match(await (await order(office, name, number)).outcome, reason);
  await assertUntouched(peers, ann);
});

inOffice(test, "a phone whose address is the gateway's is not rung", async (peers) => {
  const { office, gateway } = peers;
  await office.user("204");
  await office.rpc("location.add", ["204", `sip:${NATIONAL}@${gateway.address}`]).catch(() => {});
  const { outcome } = await order(office, "204", "201");
  await assertUntouched(peers, gateway);
  assert.match(await outcome, /did not take the call: 403|no phone/);
});

inOffice(test, "of two phones, the one that answers dials, and the other stops ringing", async ({ office, ann }) => {
  const other = await office.agent({ host: "10.0.0.24", user: "201" });
  await other.register();
  const { outcome } = await order(office, "201", "202");
  assert.match(await (await order(office, "201", "203")).outcome, "already being asked");
  const ringing = await other.expect("INVITE");
  other.reply(ringing, 180);
  const [, refer] = await pickUp(ann);
  await other.expect("CANCEL");
  other.reply(ringing, 200);
  await other.expect("ACK");
  await new Promise(setImmediate);
  await other.expect("BYE");
  ann.reply(refer, 202);
  office.advance(5100);
  assert.is(await outcome, "calling");
  await ann.expect("BYE");
});

inOffice(test, "each way to fail is told, and the phone is hung up on", async ({ office, ann, stranger }) => {
  const unanswered = await order(office, "201", "202");
  const invite = await ann.expect("INVITE");
  ann.reply(invite, 180);
  ann.reply(await ann.expect("CANCEL", 31_000), 200);
  ann.reply(invite, 487);
  await ann.expect("ACK");
  assert.match(await unanswered.outcome, "nobody answered");

  const unwilling = await order(office, "201", "202");
  ann.reply((await pickUp(ann))[1], 501);
  await office.settle();
  assert.match(await unwilling.outcome, "answered the REFER with 501");
  ann.reply(await ann.expect("BYE"), 200);

  const busy = await order(office, "201", "202");
  const [leg, refer] = await pickUp(ann);
  ann.reply(refer, 202);
  assert.is.not(await statusOf(stranger, stranger.request("BYE", leg.target, { headers: leg.headers })), 200);
  await report(leg, "486 Busy Here");
  assert.match(await busy.outcome, "got 486 Busy Here");
  await ann.expect("BYE");
});

test.run();
