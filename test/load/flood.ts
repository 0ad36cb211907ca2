import * as assert from "uvu/assert";
import { assertCallsWork, furnished, LONG, memoryOf } from "../faults/support.ts";
import { execute } from "../transport/namespace.ts";

const CAP_MB = 256;
/** The runtime collects garbage sooner where it finds little memory. */
const SMALL_MACHINE = { BUN_JSC_forceRAMSize: String(CAP_MB << 20) };
const FLOOD_MS = LONG ? 45_000 : 3000;

execute("ip", "route", "replace", "local", "198.18.0.0/15", "dev", "lo");

/** One of 64,000 addresses outside the office. */
export const outside = (at) => `198.18.${Math.floor(at / 250) % 256}.${1 + (at % 250)}`;

/** Declares a test of a box that has 256 MB. Calls must work when the body has done, and memory must never have been above that. */
export function underCap(test, name, body, { args = ["--http", "off"], ...options } = {}) {
  async function run(peers) {
    await peers.office.rpc("limit.set", { scope: "user", callsPerHour: "1000000" });
    await body(peers);
    await assertCallsWork(peers);
    const peak = memoryOf(peers.office, "VmHWM");
    console.log(`${peak} MB: ${name}`);
    assert.ok(peak < CAP_MB, `it took ${peak} MB`);
  }
  test(name, furnished(run, { ...options, env: SMALL_MACHINE, args: [...args, "--memory", String(CAP_MB)] }));
}

/** Calls `step` at this rate, with a count, and meanwhile sees again and again that calls work. */
export async function flood(peers, perSecond, step, ms = FLOOD_MS) {
  const began = performance.now();
  let isOver = false;
  const elapsed = () => performance.now() - began;
  async function send() {
    for (let count = 0; !isOver && elapsed() < ms; await Bun.sleep(1))
      for (let batch = 0; batch < 50 && count < (elapsed() / 1000) * perSecond; batch++) await step(count++);
    isOver = true;
  }
  async function watch() {
    for (; !isOver; await Bun.sleep(500)) await assertCallsWork(peers);
  }
  await Promise.all([send(), watch().finally(() => (isOver = true))]);
}

/** Resolves with `{ socket, text, isClosed }` once it is open, or has failed to open. */
export async function dial(host, port, options) {
  const peer = { text: "", isClosed: false };
  function data(socket, bytes) {
    peer.text += bytes.toString("latin1");
    if (peer.isSlow) socket.pause();
  }
  const close = () => Object.assign(peer, { isClosed: true }).socket;
  peer.socket = await Bun.connect({
    hostname: "10.0.0.1",
    port,
    localAddress: host,
    socket: { data, close, error: close },
    ...options,
  }).catch(close);
  return peer;
}

export function peerList() {
  return Object.assign([], {
    open() {
      return this.filter(({ isClosed }) => !isClosed);
    },
    [Symbol.dispose]() {
      for (const { socket } of this) socket?.terminate();
    },
  });
}
