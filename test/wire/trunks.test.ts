import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertUntouched, callForHelp, callOut, furnish, lastCall, NATIONAL, statusOf } from "../guard/support.ts";
import { connect } from "../support/agent.ts";
import { ACCOUNT, again, demandPassword } from "../support/carrier.ts";
import { freePort, onWire } from "../support/wire.ts";

const wire = (name, body) =>
  test(
    name,
    onWire(async (office) => body(await furnish(office, (last) => `127.0.0.${last}`))),
  );
const second = (office) => office.gateway("backup", { host: "127.0.0.11", trunk: { priority: 20 } });

wire(
  "a carrier's challenges are answered, and the raised CSeq is translated for the whole call",
  async ({ office, ann, gateway }) => {
    await office.rpc("trunk.set", { name: "gateway", ...ACCOUNT });
    const sent = await ann.authorised("INVITE", NATIONAL);
    const invite = await demandPassword(gateway, "INVITE");
    assert.is(invite.header("from").split(";")[0], `<sip:+4930555201@${gateway.host}>`);
    const [near] = await connect(ann, sent, again(gateway, invite));
    assert.equal([near.response.cseq, gateway.seen.at(-1).cseq], [sent.cseq, sent.cseq + 1]);

    const hold = near.request("INVITE");
    const held = await demandPassword(gateway, "INVITE", { status: 401, extra: "" });
    gateway.reply(held, 488);
    await gateway.expect("ACK");
    assert.is((await ann.final(hold)).status, 488);
    assert.is((await office.rpc("call.active")).length, 1);

    const bye = near.request("BYE");
    const last = await demandPassword(gateway, "BYE");
    gateway.reply(last, 200);
    assert.equal([last.cseq, (await ann.final(bye)).cseq], [bye.cseq + 3, bye.cseq]);
  },
);

wire("a CANCEL follows the retry, and the box's own BYE answers a challenge too", async ({ office, ann, gateway }) => {
  await office.rpc("trunk.set", { name: "gateway", ...ACCOUNT });
  const sent = await ann.authorised("INVITE", NATIONAL);
  const invite = await demandPassword(gateway, "INVITE");
  gateway.reply(invite, 180);
  await ann.expect(180);
  ann.cancel(sent);
  const cancel = await gateway.expect("CANCEL");
  assert.equal([cancel.cseq, cancel.branch], [invite.cseq, invite.branch]);
  gateway.reply(cancel, 200);
  gateway.reply(invite, 487);
  await Promise.all([gateway.expect("ACK"), ann.final(sent)]);

  await callOut(ann, gateway);
  await office.rpc("call.hangup", [(await lastCall(office)).id]);
  await demandPassword(gateway, "BYE");
});

wire("a second challenge, or a 401 without one, fails with the reason", async ({ office, ann, gateway }) => {
  await office.rpc("trunk.set", { name: "gateway", ...ACCOUNT });
  let sent = await ann.authorised("INVITE", NATIONAL);
  gateway.reply(await demandPassword(gateway, "INVITE"), 407, {
    headers: { "Proxy-Authenticate": 'Digest realm="x", nonce="y"' },
  });
  assert.is(await statusOf(ann, sent), 502);
  assert.match((await lastCall(office)).cause, "it refused the user name or password");
  sent = await ann.authorised("INVITE", NATIONAL);
  gateway.reply(await gateway.expect("INVITE"), 401);
  assert.is(await statusOf(ann, sent), 502);
  assert.match((await office.run("trunk", "show", "gateway")).out, "it answered 401 without a challenge");
  assert.not.match((await office.run("trunk", "list", "--json")).out, ACCOUNT.password);
});

wire("a trunk's own From and Contact are used, and undone on the way back", async ({ office, ann, gateway }) => {
  await office.rpc("trunk.set", {
    name: "gateway",
    fromUser: "pilot",
    fromDomain: "voip.example",
    contactUser: "line7",
  });
  const [near, far] = await callOut(ann, gateway);
  assert.match(far.invite.header("from"), /^<sip:pilot@voip.example>/);
  assert.equal(
    [far.target, far.invite.header("p-asserted-identity")],
    [`sip:line7@${ann.address}`, "<sip:+4930555201@voip.example>"],
  );
  assert.is(near.response.header("from"), near.invite.header("from"));
  const info = await far.exchange(near, "INVITE");
  assert.equal([info.uri, info.header("to")], [ann.contact, near.invite.header("from")]);
  assert.match(gateway.seen.at(-1).header("contact"), "sip:line7@");
});

