import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { readNetwork } from "../../services/firmware/network.ts";
import { interfaceFor, keepalivedConfig } from "../../services/pair/keepalived.ts";
import type { Pairing } from "../../services/pair/pairing.ts";
import { quote, randomHex } from "../../services/settings/values.ts";
import { isUnicast, parseIp } from "../../sip/ip.ts";
import { ownAddresses } from "../../transport/interfaces.ts";
import type { Running, Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { text, toggle } from "../params.ts";
import { columns } from "../render.ts";

const addresses = {
  address: text("ADDRESS", "the floating address, by which phones and trunks know the pair"),
  peer: text("PEER", "the other box's own address"),
};

function acceptAddress(given: string): string {
  const ip = parseIp(given.trim());
  if (!ip || ip.v6 || !isUnicast(ip)) throw new Failure(`${quote(given)} is not an IPv4 address such as 192.168.1.10`);
  if (ownAddresses().some((own) => own.text === ip.text))
    throw new Failure(`${ip.text} is this box's own address. Give the floating one, and then the other box's`);
  return ip.text;
}

async function acceptAddresses(context: Stored | Running, given: { address: string; peer: string }) {
  if (context.pair.pairing) throw new Failure("This box is in a pair already: leave that first");
  if ("cluster" in context) throw new Failure("A node of a cluster cannot be part of a pair");
  const accepted = { address: acceptAddress(given.address), peer: acceptAddress(given.peer) };
  if (accepted.address === accepted.peer)
    throw new Failure("The floating address must be a third one, which neither box has");
  interfaceFor(accepted);
  const network =
    "helper" in context && context.helper ? readNetwork(await context.helper("network")).settings : undefined;
  if (network?.inline) throw new Failure("In inline mode the gateway hangs on one box, so it cannot be part of a pair");
  return accepted;
}

function pairingOf({ pair }: Stored): Pairing {
  if (!pair.pairing) throw new Failure("This box is not in a pair");
  return pair.pairing;
}

const isImage = (context: Stored | Running): boolean => "helper" in context && context.helper !== undefined;
const nextStep = (needsKeepalived: boolean): string[] =>
  needsKeepalived
    ? ["It takes no call until keepalived runs on it. For its configuration, run: ringfence pair keepalived"]
    : [];

function status({ pair }: Stored) {
  const [{ pairing }, standing] = [pair, pair.standing()];
  if (!pairing) return null;
  const { address, peer, primarySince } = pairing;
  const state = standing ? (standing.isStandby ? "standby" : "active") : "not running";
  return {
    address,
    peer,
    role: primarySince > 0 ? "primary" : "secondary",
    state,
    isInStep: standing?.problem === "",
    problem: standing?.problem ?? "",
  };
}

export const pairOperations = [
  defineOperation({
    name: "pair.start",
    about: "Make this box the primary of a standby pair. It shows the key for the other box",
    example: "pair start 192.168.1.10 192.168.1.12",
    role: "admin",
    params: addresses,
    positional: 2,
    async run(context: Stored, given) {
      const pairing = {
        ...(await acceptAddresses(context, given)),
        key: randomHex(16),
        id: randomHex(8),
        primarySince: Date.now(),
      };
      context.pair.change(pairing);
      return {
        address: pairing.address,
        own: interfaceFor(pairing).own,
        key: pairing.key,
        needsKeepalived: !isImage(context),
      };
    },
    render: ({ address, own, key, needsKeepalived }) => [
      `On the other box, run: ringfence pair join ${address} ${own} ${key}`,
      ...nextStep(needsKeepalived),
    ],
  }),
  defineOperation({
    name: "pair.join",
    about: "Make this box the secondary of a pair. All its settings and records give way to those of the other",
    example: "pair join 192.168.1.10 192.168.1.11 KEY",
    role: "admin",
    params: {
      ...addresses,
      key: text("KEY", "from pair start or pair key on the other box", { secret: true }),
      force: toggle("even though this box has users"),
    },
    positional: 3,
    async run(context: Stored, { key, force, ...given }) {
      const accepted = await acceptAddresses(context, given);
      if (!/^[\da-f]{32}$/i.test(key.trim()))
        throw new Failure("The key has 32 digits and letters a to f, as the other box shows it");
      if (context.accounts.size > 0 && !force)
        throw new Failure("This box has users, which joining would replace: start the pair here, or force it");
      context.pair.change({ ...accepted, key: key.trim().toLowerCase(), id: randomHex(8), primarySince: 0 });
      return { needsKeepalived: !isImage(context) };
    },
    render: ({ needsKeepalived }) => [
      "This box takes a copy from the other, and then stands by. To see whether it has, run: ringfence pair status",
      ...nextStep(needsKeepalived),
    ],
  }),
  defineOperation({
    name: "pair.status",
    about: "Say which part this box has in a pair, and whether the other is in step",
    example: "pair status",
    role: "viewer",
    params: {},
    run: status,
    render: (pair) =>
      pair
        ? columns([
            ["This box", `${pair.role}, ${pair.state}`],
            ["Floating address", pair.address],
            [
              "The other box",
              pair.isInStep
                ? `${pair.peer}, in step`
                : `${pair.peer}${pair.problem && `, not in step: ${pair.problem}`}`,
            ],
          ])
        : ["This box is not in a pair"],
  }),
  defineOperation({
    name: "pair.key",
    about: "Show the pair's key, for a box that is to take the other's place",
    example: "pair key",
    role: "admin",
    params: {},
    run: (context: Stored) => ({ key: pairingOf(context).key }),
    render: ({ key }) => [key],
  }),
  defineOperation({
    name: "pair.promote",
    about: "Make this box the primary. The other becomes the secondary when they next meet",
    example: "pair promote",
    role: "admin",
    params: {},
    run(context: Stored) {
      if (context.pair.standing()?.isReady === false) throw new Failure("This box has no copy of the pair's store yet");
      context.pair.change({ ...pairingOf(context), primarySince: Date.now() });
    },
    render: () => ["This box is the primary"],
  }),
  defineOperation({
    name: "pair.leave",
    about: "Make this a single box again, with all that it has. It then serves on its own address",
    example: "pair leave",
    role: "admin",
    params: {},
    run(context: Stored) {
      pairingOf(context);
      context.pair.change(undefined);
      return { hasKeepalived: !isImage(context) };
    },
    render: ({ hasKeepalived }) => [`This is a single box again${hasKeepalived ? ". Stop keepalived on it" : ""}`],
  }),
  defineOperation({
    name: "pair.keepalived",
    about: "Print keepalived's configuration for this box. An image needs none",
    example: "pair keepalived > /etc/keepalived/keepalived.conf",
    role: "viewer",
    params: {
      http: v.optional(
        v.pipe(
          text("HOST:PORT", "where this box answers /healthz, if not at 127.0.0.1:8080"),
          v.regex(/^[\w.-]+:\d+$/, "must be such as 127.0.0.1:8080"),
        ),
        "127.0.0.1:8080",
      ),
    },
    run: (context: Stored, { http }) => keepalivedConfig(pairingOf(context), `http://${http}/healthz`),
    render: (lines) => lines,
  }),
];
