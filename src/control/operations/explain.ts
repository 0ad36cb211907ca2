import { Failure } from "../../base/failure.ts";
import { rehearse, type Scene } from "../../script/rehearsal.ts";
import { plainNumber, quote } from "../../services/settings/values.ts";
import { isWildcard, parseIp } from "../../sip/ip.ts";
import { escapedUser, toWire } from "../../sip/text.ts";
import { parseUri } from "../../sip/uri.ts";
import { restoreFlow } from "../../transport/flows.ts";
import type { Flow } from "../../transport/network.ts";
import type { Running, Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { text } from "../params.ts";

const MAX_NUMBER = 256;

/** That of the user's phone, or else one from an address that is kept for documentation (RFC 5737, RFC 3849). */
function sourceOf({ core: { network }, location }: Running, name: string): Flow {
  const [registered] = location.bindings(name).flatMap(({ source }) => restoreFlow(network, source) ?? []);
  if (registered) return registered;
  const [listener] = network.listeners;
  const remote = parseIp(listener?.ip.v6 ? "2001:db8::" : "192.0.2.0");
  const loopback = parseIp(listener?.ip.v6 ? "::1" : "127.0.0.1");
  if (!listener || !remote || !loopback) throw new Failure("The box has no listener");
  return { listener, local: isWildcard(listener.ip) ? loopback : listener.ip, remote, port: listener.port };
}

function sceneOf(box: Running, name: string, number: string): Scene {
  const user = box.accounts.find(name)?.name;
  const trunk = user === undefined ? box.trunks.find(name)?.name : undefined;
  if (user === undefined && trunk === undefined) throw new Failure(`There is no user or trunk ${quote(name)}`);
  const source = sourceOf(box, name);
  const here = `${source.local.host}:${source.listener.port}`;
  const uri = /^(sips?|tel):/i.test(number)
    ? number
    : `sip:${escapedUser(toWire(plainNumber(number) ?? number))}@${here}`;
  if (number.length > MAX_NUMBER || !parseUri(uri))
    throw new Failure(`${quote(number)} is not a number, a name or a SIP URI`);
  const caller = escapedUser(user ?? "anonymous");
  const there = `${source.remote.host}:${source.port}`;
  const lines = [
    `INVITE ${uri} SIP/2.0`,
    `Via: SIP/2.0/${source.listener.transport.toUpperCase()} ${there};branch=z9hG4bK-explain`,
    "Max-Forwards: 70",
    `From: <sip:${caller}@${here}>;tag=explain`,
    `To: <${uri}>`,
    "Call-ID: explain",
    "CSeq: 1 INVITE",
    `Contact: <sip:${caller}@${there}>`,
    ...(user === undefined ? [] : [`Proxy-Authorization: Digest realm="${box.settings.get("realm")}"`]),
    "Content-Length: 0",
  ];
  return { invite: `${lines.join("\r\n")}\r\n\r\n`, source, user, trunk };
}

export const explainOperation = defineOperation({
  name: "explain",
  about: "Say what would happen to a call, and why. It runs the real script and guard, and places no call",
  example: "explain 201 +493012345678",
  role: "viewer",
  params: {
    name: text("NAME", "the user who dials, or the trunk that the call comes from"),
    number: text("NUMBER", "what is dialled"),
  },
  positional: 2,
  async run(stored: Stored, { name, number }) {
    const box = await stored.running();
    const scene = sceneOf(box, name, number);
    const { placed, status, steps } = await rehearse(box, scene);
    return {
      allowed: placed,
      status: status ?? null,
      steps: [
        `${scene.trunk === undefined ? `${name} dials` : `The trunk ${name} brings a call for`} ${number}`,
        ...steps,
      ],
    };
  },
  render: ({ allowed, steps }) => [
    ...steps.map((step, index) => `${index + 1}. ${step}`),
    allowed ? "The call would go through." : "The call would not go through.",
  ],
});
