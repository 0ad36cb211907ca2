import * as assert from "uvu/assert";
import { connect } from "../support/agent.ts";
import { simulated } from "../support/office.ts";
import { scriptOf } from "../support/scripts.ts";
import { credentials } from "../support/sip.ts";
import { onWire } from "../support/wire.ts";

export const NATIONAL = "03012345678";
export const ABROAD = "0033142685300";
export const PREMIUM = "09001234567";

/**
 * Relays whatever it is given to wherever that says. It asks for a password only where the sender volunteers by a
 * From at the box, because without one the guard lets nothing out at all; other requests it lets anyone send.
 */
export const RELAY_ALL = scriptOf(
  `
  if (!has_totag() && !from_trunk() && from_uri == myself && !is_method("CANCEL") && !auth_check("", "", "0")) {
    auth_challenge("", "0");
    exit;
  }
  if (is_method("REGISTER") && uri == myself) { save("location"); exit; }
  if (!loose_route() && uri == myself && !lookup("location")) {
    if (is_method("OPTIONS")) { sl_send_reply("200", "OK"); exit; }
    select_trunk();
  }
  if (is_method("INVITE")) dlg_manage();
  t_relay();`,
  'loadmodule "screen.so"\nmodparam("registrar", "use_path", 1)',
);

export const POLICIES = { "the stock policy": undefined, "a script that relays everything": RELAY_ALL };

/** Ann may call national numbers, Bob nothing, and Cat anything. Each has an address of its own. */
export async function furnish(office, hostOf) {
  await office.rpc("settings.set", ["country", "DE"]);
  return {
    office,
    gateway: await office.gateway("gateway", { host: hostOf(10) }),
    ann: await office.phone("201", { host: hostOf(21), classes: ["national"], details: { callerId: "+4930555201" } }),
    bob: await office.phone("202", { host: hostOf(22) }),
    cat: await office.phone("203", { host: hostOf(23), classes: ["national", "international", "premium"] }),
    stranger: await office.agent({ host: hostOf(66) }),
  };
}

/** Declares a test of the binary under each policy. */
export function underEachPolicy(test, name, body) {
  for (const [policy, script] of Object.entries(POLICIES)) {
    const run = async (office) => body({ ...(await furnish(office, (last) => `127.0.0.${last}`)), isStock: !script });
    test(`${name}, under ${policy}`, onWire(run, { script }));
  }
}

export async function statusOf(agent, request) {
  return (await agent.final(await request)).status;
}

export async function assertRefused(agent, request) {
  const status = await statusOf(agent, request);
  assert.ok(status >= 400, `got ${status}`);
}

export async function assertUntouched({ office }, ...peers) {
  await office.settle();
  for (const peer of peers)
    assert.equal(
      peer.inbox.filter(({ status }) => !status).map(({ startLine }) => startLine),
      [],
    );
}

export const callOut = async (phone, gateway, number = NATIONAL) =>
  connect(phone, await phone.authorised("INVITE", number), gateway);

/** Headers that make a request one from nobody whom the box knows. */
export const FOREIGN = { From: "<sip:someone@192.0.2.66>;tag=1" };

/** Declares a test in a simulated office, furnished as above. */
export function inOffice(test, name, body, options) {
  test(
    name,
    simulated(async (office) => body(await furnish(office, (last) => `10.0.0.${last}`)), options),
  );
}

export const lastCall = async (office) => (await office.rpc("call.list"))[0];

/** Makes a phone answer the box's probes, as real ones do. */
export function answerProbes(phone) {
  phone.onMessage = (message) => {
    if (message.method !== "OPTIONS" || message.status) return;
    phone.inbox = phone.inbox.filter((each) => each !== message);
    phone.reply(message, 200);
  };
}

export async function expectHangUp(patienceMs, ...agents) {
  for (const agent of agents) agent.reply(await agent.expect("BYE", patienceMs), 200);
}

/** The status that the caller gets when the gateway answers "Address Incomplete" to whatever reaches it. */
export async function attempt(phone, gateway, number = NATIONAL) {
  gateway.onMessage = (message) => message.method === "INVITE" && !message.status && gateway.reply(message, 484);
  const status = await statusOf(phone, phone.authorised("INVITE", number));
  if (status === 484) await Promise.all([gateway.expect("INVITE"), gateway.expect("ACK")]);
  gateway.onMessage = undefined;
  return status;
}

/** The stock policy lets a registered phone through without a challenge, and another script may not. */
export async function callForHelp(phone, gateway, number = "112") {
  const first = phone.request("INVITE", number);
  const reply = await phone.expect(({ branch, status }) => status && branch === first.branch);
  if (reply.status !== 407) return connect(phone, first, gateway);
  const headers = { ...phone.identifiers(first), ...credentials(reply, first, phone.user, phone.password) };
  return connect(phone, phone.request("INVITE", number, { headers, cseq: 2 }), gateway);
}

/** Answers one challenge with a wrong password. */
export async function guess(agent, name) {
  const headers = { From: `<${agent.uri(name)}>;tag=1`, To: `<${agent.uri(name)}>` };
  const first = agent.request("REGISTER", `sip:${agent.box}`, { headers });
  const challenge = await agent.final(first);
  agent.request("REGISTER", first.uri, { headers: { ...headers, ...credentials(challenge, first, name, "guess") } });
}
