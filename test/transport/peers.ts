/** The far end of a socket, built on Node's API so that it shares no code with what it tests. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect, createServer, isIPv6 } from "node:net";
import { networkInterfaces } from "node:os";
import { needing } from "../base/skip.ts";

const PATIENCE_MS = 10_000;

/** Things in the order that they happened. `next` waits for one, and fails rather than hang. */
export class Inbox {
  items = [];
  wake = () => {};

  push = (item) => {
    this.items.push(item);
    this.wake();
  };

  async next() {
    while (this.items.length === 0) {
      const { promise, resolve, reject } = Promise.withResolvers();
      const timeout = setTimeout(() => reject(new Error("nothing arrived")), PATIENCE_MS);
      this.wake = resolve;
      await promise;
      clearTimeout(timeout);
    }
    return this.items.shift();
  }
}

const closers = [];
export const closeLater = (close) => closers.push(close);
export async function closeAll() {
  for (const close of closers.splice(0).reverse()) await close();
}

const hasIpv6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === "::1"));

/** Runs a test over IPv4 and over IPv6. */
export function inBothFamilies(test, name, body) {
  test(`${name} (IPv4)`, () => body({ address: "127.0.0.1", host: "127.0.0.1" }));
  withIpv6(test)(`${name} (IPv6)`, () => body({ address: "::1", host: "[::1]" }));
}
export const withIpv6 = (test) => needing(test, hasIpv6, "this machine has no ::1");

export async function udpPeer(address, port = 0) {
  const socket = createSocket({ type: isIPv6(address) ? "udp6" : "udp4", recvBufferSize: 1 << 20 });
  const inbox = new Inbox();
  socket.on("message", (bytes, from) =>
    inbox.push({ text: bytes.toString("latin1"), address: from.address, port: from.port }),
  );
  await once(socket.bind(port, address), "listening");
  closeLater(() => socket.close());
  return {
    port: socket.address().port,
    send: (text, toPort, toAddress = address) => socket.send(Buffer.from(text, "latin1"), toPort, toAddress),
    next: () => inbox.next(),
  };
}

function streamPeer(socket) {
  const chunks = new Inbox();
  let text = "";
  socket.setNoDelay(true);
  socket.on("data", (bytes) => chunks.push(bytes.toString("latin1")));
  socket.on("close", () => chunks.push(null)).on("error", () => {});
  closeLater(() => socket.destroy());
  async function read(length) {
    while (text.length < length()) {
      const chunk = await chunks.next();
      if (chunk === null) return null;
      text += chunk;
    }
    const taken = text.slice(0, length());
    text = text.slice(taken.length);
    return taken;
  }
  function messageLength() {
    const head = /^.*?\r\nContent-Length: (\d+)(?:\r\n[^\r]+)*\r\n\r\n/s.exec(text);
    return head ? head[0].length + Number(head[1]) : Number.POSITIVE_INFINITY;
  }
  return {
    socket,
    send: (data) => new Promise((resolve) => socket.write(Buffer.from(data, "latin1"), resolve)),
    /** That many bytes, or null once the connection has closed. */
    read: (length) => read(() => length),
    /** A message, or null once the connection has closed. */
    next: () => read(messageLength),
  };
}

export async function tcpClient(host, port, localAddress = undefined) {
  const socket = connect({ host, port, localAddress });
  const peer = streamPeer(socket);
  await once(socket, "connect");
  return peer;
}

export async function tcpServer(address) {
  const accepted = new Inbox();
  const server = createServer((socket) => accepted.push(streamPeer(socket)));
  await once(server.listen(0, address), "listening");
  closeLater(() => server.close());
  return { port: server.address().port, accept: () => accepted.next(), close: () => server.close() };
}
