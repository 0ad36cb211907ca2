import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertUntouched, inOffice } from "../../guard/support.ts";
import { connect, Leg } from "../../support/agent.ts";
import { scriptOf } from "../../support/scripts.ts";
import { ask, ringing, Watch } from "./support.ts";

const watching = (name, body, options) =>
  inOffice(
    test,
    name,
    async (peers) => [await peers.office.rpc("settings.set", ["presence", "everyone"]), await body(peers)],
    options,
  );
const standing = (notify) => notify.header("subscription-state");
const statusOf = async (phone, target, headers) =>
  (await ask(phone, "SUBSCRIBE", target, { Event: "dialog", ...headers })).status;

watching("a busy lamp follows a call from ringing to its end", async ({ ann, bob, cat }) => {
  const [ofBob, ofAnn] = [await Watch.open(cat, "202", "dialog"), await Watch.open(cat, "201", "dialog;id=7")];
  assert.is(standing(ofBob.first), "active;expires=3600");
  assert.match(ofBob.first.body, /version="0" state="full" entity="sip:202@10.0.0.1:5060".*<state>terminated/s);
  assert.is(ofAnn.first.header("event"), "dialog;id=7");
  const [sent, got] = await ringing(ann, bob);
  assert.equal([await ofBob.lamp(), await ofAnn.lamp()], [["recipient early"], ["initiator early"]]);
  assert.equal(Object.keys(ofBob.latest.dialog), ["@id", "@direction", "state"]);
  const far = new Leg(bob, got, bob.reply(got, 200), false);
  const near = new Leg(ann, sent, await ann.final(sent), true);
  near.request("ACK");
  assert.equal([await ofBob.lamp(), await ofAnn.lamp()], [["recipient confirmed"], ["initiator confirmed"]]);
  await near.exchange(far, "BYE");
  assert.equal([await ofBob.lamp(), await ofAnn.lamp()], [["none terminated"], ["none terminated"]]);
  assert.is(ofBob.latest["@version"], "3");
});

watching(
  "a second call that rings is listed first, and goes when it is given up",
  async ({ ann, bob, cat, gateway }) => {
    await connect(bob, await bob.authorised("INVITE", "201"), ann);
    const watch = await Watch.open(cat, "202", "dialog");
    const [sent, got] = await ringing(gateway, bob);
    assert.equal(await watch.lamp(), ["recipient early", "initiator confirmed"]);
    gateway.cancel(sent);
    bob.reply(await bob.expect("CANCEL"), 200);
    bob.reply(got, 487);
    assert.equal(await watch.lamp(), ["initiator confirmed"]);
  },
);

watching("a subscription is refreshed, ended and runs out", async ({ office, ann, bob }) => {
  const watch = await Watch.open(ann, "202", "presence", { Expires: 86_400 });
  assert.is(watch.response.header("expires"), "3600");
  assert.is((await watch.refresh(120)).header("expires"), "120");
  assert.is(standing(await watch.next()), "active;expires=120");
  assert.is((await watch.refresh(120, bob)).status, 403);
  assert.is(standing(await watch.next({ patienceMs: 121_000 })), "terminated;reason=timeout");

  const other = await Watch.open(ann, "202", "presence");
  await other.refresh(0);
  assert.match(standing(await other.next()), "terminated");
  const fetched = await Watch.open(ann, "202", "presence", { Expires: 0 });
  assert.match(standing(fetched.first), "terminated");
  assert.match(fetched.first.body, "<basic>open</basic>");
  assert.equal(await office.rpc("presence.watchers", ["202"]), []);
});

watching("a watcher that has gone is dropped, and a slow one has one NOTIFY at a time", async (peers) => {
  const { office, ann, bob, cat } = peers;
  const [gone, silent] = [await Watch.open(ann, "202", "presence"), await Watch.open(cat, "202", "presence")];
  await bob.register({ Expires: 0 });
  await gone.next({ status: 481 });
  await bob.register();
  office.advance(33_000);
  const cseqs = cat.inbox.filter(({ method }) => method === "NOTIFY").map(({ cseq }) => cseq);
  assert.equal([...new Set(cseqs)], [silent.first.cseq + 1]);
  assert.equal(await office.rpc("presence.watchers", ["202"]), []);
});

