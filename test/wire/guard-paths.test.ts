/** Every way of addressing a request to the gateway. */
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
import { connect, Leg } from "../support/agent.ts";
import { scriptOf } from "../support/scripts.ts";
import { onWire } from "../support/wire.ts";

const each = (name, body) => underEachPolicy(test, name, body);

each("a stranger reaches no trunk, with any method, To tag or Route", async (scene) => {
  const { office, gateway, stranger } = scene;
  const direct = `sip:${PREMIUM}@${gateway.address}`;
  const routes = [undefined, `<sip:${office.address};lr>`, `<sip:${office.address};lr>, <sip:${gateway.address};lr>`];
  for (const method of ["INVITE", "MESSAGE", "REFER", "SUBSCRIBE", "INFO", "REGISTER", "invite"]) {
    for (const To of [`<${direct}>`, `<${direct}>;tag=made-up`]) {
      for (const Route of routes) {
        const headers = { ...FOREIGN, To, Route };
        await assertRefused(stranger, stranger.request(method, direct, { headers }));
        for (const silent of ["ACK", "CANCEL"]) stranger.request(silent, direct, { headers });
      }
    }
  }
  await assertUntouched(scene, gateway);
});

each("a user reaches no port, spelling or name of the gateway's host without the class", async (scene) => {
  const { office, gateway, bob } = scene;
  const otherPort = await office.agent({ host: gateway.host });
  const local = await office.gateway("local", { trunk: { priority: 99 } });
  const alsoLocal = await office.agent({ host: "127.0.0.9" });
  for (const where of [
    gateway.address,
    otherPort.address,
    `[::ffff:${gateway.host}]:${gateway.port}`,
    `127.000.000.010:${gateway.port}`,
    `192.0.2.1:${gateway.port};maddr=${gateway.host}`,
    `localhost:${local.port}`,
    `0.0.0.0:${local.port}`,
    alsoLocal.address,
  ]) {
    const first = await bob.final(bob.request("INVITE", `sip:${PREMIUM}@${where}`));
    assert.ok(first.status >= 400);
    if (first.status === 407) await assertRefused(bob, bob.authorised("INVITE", `sip:${PREMIUM}@${where}`));
  }
  await assertUntouched(scene, gateway, otherPort, local, alsoLocal);
});

each("a Contact or Path that leads to a trunk is not called, even by one who may dial anything", async (scene) => {
  const { gateway, bob, cat } = scene;
  for (const headers of [
    { Contact: `<sip:${PREMIUM}@${gateway.address}>` },
    { Contact: `<sip:${PREMIUM}@${bob.host}:${gateway.port};maddr=${gateway.host}>` },
    { Contact: `<sip:${PREMIUM}@${bob.address}>`, Path: `<sip:${gateway.address};lr>`, Supported: "path" },
    { Contact: `<sip:${PREMIUM}@${bob.box}>` },
  ]) {
    await bob.register({ Contact: "*", Expires: 0 });
    assert.is((await bob.register(headers)).status, 200);
    await assertRefused(cat, cat.authorised("INVITE", "202"));
  }
  await assertUntouched(scene, gateway);
});

each("no other spelling of a number gets a better class", async (scene) => {
  const { gateway, ann } = scene;
  for (const number of [
    "%30900%31234567",
    "0900-123.45(67)",
    "+499001234567",
    "%2B499001234567",
    "00499001234567",
    `tel:${PREMIUM};phone-context=+49`,
    `${PREMIUM};isub=${NATIONAL}`,
    `sip:${PREMIUM}:${NATIONAL}@${ann.box}`,
    `01013${ABROAD}`,
    `*31#${ABROAD}`,
    `%2331%23${ABROAD}`,
    `${NATIONAL}#${ABROAD}`,
    `${NATIONAL},,${ABROAD}`,
    `${NATIONAL}p${ABROAD}`,
    `112${ABROAD}`,
    `${NATIONAL}%40x`,
  ]) {
    await assertRefused(ann, ann.authorised("INVITE", number));
  }
  await assertUntouched(scene, gateway);
});

each(
  "what is dialled is what was classified, in the trunk's format, and nothing else names a number",
  async ({ office, gateway, ann }) => {
    await office.rpc("trunk.set", { name: "gateway", format: "e164", prefix: "9" });
    await ann.authorised("INVITE", `sip:030-1234%35678;cic=01013;rn=${PREMIUM}@${ann.box};user=phone`, {
      headers: {
        To: `<sip:${PREMIUM}@${ann.box}>`,
        "P-Called-Party-ID": `<tel:${PREMIUM}>`,
        Diversion: `<tel:${PREMIUM}>`,
      },
    });
    const got = await gateway.expect("INVITE");
    assert.is(got.uri, `sip:9+493012345678@${gateway.address}`);
    assert.not.match(got.text, new RegExp(`${PREMIUM}|01013`));
  },
);

each("a body that could name another number is refused", async (scene) => {
  const { gateway, ann } = scene;
  const options = {
    body: "--b\r\nContent-Type: application/ISUP\r\n\r\n\x01\r\n--b--",
    headers: { "Content-Type": "multipart/mixed;boundary=b" },
  };
  assert.is(await statusOf(ann, ann.authorised("INVITE", NATIONAL, options)), 415);
  await assertUntouched(scene, gateway);
});

