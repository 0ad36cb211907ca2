import { test } from "uvu";
import * as assert from "uvu/assert";
import { stockScript } from "../../src/script/load.ts";
import { NATIONAL, statusOf } from "../guard/support.ts";
import { Agent } from "../support/agent.ts";
import { credentials } from "../support/sip.ts";
import { Crowd } from "./crowd.ts";
import { flood, outside, underCap } from "./flood.ts";

const LARGE = { body: "x".repeat(50_000), headers: { "Content-Type": "text/plain" } };

/** Sends one request from an address that nobody listens at afterwards. */
async function forge(office, host, method, target, options) {
  const socket = await Bun.udpSocket({ hostname: host });
  const send = (text) => socket.send(text, office.at.port, office.at.host);
  new Agent({ host, port: socket.port, transport: "udp", send }, office.address, { user: "203" }).request(
    method,
    target,
    options,
  );
  socket.close();
}

/** A phone with a stolen password, which counts the statuses that it gets and does nothing else. It sends requests to 203. */
async function counting(office, method) {
  await office.user("204");
  await office.rpc("allow.add", ["10.0.0.66"]);
  const agent = await office.agent({ host: "10.0.0.66", user: "204" });
  const first = agent.request(method, "203");
  const challenge = await agent.final(first);
  const statuses = {};
  agent.received = (text) => {
    const status = text.slice(8, 11);
    statuses[status] = (statuses[status] ?? 0) + 1;
  };
  function send(count, options) {
    const nc = (count + 1).toString(16).padStart(8, "0");
    const proof = credentials(challenge, first, "204", agent.password, { nc });
    agent.request(method, "203", { ...options, headers: { ...options.headers, ...proof } });
  }
  return { send, statuses };
}

underCap(test, "strangers at 64,000 addresses call, register and guess", (peers) => {
  const guess = { Authorization: 'Digest username="203", realm="a", nonce="b", uri="sip:a", response="c"' };
  const kinds = [
    ["INVITE", NATIONAL],
    ["INVITE", "203"],
    ["REGISTER", "203", { headers: guess }],
    ["MESSAGE", "203"],
    ["OPTIONS", "203"],
  ];
  return flood(peers, 5000, (count) => forge(peers.office, outside(count), ...kinds[count % kinds.length]));
});

underCap(test, "they send the largest messages", (peers) =>
  flood(peers, 1000, (count) => forge(peers.office, outside(count), "INVITE", "203", LARGE)),
);

for (const [what, perSecond, options] of [
  ["calls", 2000, {}],
  ["large calls", 300, LARGE],
])
  underCap(test, `a stolen password places ${what} that ring for ever`, async (peers) => {
    const { office, cat } = peers;
    cat.received = (text) => text.startsWith("INVITE") && cat.send(text.replace(/^.*/, "SIP/2.0 100 Trying"));
    const { send, statuses } = await counting(office, "INVITE");
    await flood(peers, perSecond, (count) => send(count, options));
    assert.ok(statuses[100] > 100 && statuses[503] > 100, JSON.stringify(statuses));
  });

underCap(test, "a stolen password sets up calls and ends none", async (peers) => {
  const { office } = peers;
  await office.user("204");
  using crowd = await Crowd.open(office, "10.0.0.66");
  const thief = crowd.phone("204");
  await thief.register();
  const headers = { From: `"${"x".repeat(2000)}" <${thief.uri("204")}>;tag=1` };
  const statuses = new Set();
  await flood(
    peers,
    1500,
    () => void thief.call("204", { headers, hangsUp: false }).then(({ status }) => statuses.add(status)),
  );
  assert.ok(statuses.has(200) && statuses.has(503), [...statuses].join());
});

underCap(test, "a stolen password subscribes without end, and answers no NOTIFY", async (peers) => {
  const { office } = peers;
  await office.rpc("settings.set", ["presence", "everyone"]);
  const { send, statuses } = await counting(office, "SUBSCRIBE");
  await flood(peers, 3000, (count) =>
    send(count % 0xffff, { headers: { Event: "dialog", Expires: count % 20 ? 0 : 600 } }),
  );
  assert.ok(statuses[200] > 100 && statuses[503] > 100, JSON.stringify(statuses));
});

const OPEN_REGISTRAR = stockScript()
  .bytes.toString()
  .replace(
    /^request_route \{/m,
    '$&\n  if (is_method("REGISTER") && src_ip == 198.18.0.0/15) { save("location"); exit; }',
  );

underCap(
  test,
  "a script lets strangers register without end",
  async (peers) => {
    const { office } = peers;
    const headers = (count) => ({ To: `<sip:x${count}@${office.address}>`, Expires: 3600 });
    await flood(peers, 6000, (count) =>
      forge(office, outside(count), "REGISTER", `sip:${office.address}`, { headers: headers(count) }),
    );
    assert.is((await office.rpc("status")).bindings, 16_384);
    const late = await office.agent({ host: outside(0), user: "late" });
    assert.is((await late.register()).status, 503);
  },
  { script: OPEN_REGISTRAR },
);

underCap(test, "one message is past a limit", async ({ office, cat }) => {
  const headers = (count) => ({ "X-Filler": Array(count).fill("x") });
  assert.is(await statusOf(cat, cat.request("INVITE", "201", { headers: headers(240) })), 407);
  assert.is(await statusOf(cat, cat.request("INVITE", "201", { headers: headers(260) })), 400);
  const onTcp = await office.agent({ host: "10.0.0.66", transport: "tcp" });
  assert.is(await statusOf(onTcp, onTcp.request("INVITE", "201", { body: "x".repeat(66_000) })), 513);
  const contacts = (count) => ({ Contact: Array.from({ length: count }, (_, at) => `<sip:${at}@${cat.address}>`) });
  assert.is((await cat.register(contacts(70))).status, 400);
});

test.run();