wire("the box registers, obeys 423, takes calls at its Contact, and withdraws", async ({ office, ann, gateway }) => {
  await office.run(
    "trunk",
    "set",
    "gateway",
    "--username",
    "acme",
    "--password",
    ACCOUNT.password,
    "--register",
    "--number-in",
    "to",
  );
  gateway.reply(await gateway.expect("REGISTER"), 423, { headers: { "Min-Expires": 900 } });
  const register = await demandPassword(gateway, "REGISTER", { status: 401 });
  assert.equal([register.header("expires"), register.header("to")], ["900", `<sip:acme@${gateway.host}>`]);
  gateway.reply(register, 200, { headers: { Contact: `${register.header("contact")};expires=300` } });
  await gateway.flush();
  assert.match((await office.run("trunk", "list")).out, "Up and registered");

  await office.run("did", "add", "030555100", "201");
  await connect(gateway, gateway.request("INVITE", "acme", { headers: { To: "<sip:4930555100@x>" } }), ann);
  await office.run("trunk", "set", "gateway", "--no-register");
  assert.is((await gateway.expect("REGISTER")).header("expires"), "0");
});

wire("a call fails over within 4 s of a dead trunk", async ({ office, ann }) => {
  const backup = await second(office);
  const start = performance.now();
  await callOut(ann, backup);
  assert.ok(performance.now() - start < 4000);
  assert.is((await lastCall(office)).trunk, "backup");
  assert.match((await office.rpc("trunk.show", ["gateway"])).lastError, "it does not respond");
});

wire("it fails over on 5xx, a refused connection or full channels, and never on busy", async (scene) => {
  const { office, ann, gateway } = scene;
  const backup = await second(office);
  await office.rpc("trunk.add", {
    name: "closed",
    uri: `sip:127.0.0.12:${await freePort()};transport=tcp`,
    priority: 1,
    check: 0,
  });
  for (const status of [486, 600, 404]) {
    const sent = await ann.authorised("INVITE", NATIONAL);
    gateway.reply(await gateway.expect("INVITE"), status);
    assert.is(await statusOf(ann, sent), status);
    await gateway.expect("ACK");
  }
  await assertUntouched(scene, backup);
  const sent = await ann.authorised("INVITE", NATIONAL);
  gateway.reply(await gateway.expect("INVITE"), 500);
  await gateway.expect("ACK");
  await connect(ann, sent, backup);

  await office.rpc("trunk.set", { name: "gateway", channels: 1 });
  await callOut(ann, gateway);
  await callOut(ann, backup);
  await assertUntouched(scene, gateway);
});

wire(
  "routes choose by the longest prefix, then the class, and an emergency call tries every trunk",
  async ({ office, ann, gateway }) => {
    const backup = await second(office);
    for (const route of [
      ["national", "backup"],
      ["030123", "gateway"],
      ["emergency", "backup"],
    ])
      await office.run("route", "add", ...route);
    await callOut(ann, backup, "0401234567");
    await callOut(ann, gateway, "+493012345678");
    backup.onMessage = (message) => message.method === "INVITE" && backup.reply(message, 404);
    await callForHelp(ann, gateway);
    assert.match((await office.run("trunk", "rm", "backup")).err, "uses backup");
  },
);

wire("trunk check asks at once", async ({ office, gateway }) => {
  const checked = office.run("trunk", "check", "gateway");
  gateway.reply(await gateway.expect("OPTIONS"), 503, { reason: "No Line" });
  assert.match((await checked).out, "Down: it answered 503 No Line");
});

wire("a large INVITE tries TCP, and falls back to UDP", async ({ office, ann, bob, gateway }) => {
  const options = { headers: { "X-Padding": "x".repeat(4000) } };
  const [, far] = await connect(ann, await ann.authorised("INVITE", NATIONAL, options), gateway);
  assert.match(far.invite.header("via"), "/UDP");
  const arrived = Promise.withResolvers();
  using _ = Bun.listen({
    hostname: bob.host,
    port: bob.port,
    socket: { data: (_, bytes) => arrived.resolve(String(bytes)) },
  });
  await ann.authorised("INVITE", "202", options);
  assert.match(await arrived.promise, /^Via: SIP\/2.0\/TCP/m);
  await office.settle();
});

test.run();
