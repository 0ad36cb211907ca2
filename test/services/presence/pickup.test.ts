import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertUntouched, inOffice, lastCall, statusOf } from "../../guard/support.ts";
import { connect } from "../../support/agent.ts";
import { ringing, Watch } from "./support.ts";

const picking = (name, body) =>
  inOffice(test, name, async (peers) => {
    for (const key of ["presence", "pickup"]) await peers.office.rpc("settings.set", [key, "everyone"]);
    await body(peers);
  });
const dial = (phone, number, headers) => statusOf(phone, phone.authorised("INVITE", number, { headers }));

picking("a call from outside is picked up, and has one record", async ({ office, bob, cat, gateway }) => {
  const other = await office.agent({ host: "10.0.0.24", user: "203" });
  await other.register();
  const [sent] = await ringing(gateway, bob);
  assert.is(await dial(cat, "**202"), 487);
  const [near, far] = await connect(gateway, sent, cat);
  assert.match(far.invite.header("call-info"), "answer-after=0");
  assert.match((await bob.expect("CANCEL")).header("reason"), "cause=200");
  await near.exchange(far, "BYE");
  await assertUntouched({ office }, other);
  assert.equal(
    (await office.rpc("call.list")).map(({ callee, outcome }) => [callee, outcome]),
    [["203", "answered"]],
  );
});

picking("a lamp's key takes the call, and never learns its identifiers", async ({ ann, bob, cat }) => {
  const watch = await Watch.open(cat, "202", "dialog");
  const [sent] = await ringing(ann, bob);
  await watch.lamp();
  const { remote, "@call-id": callId } = watch.latest.dialog;
  assert.equal([remote.identity["#text"], remote.target["@uri"]], [ann.uri("201"), "sip:**202@10.0.0.1"]);
  assert.not.match(JSON.stringify(watch.latest), sent.callId);
  assert.is(await dial(cat, "201", { Replaces: `${callId};to-tag=b;from-tag=a;early-only` }), 487);
  await connect(ann, sent, cat);
});

picking("the code alone takes the call that has rung longest", async ({ office, ann, bob, cat, gateway }) => {
  await office.rpc("settings.set", ["pickup-code", "*8"]);
  const [first] = await ringing(gateway, bob);
  await ringing(gateway, ann);
  assert.is(await dial(cat, "*8"), 487);
  assert.is((await cat.expect("INVITE")).callId, first.callId);
});

picking("if the picker's phone fails, the call goes on ringing", async ({ ann, bob, cat }) => {
  const [sent, got] = await ringing(ann, bob);
  await dial(cat, "**202");
  cat.reply(await cat.expect("INVITE"), 486);
  await cat.expect("ACK");
  bob.reply(got, 200);
  assert.is(await statusOf(ann, sent), 200);
});

picking("only a call that rings, and only by one who may", async (peers) => {
  const { office, ann, bob, cat, gateway, stranger } = peers;
  assert.is(await dial(cat, "**202"), 404);
  assert.match((await lastCall(office)).cause, "no call that this user may pick up");
  await ringing(ann, bob);
  assert.is(await dial(cat, "**201"), 404);
  assert.is(await dial(cat, "**nobody"), 404);
  assert.is(await statusOf(stranger, stranger.request("INVITE", "**202")), 407);
  assert.is(await statusOf(gateway, gateway.request("INVITE", "**202")), 404);
  assert.match((await office.rpc("explain", ["203", "**202"])).steps.join(), "a call that rings for 202");
  await office.rpc("settings.set", ["pickup", "colleagues"]);
  for (const number of ["**202", "**"]) assert.is(await dial(cat, number), 404);
  office.advance(1000);
  await assertUntouched(peers, cat);
  assert.not.match((await Watch.open(cat, "202", "dialog")).first.body, "<remote>");
});

test.run();