watching("what cannot be granted is refused with its reason", async ({ ann, stranger }) => {
  assert.is((await stranger.final(stranger.request("SUBSCRIBE", "201", { headers: { Event: "dialog" } }))).status, 407);
  assert.is(await statusOf(ann, "299"), 404);
  assert.is(await statusOf(ann, "202", { Expires: 5 }), 423);
  assert.is(await statusOf(ann, "202", { Expires: "soon" }), 400);
  assert.is(await statusOf(ann, "202", { Accept: "text/plain" }), 406);
  assert.is(await statusOf(ann, "202", { Contact: undefined }), 400);
  assert.is(await statusOf(ann, "202", { Contact: `<sip:${"a".repeat(2000)}@${ann.address}>` }), 513);
  assert.is(await statusOf(ann, "202", { Event: "message-summary" }), 403);
});

watching("a Contact cannot aim the NOTIFYs at somebody else", async (peers) => {
  await Watch.open(peers.ann, "202", "dialog", { Contact: `<sip:112@${peers.gateway.address}>` });
  await assertUntouched(peers, peers.gateway);
});

watching("one user has 512 subscriptions at most, and keeps nobody else out", async ({ ann, bob }) => {
  for (let count = 0; count < 512; count++) await Watch.open(ann, "202", "dialog");
  assert.is(await statusOf(ann, "202"), 503);
  assert.is(await statusOf(bob, "201"), 200);
});

watching(
  "colleagues share a group, and a subscription ends with the right to it",
  async ({ office, ann, bob, cat }) => {
    const early = await Watch.open(ann, "203", "dialog");
    await office.rpc("settings.set", ["presence", "colleagues"]);
    const last = await early.next();
    assert.equal([standing(last), last.body], ["terminated;reason=rejected", ""]);
    assert.is(await statusOf(ann, "203"), 403, "a calling class makes no colleagues");
    await office.rpc("ring-group.add", ["600", ["201", "203"]]);
    await office.rpc("alias.add", ["boss", "203"]);
    for (const name of ["201", "202"]) await office.rpc("acl.grant", { name, groups: ["sales"], custom: true });
    const watches = [await Watch.open(ann, "boss", "dialog"), await Watch.open(bob, "201", "dialog")];
    watches.push(await Watch.open(cat, "201", "dialog"), await Watch.open(ann, "202", "dialog"));
    await office.rpc("user.passwd", ["203"]);
    assert.is(standing(await watches[2].next()), "terminated;reason=rejected");
    await office.rpc("acl.revoke", { name: "202", groups: ["sales"] });
    for (const at of [1, 3]) assert.is(standing(await watches[at].next()), "terminated;reason=rejected");
    await office.rpc("settings.set", ["presence", "off"]);
    assert.is(standing(await watches[0].next()), "terminated;reason=deactivated");
    assert.is(office.box.core.dialogs.onState, undefined);
  },
);

watching("the message lamp is lit, for its own user only", async ({ office, ann }) => {
  const watch = await Watch.open(ann, "*97", "message-summary");
  assert.match(watch.first.body, "Messages-Waiting: no");
  await office.rpc("presence.messages", ["201", 2, 5]);
  assert.match((await watch.next()).body, /^Messages-Waiting: yes\r\n.*Voice-Message: 2\/5\r\n$/s);
});

watching("subscriptions outlast restarts, and their numbers go on rising", async ({ office, ann, bob, cat }) => {
  const watch = await Watch.open(cat, "202", "dialog", { Expires: 600 });
  await Watch.open(ann, "202", "dialog", { Expires: 60 });
  const [near, far] = await connect(ann, await ann.authorised("INVITE", "202"), bob);
  await watch.lamp();
  let version = 1;
  for (const downMs of [100_000, 1]) {
    await office.restart({ downMs });
    assert.equal(await watch.lamp(), ["recipient confirmed"]);
    assert.ok(Number(watch.latest["@version"]) > version);
    version = Number(watch.latest["@version"]);
  }
  const [only, ...others] = await office.rpc("presence.watchers", ["202"]);
  assert.ok(only.watcher === "203" && only.expires <= 500 && others.length === 0);
  await near.exchange(far, "BYE");
  assert.equal(await watch.lamp(), ["none terminated"]);
  assert.is((await watch.refresh(600)).status, 200);
});

watching(
  "under a script that asks for no password, nobody can subscribe",
  async ({ ann }) => {
    for (const method of ["SUBSCRIBE", "PUBLISH"])
      assert.is((await ann.final(ann.request(method, "201", { headers: { Event: "presence" } }))).status, 403);
  },
  {
    script: scriptOf(
      'if (is_method("REGISTER")) save("location"); handle_publish(); handle_subscribe();',
      'loadmodule "presence.so"',
    ),
  },
);

test.run();
