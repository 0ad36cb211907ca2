import { test } from "uvu";
import * as assert from "uvu/assert";
import { systemTimers } from "../../src/base/timers.ts";
import { parseIp } from "../../src/sip/ip.ts";
import { formatFlow } from "../../src/transport/flows.ts";
import { parseListenAddress } from "../../src/transport/listen-address.ts";
import { Sockets } from "../../src/transport/sockets.ts";
import { ALL_BYTES, inviteText } from "../sip/support.ts";
import { refused } from "../store/support.ts";
import { closeAll, Inbox, inBothFamilies, udpPeer, withIpv6 } from "./peers.ts";
import { listen } from "./support.ts";

test.after.each(closeAll);

inBothFamilies(test, "a datagram arrives parsed, and its flow leads back", async ({ address, host }) => {
  const { sockets, port, received } = listen(`udp:${host}:0`);
  const peer = await udpPeer(address);
  const text = inviteText({}, ALL_BYTES.repeat(250));
  peer.send(text, port);
  const { message, flow } = await received.next();
  assert.is(message.body, ALL_BYTES.repeat(250));
  assert.is(formatFlow(flow), `udp ${address} ${port} ${address} ${peer.port}`);
  sockets.send(flow, text);
  assert.equal(await peer.next(), { text, address, port });
});

test("the backlog tells of a buffer that is filling up, and is gone once that has been read", async () => {
  const sockets = new Sockets(systemTimers(assert.unreachable), assert.unreachable);
  const [backlogs, done] = [[], Promise.withResolvers()];
  sockets.listen(parseListenAddress("udp:127.0.0.1:0", 0)[0], { receiveBuffer: 100_000, dscp: 0 });
  const peer = await udpPeer("127.0.0.1");
  for (let count = 0; count < 80; count++) peer.send(inviteText({}, "x".repeat(600)), sockets.listeners[0].port);
  sockets.start(() => backlogs.push(sockets.backlog) === 80 && done.resolve());
  await done.promise;
  sockets.close();
  assert.ok(backlogs[0] >= 1, `${backlogs[0]}`);
  assert.is(backlogs.at(-1), 0);
});

test("a wildcard listener answers from the address that was asked", async () => {
  const { sockets, port, received } = listen("udp:0.0.0.0:0");
  const peer = await udpPeer("127.0.0.1");
  peer.send(inviteText(), port, "127.0.0.7");
  sockets.send((await received.next()).flow, "answer");
  assert.is((await peer.next()).address, "127.0.0.7");
});

withIpv6(test)("the wildcards of both families share a port", async () => {
  const { port, add, received } = listen("udp:0.0.0.0:0");
  add(`udp:[::]:${port}`);
  for (const [index, address] of ["127.0.0.1", "::1"].entries()) {
    (await udpPeer(address)).send(inviteText(), port);
    const { flow } = await received.next();
    assert.equal([flow.listener.index, flow.local.text], [index, address]);
  }
});

test("a burst longer than a batch keeps its order in both directions", async () => {
  const { sockets, port, flowTo, received } = listen("udp:127.0.0.1:0");
  const ids = Array.from({ length: 150 }, (_, id) => String(id));
  for (const id of ids) sockets.send(flowTo("127.0.0.1", port), inviteText({ "Call-ID": id }));
  const messages = [];
  for (const _ of ids) messages.push((await received.next()).message);
  assert.equal(
    messages.map(({ callId }) => callId),
    ids,
  );
});

test("a datagram that the kernel refuses is reported, and its neighbours leave", async () => {
  const { sockets, flowTo } = listen("udp:127.0.0.1:0");
  const peer = await udpPeer("127.0.0.1");
  const failures = new Inbox();
  for (const text of ["before", "x".repeat(65_535), "after"])
    sockets.send(flowTo("127.0.0.1", peer.port), text, failures.push);
  assert.equal([(await peer.next()).text, (await peer.next()).text], ["before", "after"]);
  assert.equal(failures.items, ["EMSGSIZE"]);
});

test("an exception in a receiver or a failure handler is reported, and reading goes on", async () => {
  const fail = (text) => {
    throw text;
  };
  const { sockets, port, flowTo, errors } = listen("udp:127.0.0.1:0", (message) => fail(message.text));
  sockets.send(flowTo("127.0.0.1", port), "x".repeat(65_535), fail);
  assert.is(await errors.next(), "EMSGSIZE");
  for (const text of ["one", "two"]) {
    sockets.send(flowTo("127.0.0.1", port), text);
    assert.is(await errors.next(), text);
  }
});

test("a receiver may close the sockets, and what it sent before still leaves", async () => {
  const { sockets, port } = listen("udp:127.0.0.1:0", (_, flow) => {
    sockets.send(flow, "last");
    sockets.close();
  });
  const peer = await udpPeer("127.0.0.1");
  peer.send(inviteText(), port);
  assert.is((await peer.next()).text, "last");
});

test("a listener that cannot be had is refused with the cause, unless it is optional and merely absent", async () => {
  for (const transport of ["udp", "tcp"]) {
    const { sockets, port, add } = listen(`${transport}:127.0.0.1:0`);
    await refused(() => add(`${transport}:127.0.0.1:${port}`, { optional: true }), `${port}: the port is in use`);
    await refused(() => add(`${transport}:192.0.2.1:0`), "192.0.2.1:0: this box does not have that address");
    add(`${transport}:192.0.2.1:0`, { optional: true });
    assert.is(sockets.listeners.length, 1);
  }
});

test("the box knows its own addresses", () => {
  const { sockets } = listen("udp:127.0.0.1:0");
  assert.equal(
    ["127.0.0.9", "192.0.2.1"].map((text) => sockets.isOwnAddress(parseIp(text))),
    [true, false],
  );
  assert.is(sockets.sourceAddress(parseIp("127.0.0.1")).text, "127.0.0.1");
});

test.run();
