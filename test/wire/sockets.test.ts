import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ALL_BYTES, inviteText } from "../sip/support.ts";
import { Sip } from "../support/sip.ts";
import { freePort, onWire } from "../support/wire.ts";
import { isolated, withNamespaces } from "../transport/namespace.ts";
import { closeAll, inBothFamilies, tcpClient, tcpServer, udpPeer } from "../transport/peers.ts";
import { RELAY_SCRIPT } from "./two-networks.ts";

const ANSWER_SCRIPT = 'loadmodule "sl.so"\nrequest_route { sl_send_reply("200", "OK"); }';
const PING = "\r\n\r\n";

test.after.each(closeAll);

function request(id, { body = "", target = "sip:bob@127.0.0.1", ...headers } = {}) {
  const usual = { Via: `SIP/2.0/UDP phone;rport;branch=z9hG4bK${id}`, "Call-ID": id, CSeq: "1 MESSAGE" };
  return inviteText({ ...usual, ...headers }, body, `MESSAGE ${target} SIP/2.0`);
}

const summary = (text) => `${new Sip(text).status} ${new Sip(text).callId}`;

/** A test body with a connection to a server that answers everything with 200. */
const overTcp = (body) =>
  onWire(async (office) => body(await tcpClient(office.at.host, office.at.port), office), { script: ANSWER_SCRIPT });

test(
  "one TCP read may hold several messages and part of another",
  overTcp(async (peer) => {
    const last = request("c", { body: "body" });
    await peer.send(request("a", { body: request("inside") }) + request("b") + last.slice(0, -2));
    assert.equal([await peer.next(), await peer.next()].map(summary), ["200 a", "200 b"]);
    await peer.send(last.slice(-2));
    assert.is(summary(await peer.next()), "200 c");
  }),
);

test(
  "a message may be split at any byte",
  overTcp(async (peer) => {
    const text = request("split", { body: "body" });
    for (let at = 1; at < text.length; at++) {
      // The answer to the whole message shows that the first part has been read.
      await peer.send(request("whole") + text.slice(0, at));
      assert.is(summary(await peer.next()), "200 whole");
      await peer.send(text.slice(at));
      assert.is(summary(await peer.next()), "200 split");
    }
  }),
);

test(
  "keepalives are neither counted nor logged, and only a double CRLF on a stream is answered",
  overTcp(async (stream, office) => {
    const logged = office.log.length;
    const peer = await udpPeer("127.0.0.1");
    for (const text of ["", "\r\n", PING, "\r\n\0", "\0\0\0\0", " ", request("udp")]) peer.send(text, office.at.port);
    assert.is(summary((await peer.next()).text), "200 udp");
    await stream.send(`\r\n\0${request("tcp")}`);
    assert.is(summary(await stream.next()), "200 tcp");
    await stream.send(PING + request("after"));
    assert.equal([await stream.read(2), summary(await stream.next())], ["\r\n", "200 after"]);
    const { requests, malformed } = (await office.rpc("status")).counters;
    assert.equal([requests, malformed, office.log.slice(logged)], [3, 0, []]);
  }),
);

test(
  "after a 400 a stream goes on, unless the end of the message is unknown",
  overTcp(async (peer) => {
    await peer.send(request("a", { CSeq: "x" }) + request("b") + request("c", { "Content-Length": 70_000 }));
    assert.equal([await peer.next(), await peer.next(), await peer.next()].map(summary), ["400 a", "200 b", "513 c"]);
    assert.is(await peer.next(), null);
  }),
);

inBothFamilies(
  test,
  "a binary body of nearly 64 kB is relayed intact from UDP to TCP and from TCP to UDP",
  async ({ address, host }) => {
    const body = ALL_BYTES.repeat(253);
    const relay = async ({ at, address: box }) => {
      const [datagrams, server] = [await udpPeer(address), await tcpServer(address)];
      datagrams.send(request("a", { body, target: `sip:bob@${host}:${server.port};transport=tcp` }), at.port);
      const stream = await server.accept();
      const overStream = new Sip(await stream.next());
      await stream.send(request("b", { body, target: `sip:bob@${host}:${datagrams.port};transport=udp` }));
      const inDatagram = new Sip((await datagrams.next()).text);
      for (const [relayed, transport] of [
        [overStream, "TCP"],
        [inDatagram, "UDP"],
      ]) {
        assert.ok(relayed.body === body, transport);
        assert.match(relayed.header("Via"), `SIP/2.0/${transport} ${box};`);
      }
    };
    await onWire(relay, { script: RELAY_SCRIPT, listen: [`${host}:${await freePort()}`] })();
  },
);

let observations: unknown;
function betweenTwoNetworks() {
  observations ??= isolated(join(import.meta.dir, "two-networks.ts"));
  return observations;
}

withNamespaces(test)("a wildcard listener shows each peer the interface that faces it", () => {
  const host = (address) => (address.includes(":") ? `[${address}]` : address);
  for (const [way, near, far] of [
    ["lan 4", "192.0.2.1", "198.51.100.1"],
    ["wan 4", "198.51.100.1", "192.0.2.1"],
    ["lan 6", "2001:db8:a::1", "2001:db8:b::1"],
    ["wan 6", "2001:db8:b::1", "2001:db8:a::1"],
  ]) {
    const recordRoute = [`sip:${host(far)}`, `sip:${host(near)}`];
    for (const transport of ["udp", "tcp"]) {
      assert.equal(betweenTwoNetworks().relays[`${way} ${transport}`], {
        answeredFrom: near,
        source: far,
        via: `${host(far)}:5060`,
        recordRoute,
      });
    }
  }
});

withNamespaces(test)("the kernel marks both UDP sockets and every connection, accepted or opened, as CS3", () => {
  const sockets = betweenTwoNetworks().sockets.filter((line) => !line.includes("LISTEN"));
  assert.is(sockets.length, 2 + 4 + 4);
  for (const line of sockets) assert.match(line, line.includes("[") ? "tclass:0x60" : "tos:0x60");
});

test.run();
