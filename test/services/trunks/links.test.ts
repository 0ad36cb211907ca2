import { test } from "uvu";
import * as assert from "uvu/assert";
import { callOut, inOffice, NATIONAL } from "../../guard/support.ts";
import { connect } from "../../support/agent.ts";
import { ACCOUNT, again, demandPassword } from "../../support/carrier.ts";

const stateOf = async (office, name = "gateway") => (await office.rpc("trunk.show", [name])).summary;

async function secondsUntil(office, agent, method) {
  const start = office.clock.time;
  const request = await agent.expect(method, 3600_000);
  return [Math.round((office.clock.time - start) / 1000), request];
}

inOffice(test, "a trunk that fails its check is tried last until it is back", async ({ office, ann, gateway }) => {
  const backup = await office.gateway("backup", { host: "10.0.0.11" });
  await office.rpc("trunk.set", { name: "gateway", check: 25 });
  await gateway.expect("OPTIONS", 11_000);
  office.advance(5000);
  assert.is(await stateOf(office), "Down: it does not respond");
  assert.match((await office.rpc("alert.list"))[0].text, "The trunk gateway is down");
  await callOut(ann, backup);
  gateway.reply(await gateway.expect("OPTIONS", 30_000), 405);
  await office.settle();
  assert.is(await stateOf(office), "Up");
  await callOut(ann, gateway);
});

inOffice(test, "a gateway that takes calls and ignores OPTIONS is up", async ({ office, ann, gateway }) => {
  await office.rpc("trunk.set", { name: "gateway", check: 25 });
  office.advance(15_000);
  await callOut(ann, gateway);
  office.advance(55_000);
  assert.is(await stateOf(office), "Up");
});

inOffice(
  test,
  "a registration is refreshed by the granted time, and retried ever less often",
  async ({ office, gateway }) => {
    await office.rpc("trunk.set", { name: "gateway", ...ACCOUNT, register: true });
    const first = await gateway.expect("REGISTER");
    gateway.reply(first, 200, {
      headers: { Contact: `<sip:other@x>;expires=5, ${first.header("contact")};expires=60` },
    });
    const [seconds, refresh] = await secondsUntil(office, gateway, "REGISTER");
    assert.equal([seconds, refresh.callId, refresh.cseq], [30, first.callId, first.cseq + 1]);
    const gaps = [];
    for (let count = 0; count < 3; count++) gaps.push((await secondsUntil(office, gateway, "REGISTER"))[0]);
    assert.equal(gaps, [9, 14, 24]);
    assert.is(await stateOf(office), "Down: cannot register, since it does not respond");
  },
);

inOffice(test, "a refused password is not tried again for five minutes", async ({ office, gateway }) => {
  await office.rpc("trunk.set", { name: "gateway", ...ACCOUNT, register: true });
  const challenge = { headers: { "WWW-Authenticate": 'Digest realm="x", nonce="y"' } };
  gateway.reply(await demandPassword(gateway, "REGISTER", { status: 401 }), 401, challenge);
  assert.is((await secondsUntil(office, gateway, "REGISTER"))[0], 300);
  assert.match(await stateOf(office), "it refused the user name or password");
});

inOffice(
  test,
  "the box learns its public address, and registers again at once when that changes",
  async ({ office }) => {
    const carrier = await office.gateway("carrier", {
      host: "198.51.100.5",
      trunk: { ...ACCOUNT, register: true, check: 25 },
    });
    let seen = "203.0.113.1";
    const contacts = [];
    carrier.onMessage = (request) => {
      if (request.method === "REGISTER") contacts.push(request.header("contact"));
      carrier.reply(request, 200, {
        headers: { Via: request.header("via").replace(";rport", `;rport=5060;received=${seen}`) },
      });
    };
    office.advance(100_000);
    seen = "203.0.113.2";
    office.advance(26_000);
    assert.equal(contacts, [
      "<sip:acme@10.0.0.1>",
      "<sip:acme@203.0.113.1>, <sip:acme@10.0.0.1>;expires=0",
      "<sip:acme@203.0.113.2>, <sip:acme@203.0.113.1>;expires=0",
    ]);
  },
);

inOffice(
  test,
  "a call moves to the next SRV server, keeps it for the retry, and the dead one is then tried last",
  async ({ office, ann }) => {
    const [dead, live] = [
      await office.agent({ host: "10.0.1.1", port: 5070 }),
      await office.agent({ host: "10.0.1.2", port: 5080 }),
    ];
    Object.assign(office.network.names, { a: [dead.host], b: [live.host] });
    office.network.servers["voip.example"] = [
      { transport: "udp", host: "a", port: 5070 },
      { transport: "udp", host: "b", port: 5080 },
    ];
    await office.rpc("trunk.rm", ["gateway"]);
    await office.rpc("trunk.add", { name: "carrier", uri: "voip.example", ...ACCOUNT, check: 0 });
    const sent = await ann.authorised("INVITE", NATIONAL);
    const invite = await demandPassword(live, "INVITE", { patienceMs: 3100 });
    assert.is(invite.uri, `sip:${NATIONAL}@voip.example`);
    await connect(ann, sent, again(live, invite));
    await callOut(ann, live);
    assert.is(dead.inbox.length, 1);
  },
);

inOffice(test, "two accounts at one carrier are told apart both ways", async ({ office, ann, bob, gateway }) => {
  await office.rpc("trunk.set", { name: "gateway", username: "first", password: "x" });
  await office.rpc("trunk.add", { name: "second", uri: gateway.address, ...ACCOUNT, check: 0 });
  await office.rpc("route.add", ["national", "second"]);
  await office.rpc("did.add", ["acme", "202"]);
  await connect(gateway, gateway.request("INVITE", "acme"), bob);
  assert.is((await office.rpc("call.active"))[0].trunk, "second");
  await ann.authorised("INVITE", NATIONAL);
  await demandPassword(gateway, "INVITE");
});

test.run();
