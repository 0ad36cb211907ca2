import { test } from "uvu";
import * as assert from "uvu/assert";
import { inOffice } from "../../guard/support.ts";
import { connect } from "../../support/agent.ts";
import { ask, pidf, publish, Watch } from "../presence/support.ts";

const JULIET = "juliet@example.com";

function withJabber(name, body) {
  inOffice(test, name, async (scene) => {
    const { office } = scene;
    const settings = {
      presence: "everyone",
      "jabber-server": "chat.example.com",
      "jabber-domain": "phones.example.com",
      "jabber-secret": "s",
    };
    for (const setting of Object.entries(settings)) await office.rpc("settings.set", setting);
    await office.pass(20);
    /** Gives what the box sends in the next while. */
    async function sent(ms = 300) {
      await office.pass(ms);
      return office.outlets.stanzas.splice(0);
    }
    function arrives(stanza) {
      office.outlets.component.received({ from: `${JULIET}/desk`, to: "201@phones.example.com", ...stanza });
      return sent();
    }
    await body({ ...scene, sent, arrives });
  });
}

const write = (phone, target, body, type = "text/plain") =>
  ask(phone, "MESSAGE", target, { "Content-Type": type }, body);
const summaries = (stanzas) =>
  stanzas.map(({ type = "available", show, status }) => [type, show, status].filter(Boolean).join(" "));

withJabber(
  "a phone's message goes to an allowed contact, from its own extension",
  async ({ office, ann, gateway, sent }) => {
    for (const target of ["Juliet*example.com", "juliet%40example.com"])
      assert.is((await write(ann, target, "Gr\xc3\xbc\xc3\x9fe")).status, 202);
    assert.equal(
      (await sent()).map(({ from, to, body }) => [from, to, body]),
      Array(2).fill(["201@phones.example.com/phone", JULIET, "Grüße"]),
    );
    assert.is((await write(ann, "juliet*example.com", "<x/>", "application/im-iscomposing+xml")).status, 200);
    assert.is((await write(ann, "juliet*example.com", "x", "image/png")).status, 415);
    for (const target of ["eve*other.example", "202*phones.example.com", "a%2Fb*example.com"])
      assert.is((await write(ann, target, "x")).status, 404);
    assert.is((await gateway.final(gateway.request("MESSAGE", "juliet*example.com", { body: "x" }))).status, 404);
    assert.equal(await sent(), []);
    await office.rpc("settings.set", ["jabber-allow", "Eve@other.example"]);
    assert.equal(
      [(await write(ann, "eve*other.example", "x")).status, (await write(ann, "juliet*example.com", "x")).status],
      [202, 404],
    );
  },
);

withJabber(
  "a contact's message reaches the phone, at once or later, and what cannot be delivered is answered",
  async ({ office, ann, arrives }) => {
    await ann.register({ Expires: 0 });
    assert.equal(await arrives({ name: "message", type: "chat", body: "Grüße" }), []);
    await ann.register();
    await office.pass(200);
    const got = await ann.expect("MESSAGE");
    ann.reply(got, 200);
    assert.equal(
      [got.header("from").split(";")[0], got.body],
      ['"juliet*example.com" <sip:juliet*example.com@10.0.0.1>', "Gr\xc3\xbc\xc3\x9fe"],
    );
    assert.equal(await arrives({ name: "message", type: "error", error: "service-unavailable" }), []);
    assert.match((await ann.expect("MESSAGE")).body, "Not delivered: the Jabber server answered service-unavailable");
    await office.rpc("settings.set", ["message-quota", "1"]);
    for (const [stanza, errors] of [
      [{ from: "eve@other.example" }, ["forbidden"]],
      [{ to: "299@phones.example.com" }, ["service-unavailable"]],
      [{ to: "03012345678@phones.example.com" }, ["service-unavailable"]],
      [{ body: "x".repeat(8001) }, ["not-acceptable"]],
      [{}, ["resource-constraint"]],
      [{ type: "error" }, []],
      [{ body: undefined }, []],
    ])
      assert.equal(
        (await arrives({ name: "message", body: "x", ...stanza })).map(({ error }) => error),
        errors,
      );
  },
);

withJabber(
  "a contact who watches an extension sees its note, its calls and its going, also after a restart",
  async ({ office, ann, bob, sent, arrives }) => {
    assert.equal(summaries(await arrives({ name: "presence", type: "subscribe" })), ["subscribed", "available"]);
    await publish(ann, pidf("open", "<r:activities><r:lunch/></r:activities><note>Back at 2</note>"));
    assert.equal(summaries(await sent()), ["available away Back at 2"]);
    await connect(ann, await ann.authorised("INVITE", "202"), bob);
    assert.equal(summaries(await sent()), ["available dnd On the phone"]);
    await office.restart();
    assert.equal(summaries(await sent()), ["available dnd On the phone"]);
    assert.equal(summaries(await arrives({ name: "presence", type: "subscribe", from: "eve@other.example" })), [
      "unsubscribed",
    ]);
    await office.rpc("settings.set", ["presence", "colleagues"]);
    assert.equal(summaries(await sent()), ["unavailable", "unsubscribed"]);
    assert.equal(summaries(await arrives({ name: "presence", type: "probe" })), ["unsubscribed"]);
  },
);

withJabber(
  "a phone that watches a contact sees what that one has told this extension",
  async ({ office, ann, bob, sent, arrives }) => {
    const [watch, other] = [
      await Watch.open(ann, "juliet*example.com", "presence"),
      await Watch.open(bob, "juliet*example.com", "presence"),
    ];
    assert.match(watch.first.body, "closed");
    assert.equal(
      (await sent()).map(({ type, from, to }) => `${type} ${from} ${to}`),
      ["201", "202"].map((name) => `subscribe ${name}@phones.example.com ${JULIET}`),
    );
    for (const [stanza, shown] of [
      [{ show: "dnd", status: "<busy>" }, /open.*&#60;busy&#62;.*rpid:busy/s],
      [{ from: `${JULIET}/mobile` }, /open<\/basic><\/status><\/tuple>/],
      [{ from: `${JULIET}/mobile`, type: "unavailable" }, /rpid:busy/],
    ]) {
      await arrives({ name: "presence", ...stanza });
      assert.match((await watch.next()).body, shown);
    }
    assert.equal(bob.inbox, []);
    office.outlets.component.lost("it closed the connection");
    assert.match((await watch.next()).body, "closed");
    assert.equal(summaries(await sent(1500)), ["subscribe", "subscribe"]);
    assert.is((await ask(ann, "SUBSCRIBE", "juliet*example.com", { Event: "dialog" })).status, 403);
    await office.rpc("settings.unset", ["jabber-server"]);
    assert.match((await other.next()).header("subscription-state"), "terminated");
  },
);

withJabber("it connects again by itself, and meanwhile says why not", async ({ office, ann }) => {
  office.outlets.xmppProblem = "it has another secret";
  office.outlets.component.lost("it closed the connection");
  await office.pass(32_000);
  assert.is((await write(ann, "juliet*example.com", "x")).status, 503);
  assert.is(
    (await office.rpc("jabber.status")).summary,
    "Not working: the server chat.example.com cannot be used, as it has another secret",
  );
  assert.match((await office.rpc("alert.list"))[0].text, "Jabber server cannot be used");
  office.outlets.xmppProblem = "";
  await office.pass(30_000);
  assert.is((await write(ann, "juliet*example.com", "x")).status, 202);
});

test.run();
