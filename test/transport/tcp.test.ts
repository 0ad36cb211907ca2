import { test } from "uvu";
import * as assert from "uvu/assert";
import { formatFlow } from "../../src/transport/flows.ts";
import { ALL_BYTES, inviteText } from "../sip/support.ts";
import { refused } from "../store/support.ts";
import { closeAll, closeLater, Inbox, inBothFamilies, tcpClient, tcpServer, withIpv6 } from "./peers.ts";
import { bind, listen } from "./support.ts";

const TEXT = inviteText({}, ALL_BYTES);
const PING = "\r\n\r\n";

test.after.each(closeAll);

/** A client that has sent a message, so that the box is known to have accepted it. */
async function connected(box, address = "127.0.0.1", more = "") {
  const peer = await tcpClient(address, box.port);
  await peer.send(TEXT + more);
  return { peer, ...(await box.received.next()) };
}

inBothFamilies(test, "an accepted connection carries messages both ways", async ({ address, host }) => {
  const box = listen(`tcp:${host}:0`);
  const { peer, message, flow } = await connected(box, address);
  assert.is(message.text, TEXT);
  assert.is(formatFlow(flow), `tcp ${address} ${box.port} ${address} ${peer.socket.localPort}`);
  box.sockets.send(flow, TEXT);
  assert.is(await peer.next(), TEXT);
});

inBothFamilies(test, "one connection is opened for all that goes to a peer", async ({ address, host }) => {
  const { sockets, flowTo, received } = listen(`tcp:${host}:0`);
  const server = await tcpServer(address);
  for (const text of ["one", "two"]) sockets.send(flowTo(address, server.port), text);
  const peer = await server.accept();
  assert.is(await peer.read(6), "onetwo");
  await peer.send(TEXT);
  assert.equal([(await received.next()).flow.port, sockets.connectionCount], [server.port, 1]);
});

test("a message that comes while the server is starting waits for it", async () => {
  const { sockets, port } = bind("tcp:127.0.0.1:0");
  await (await tcpClient("127.0.0.1", port)).send(TEXT);
  // A whole exchange on other sockets gives the event loop time to read this one.
  await connected(listen("tcp:127.0.0.1:0"));
  const received = new Inbox();
  sockets.start(received.push);
  assert.is((await received.next()).text, TEXT);
});

test("a connection is opened from the listener's address", async () => {
  const { sockets, flowTo } = listen("tcp:127.0.0.7:0");
  const server = await tcpServer("127.0.0.1");
  sockets.send(flowTo("127.0.0.1", server.port), TEXT);
  assert.is((await server.accept()).socket.remoteAddress, "127.0.0.7");
});

withIpv6(test)("the wildcards of both families share a port", async () => {
  const box = listen("tcp:0.0.0.0:0");
  box.add(`tcp:[::]:${box.port}`);
  for (const [index, address] of ["127.0.0.1", "::1"].entries()) {
    const { flow } = await connected(box, address);
    assert.equal([flow.listener.index, flow.local.text], [index, address]);
  }
});

test("a port is not shared even with a listener that offers it", async () => {
  const other = Bun.listen({ hostname: "127.0.0.1", port: 0, reusePort: true, socket: { data() {} } });
  closeLater(() => other.stop());
  await refused(() => listen(`tcp:127.0.0.1:${other.port}`), "the port is in use");
});

test("a refused connection is reported to each sender, and leaves nothing behind", async () => {
  const { sockets, flowTo, timers } = listen("tcp:127.0.0.1:0");
  const server = await tcpServer("127.0.0.1");
  server.close();
  const failures = new Inbox();
  for (const text of ["one", "two"]) sockets.send(flowTo("127.0.0.1", server.port), text, failures.push);
  assert.equal([await failures.next(), await failures.next()], ["ECONNREFUSED", "ECONNREFUSED"]);
  assert.equal([sockets.connectionCount, timers.size], [0, 0]);
});

test("a connection that is not made in 10 seconds is reported", async () => {
  const { sockets, flowTo, advance } = listen("tcp:127.0.0.1:0");
  const failures = new Inbox();
  sockets.send(flowTo("127.0.0.1", (await tcpServer("127.0.0.1")).port), TEXT, failures.push);
  advance(10_000);
  assert.is(await failures.next(), "ETIMEDOUT");
});

test("a connection that the peer closes is forgotten", async () => {
  const box = listen("tcp:127.0.0.1:0");
  const { peer, flow } = await connected(box);
  assert.ok(box.sockets.isConnected(flow));
  peer.socket.end();
  assert.is(await peer.next(), null);
  assert.equal([box.sockets.isConnected(flow), box.timers.size], [false, 0]);
});

test("pings do not keep a connection that never sends a message", async () => {
  const { port, advance } = listen("tcp:127.0.0.1:0");
  const peer = await tcpClient("127.0.0.1", port);
  for (const wait of [29_999, 1]) {
    await peer.send(PING);
    assert.is(await peer.read(2), "\r\n");
    advance(wait);
  }
  assert.is(await peer.next(), null);
});

test("a message that has begun has 30 seconds, and a silent phone 65 minutes from its last ping", async () => {
  const box = listen("tcp:127.0.0.1:0");
  const [stalled, silent] = [await connected(box, "127.0.0.1", "INVITE sip:"), await connected(box)];
  box.advance(30_000);
  assert.is(await stalled.peer.next(), null);
  await silent.peer.send(PING);
  await silent.peer.read(2);
  box.advance(65 * 60_000 - 1);
  assert.ok(box.sockets.isConnected(silent.flow));
  box.advance(1);
  assert.is(await silent.peer.next(), null);
});

test("what a slow reader is owed arrives whole, and one that never reads is cut off", async () => {
  const box = listen("tcp:127.0.0.1:0");
  const { peer, flow } = await connected(box);
  const block = ALL_BYTES.repeat(256);
  // Nothing is read while this loop runs, so it finds out how much the kernel and the queue hold together.
  const probe = await connected(box);
  let blocks = 0;
  for (; box.sockets.isConnected(probe.flow) && blocks < 1000; blocks++) box.sockets.send(probe.flow, block);
  assert.ok(blocks < 1000);
  for (let sent = 0; sent < blocks - 8; sent++) box.sockets.send(flow, block);
  for (let read = 0; read < blocks - 8; read++) assert.ok((await peer.read(block.length)) === block);
});

test("one address gets 1,024 connections, and others still get in", async () => {
  const box = listen("tcp:127.0.0.1:0");
  for (let count = 0; count < 1024; count++) await connected(box);
  const oneMore = await tcpClient("127.0.0.1", box.port).then(
    (peer) => peer.next(),
    () => null,
  );
  assert.is(oneMore, null);
  await (await tcpClient("127.0.0.1", box.port, "127.0.0.2")).send(TEXT);
  assert.is((await box.received.next()).flow.remote.text, "127.0.0.2");
});

test("closing ends every connection and opens no more", async () => {
  const box = listen("tcp:127.0.0.1:0");
  const { peer, flow } = await connected(box);
  box.sockets.close();
  box.sockets.send(flow, TEXT);
  assert.equal([await peer.next(), box.sockets.connectionCount, box.timers.size], [null, 0, 0]);
});

test.run();
