/** Calls that one party makes another place: redirects and transfers. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  ABROAD,
  assertRefused,
  assertUntouched,
  callOut,
  FOREIGN,
  NATIONAL,
  PREMIUM,
  statusOf,
  underEachPolicy,
} from "../guard/support.ts";
import { connect } from "../support/agent.ts";
import { uriIn } from "../support/sip.ts";

const each = (name, body) => underEachPolicy(test, name, body);

const redirect = async (phone, target) =>
  phone.reply(await phone.expect("INVITE"), 302, { headers: { Contact: `<${phone.uri(target)}>` } });
const referTo = (uri) => ({ headers: { "Refer-To": `<${uri}>` } });
const replacing = ({ callId, response }) =>
  `?Replaces=${encodeURIComponent(`${callId};to-tag=${response.tag("to")};from-tag=${response.tag("from")}`)}`;
const callIn = (gateway, name) => gateway.request("INVITE", name, { headers: FOREIGN });

each("a redirect is judged under the rights of the phone that makes it, not the caller's", async (scene) => {
  const { gateway, ann, bob, cat } = scene;
  for (const target of [PREMIUM, `sip:${PREMIUM}@${gateway.address}`, `tel:${PREMIUM}`]) {
    const sent = await cat.authorised("INVITE", "202");
    await redirect(bob, target);
    await assertRefused(cat, sent);
  }
  await assertUntouched(scene, gateway);

  const sent = await bob.authorised("INVITE", "201");
  await redirect(ann, NATIONAL);
  const [, callee] = await connect(bob, sent, gateway);
  assert.match(callee.invite.header("from"), "+4930555201");
});

each("a gateway is never handed a redirect: the box follows it", async (scene) => {
  const { gateway, ann, bob, cat } = scene;
  const refused = callIn(gateway, "202");
  await redirect(bob, PREMIUM);
  await assertRefused(gateway, refused);
  await assertUntouched(scene, gateway);

  const inside = callIn(gateway, "202");
  await redirect(bob, "203");
  await connect(gateway, inside, cat);
  const outside = callIn(gateway, "201");
  await redirect(ann, NATIONAL);
  const [caller, callee] = await connect(gateway, outside, gateway);
  await callee.exchange(caller, "BYE");
  assert.not.ok(gateway.seen.some(({ status }) => status >= 300 && status < 400));
});

each("phones that redirect to each other end in an error", async ({ ann, bob, cat }) => {
  const sent = await cat.authorised("INVITE", "201");
  for (const [phone, target] of [
    [ann, "202"],
    [bob, "201"],
    [ann, "202"],
  ])
    await redirect(phone, target);
  assert.is(await statusOf(cat, sent), 482);
});

each("a trunk can neither redirect nor transfer a phone to an outside number", async (scene) => {
  const { gateway, cat } = scene;
  const sent = await cat.authorised("INVITE", NATIONAL);
  await redirect(gateway, PREMIUM);
  assert.is(await statusOf(cat, sent), 502);
  await gateway.expect("ACK");
  const [, callee] = await callOut(cat, gateway);
  assert.is(await statusOf(gateway, callee.request("REFER", referTo(cat.uri(PREMIUM)))), 403);
  await assertUntouched(scene, cat, gateway);
});

each("a transfer to a number that its maker may not dial goes nowhere", async (scene) => {
  const { office, gateway, ann, bob, cat } = scene;
  await office.rpc("alias.add", ["chat", PREMIUM]);
  const [outside] = await callOut(ann, gateway);
  const [, inside] = await connect(cat, await cat.authorised("INVITE", "202"), bob);
  for (const uri of [ann.uri(PREMIUM), `tel:${ABROAD}`, `sip:%30900-1234567@${gateway.address}`, ann.uri("chat")]) {
    for (const leg of [outside, inside]) assert.is(await statusOf(leg.agent, leg.request("REFER", referTo(uri))), 403);
  }
  const two = { headers: { "Refer-To": `<${ann.uri("202")}>`, r: `<tel:${PREMIUM}>` } };
  assert.is(await statusOf(ann, outside.request("REFER", two)), 400);
  assert.is(await statusOf(bob, bob.authorised("REFER", "203", referTo(`tel:${PREMIUM}`))), 403);
  await assertUntouched(scene, gateway, cat);
});

each("a gateway that is transferred is told no number, and can have the box call it once", async (scene) => {
  const { gateway, ann } = scene;
  const [caller, callee] = await connect(gateway, callIn(gateway, "201"), ann);
  const refer = await callee.exchange(caller, "REFER", referTo(ann.uri(NATIONAL)), 202);
  assert.not.match(refer.text, NATIONAL);
  const target = uriIn(refer.header("refer-to"));
  const [, outside] = await connect(gateway, callIn(gateway, target), gateway);
  assert.is(outside.invite.user, NATIONAL);
  await assertRefused(gateway, callIn(gateway, target));
  await assertUntouched(scene, gateway);
});

each(
  "a phone that is transferred makes one call under the rights of the one who sent it",
  async ({ gateway, ann, bob }) => {
    const [caller, callee] = await connect(ann, await ann.authorised("INVITE", "202"), bob);
    await caller.exchange(callee, "REFER", referTo(ann.uri(NATIONAL)), 202);
    await callOut(bob, gateway);
    assert.is(await statusOf(bob, bob.authorised("INVITE", NATIONAL)), 403);
  },
);

each(
  "an attended transfer keeps Replaces intact, and finds the party that a Contact stands for",
  async ({ gateway, ann, bob, cat }) => {
    const [trunkLeg, annIn] = await connect(gateway, callIn(gateway, "201"), ann);
    const [consultation] = await connect(ann, await ann.authorised("INVITE", "202"), bob);
    const replaces = replacing(consultation);
    const refer = await annIn.exchange(trunkLeg, "REFER", referTo(`sip:line1@${bob.address}${replaces}`), 202);
    assert.is(refer.header("refer-to"), `<sip:202@${ann.box}${replaces}>`);

    const [outside] = await callOut(ann, gateway);
    const [annToCat, catLeg] = await connect(ann, await ann.authorised("INVITE", "203"), cat);
    const toCat = await annToCat.exchange(catLeg, "REFER", referTo(`${gateway.contact}${replacing(outside)}`), 202);
    assert.is(toCat.header("refer-to"), `<${cat.uri(NATIONAL)}${replacing(outside)}>`);
    await cat.authorised("INVITE", NATIONAL, { headers: { Replaces: "as-given" } });
    const got = await gateway.expect("INVITE");
    assert.equal([got.user, got.header("replaces")], [NATIONAL, "as-given"]);
  },
);

test.run();
