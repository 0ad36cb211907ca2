import { test } from "uvu";
import * as assert from "uvu/assert";
import { isLoopback, parseIp } from "../../src/sip/ip.ts";
import { parseUri } from "../../src/sip/uri.ts";
import { flowTo, formatFlow, replyFlow, restoreFlow } from "../../src/transport/flows.ts";
import { parseListenAddress } from "../../src/transport/listen-address.ts";
import { resolveNextHop } from "../../src/transport/next-hop.ts";
import { invite } from "../sip/support.ts";

const OWN = ["192.0.2.1", "198.51.100.1", "2001:db8::1", "127.0.0.1"];
const NAMES = { "dual.example": ["2001:db8::9", "192.0.2.9"] };

/** A box on three networks, with no default route. */
const box = (...addresses) => ({
  listeners: addresses.flatMap((text) => parseListenAddress(text)).map((address, index) => ({ index, ...address })),
  sourceAddress: (peer) => OWN.map(parseIp).find(({ text }) => text.slice(0, 7) === peer.text.slice(0, 7)),
  isOwnAddress: (ip) => isLoopback(ip) || OWN.includes(ip.text),
  blocklist: new Set(),
  locate: (_domain, _transports, done) => done([]),
  lookup: (host, done) => done((NAMES[host] ?? []).map(parseIp)),
});

function resolve(network, uri, near) {
  let result: unknown;
  resolveNextHop(network, parseUri(uri), near, (flows, problem) => {
    result = problem || flows.map(formatFlow).join(", ");
  });
  return result;
}

test("a next hop is reached from the address that faces it", () => {
  for (const network of [box("0.0.0.0", "[::]"), box("127.0.0.1", "192.0.2.1", "198.51.100.1", "[2001:db8::1]")]) {
    for (const [uri, expected] of [
      ["sip:192.0.2.9", "udp 192.0.2.1 5060 192.0.2.9 5060"],
      ["sip:198.51.100.9:5070;transport=TCP", "tcp 198.51.100.1 5060 198.51.100.9 5070"],
      ["sip:unknown.example;maddr=192.0.2.9", "udp 192.0.2.1 5060 192.0.2.9 5060"],
      ["sip:192.0.2.9;maddr", "udp 192.0.2.1 5060 192.0.2.9 5060"],
      ["sip:dual.example", "udp 2001:db8::1 5060 2001:db8::9 5060, udp 192.0.2.1 5060 192.0.2.9 5060"],
    ]) {
      assert.is(resolve(network, uri), expected);
    }
  }
});

test("among equal listeners, a request leaves by the port that it came to", () => {
  const network = box("0.0.0.0:5060", "0.0.0.0:5080");
  assert.is(resolve(network, "sip:192.0.2.9", network.listeners[3]), "udp 192.0.2.1 5080 192.0.2.9 5060");
});

test("where there is no way, the reason is given", () => {
  for (const [uri, expected] of [
    ["tel:+15551234", "a tel: URI names no host"],
    ["sips:192.0.2.9", "no tls listener can reach 192.0.2.9"],
    ["sip:192.0.2.9;transport=sctp", "the box does not speak sctp"],
    ["sip:unknown.example", "unknown.example is not in the DNS"],
    ["sip:192.0.2.9;transport=tcp", "no tcp listener can reach 192.0.2.9"],
    ...["[2001:db8::9]", "203.0.113.9", "0.0.0.0", "255.255.255.255"].map((host) => [
      `sip:${host}`,
      `no udp listener can reach ${host}`,
    ]),
  ]) {
    assert.is(resolve(box("udp:0.0.0.0", "tcp:127.0.0.1"), uri), expected);
  }
});

test("a response goes to the source address, and to the source port only with rport or on a stream", () => {
  for (const [transport, sentBy, port] of [
    ["udp", "other.example:5070;maddr=203.0.113.9", 5070],
    ["udp", "other.example", 5060],
    ["udp", "other.example:5070;rport", 7],
    ["tcp", "other.example:5070", 7],
  ]) {
    const flow = replyFlow(
      invite({ Via: `SIP/2.0/UDP ${sentBy}` }),
      flowTo(box("0.0.0.0"), transport, parseIp("192.0.2.9"), 7),
    );
    assert.equal([flow.remote.text, flow.port], ["192.0.2.9", port]);
  }
});

test("a stored flow is restored, or follows a change of address or listener", () => {
  const restored = (network, text) => {
    const flow = restoreFlow(network, text);
    return flow && formatFlow(flow);
  };
  const stored = "udp 198.51.100.1 5080 192.0.2.9 7";
  assert.is(restored(box("0.0.0.0", "0.0.0.0:5080"), stored), stored);
  assert.is(restored(box("0.0.0.0"), stored), "udp 192.0.2.1 5060 192.0.2.9 7");
  assert.is(restored(box("0.0.0.0"), "udp 192.0.2.200 5060 192.0.2.9 7"), "udp 192.0.2.1 5060 192.0.2.9 7");
  assert.is(restored(box("tcp:0.0.0.0"), stored), undefined);
  assert.is(restored(box("0.0.0.0"), "junk"), undefined);
});

test.run();