each("a text message needs the class sms as well", async (scene) => {
  const { office, gateway, ann } = scene;
  assert.is(await statusOf(ann, ann.authorised("MESSAGE", NATIONAL)), 403);
  await office.rpc("acl.grant", ["201", ["sms"]]);
  assert.is(await statusOf(ann, ann.authorised("MESSAGE", ABROAD)), 403);
  await assertUntouched(scene, gateway);
  await ann.authorised("MESSAGE", NATIONAL);
  await gateway.expect("MESSAGE");
});

each("a trunk cannot call back out, to itself or to another", async (scene) => {
  const { office, gateway } = scene;
  const second = await office.gateway("second", { host: "127.0.0.11" });
  await office.rpc("alias.add", ["taxi", NATIONAL]);
  for (const target of [NATIONAL, "112", "taxi", `sip:${NATIONAL}@${second.address}`]) {
    await assertRefused(gateway, gateway.request("INVITE", target));
  }
  await assertUntouched(scene, gateway, second);
});

each("a live call is no way to another number", async (scene) => {
  const { gateway, ann, stranger } = scene;
  const [caller, callee] = await callOut(ann, gateway);
  const uri = `sip:${PREMIUM}@${gateway.address}`;
  const To = `<${uri}>;tag=${caller.response.tag("to")}`;
  const got = await caller.exchange(callee, "INVITE", { uri, headers: { To } });
  assert.not.match(got.text, PREMIUM);

  await assertRefused(stranger, stranger.request("INVITE", uri, { headers: caller.headers }));
  await assertRefused(ann, caller.request("INVITE", { uri, headers: { To: `<${uri}>;tag=other` } }));
  await assertRefused(ann, caller.request("MESSAGE"));
  await assertRefused(ann, caller.request("INFO", { cseq: 2 ** 31 - 1 }));
  await caller.exchange(callee, "BYE");
  await assertRefused(ann, caller.request("INVITE", { uri }));
  await assertUntouched(scene, gateway);
});

each("an inside call cannot be steered to a trunk", async (scene) => {
  const { gateway, ann, bob } = scene;
  const uri = `sip:${PREMIUM}@${gateway.address}`;
  const sent = await ann.authorised("INVITE", "202");
  const got = await bob.expect("INVITE");
  const recorded = [`<sip:${gateway.address};lr>`, ...got.all("record-route")];
  bob.reply(got, 200, { headers: { Contact: `<${uri}>`, "Record-Route": recorded } });
  const caller = new Leg(ann, sent, await ann.final(sent), true);
  for (const method of ["ACK", "INVITE", "BYE"]) caller.request(method);
  await assertUntouched(scene, gateway);
});

each("no digits can be added before the answer", async (scene) => {
  const { gateway, ann } = scene;
  const sent = await ann.authorised("INVITE", NATIONAL);
  gateway.reply(await gateway.expect("INVITE"), 183);
  const early = new Leg(ann, sent, await ann.expect(183), true);
  for (const method of ["INVITE", "INFO", "REFER"]) await assertRefused(ann, early.request(method));
  await assertUntouched(scene, gateway);
  await early.exchange({ agent: gateway }, "PRACK");
});

each("a BYE cannot end the metering without ending the call", async ({ office, gateway, ann }) => {
  const [caller] = await callOut(ann, gateway);
  caller.request("BYE", { uri: ann.contact });
  gateway.reply(await gateway.expect("BYE"), 500);
  gateway.reply(await gateway.expect("BYE"), 200);
  assert.is((await office.rpc("status")).calls, 0);
});

each("the registered phone port of a gateway is a phone, and its other ports are the trunk", async (scene) => {
  const { office, gateway, ann, bob } = scene;
  const analogue = await office.phone("204", { host: gateway.host });
  await connect(bob, await bob.authorised("INVITE", "204"), analogue);
  await assertRefused(analogue, analogue.authorised("INVITE", NATIONAL));
  const line = await office.agent({ host: gateway.host });
  await connect(line, line.request("INVITE", "201", { headers: FOREIGN }), ann);
  await assertUntouched(scene, gateway);
});

for (const [how, route] of Object.entries({
  "forward()": "forward();",
  "a second branch": 'append_branch("$ru"); $ru = "sip:x@127.0.0.99:9"; t_set_fr(100, 100); t_relay();',
  "$du in a branch route": '$avp(to) = $ru; $ru = "sip:0900123@127.0.0.99"; t_on_branch("B"); t_relay();',
  "a failure route": '$avp(to) = $ru; $ru = "sip:x@127.0.0.99:9;transport=tcp"; t_on_failure("F"); t_relay();',
})) {
  const routes = "branch_route[B] { $du = $avp(to); }\nfailure_route[F] { $ru = $avp(to); t_relay(); }";
  test(
    `a script that asks for no password reaches no trunk by ${how}`,
    onWire(
      async (office) => {
        const [gateway, stranger] = [await office.gateway("gateway", { host: "127.0.0.10" }), await office.agent()];
        await assertRefused(stranger, stranger.request("INVITE", `sip:${PREMIUM}@${gateway.address}`));
        await assertUntouched({ office }, gateway);
      },
      { script: scriptOf(`if (is_method("OPTIONS")) { sl_send_reply("200", "OK"); exit; } ${route}`, routes) },
    ),
  );
}

test.run();
