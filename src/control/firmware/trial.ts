/** A new version proves itself to the helper. If it never does, the box goes back to the old one. */
import { messageOf } from "../../base/failure.ts";
import { Alarm } from "../../base/timers.ts";
import type { Helper } from "../../services/firmware/helper.ts";
import { randomHex } from "../../services/settings/values.ts";
import { isWildcard } from "../../sip/ip.ts";
import type { Listener } from "../../transport/network.ts";
import type { Running } from "../context.ts";

const ROUND_MS = 3000;
/** Good rounds in a row, so that a version which ends soon after its start does not pass. */
const ROUNDS = 3;

/** Sends OPTIONS through a socket of its own, as a phone would. */
async function answersOptions({ ip, port }: Listener): Promise<boolean> {
  const answered = Promise.withResolvers<boolean>();
  const data = (_: unknown, bytes: Buffer): void => answered.resolve(/^SIP\/2\.0 (?!500)/.test(bytes.toString()));
  const socket = await Bun.udpSocket({ hostname: "127.0.0.1", socket: { data, error() {} } });
  const host = isWildcard(ip) || ip.v6 ? "127.0.0.1" : ip.text;
  const [id, uri] = [randomHex(8), `sip:${host}:${port}`];
  const lines = [
    `OPTIONS ${uri} SIP/2.0`,
    `Via: SIP/2.0/UDP 127.0.0.1:${socket.port};branch=z9hG4bK${id}`,
    `From: <${uri}>;tag=${id}`,
    `To: <${uri}>`,
    `Call-ID: ${id}`,
    "CSeq: 1 OPTIONS",
    "Max-Forwards: 1",
    "Content-Length: 0",
  ];
  const timeout = setTimeout(answered.resolve, ROUND_MS, false);
  try {
    socket.send(`${lines.join("\r\n")}\r\n\r\n`, port, host);
    return await answered.promise;
  } finally {
    clearTimeout(timeout);
    socket.close();
  }
}

async function servesSip({ core, script }: Running): Promise<boolean> {
  const listener = core.network.listeners.find(({ transport }) => transport === "udp");
  const before = { ...core.counters };
  // On a standby, without UDP, or with a script that ignores OPTIONS, silence is what the owner has asked for.
  if (!listener || (await answersOptions(listener))) return true;
  const { requests, internalErrors } = core.counters;
  return script.origin !== "stock" && requests > before.requests && internalErrors === before.internalErrors;
}

export function proveUpdate(box: Running, helper: Helper): void {
  const { timers } = box.core;
  let good = 0;
  async function round(): Promise<void> {
    good = (await servesSip(box)) ? good + 1 : 0;
    if (good < ROUNDS) return timers.arm(alarm, ROUND_MS);
    await helper("confirm-update");
    box.log.info("The update has passed its trial");
  }
  const alarm = new Alarm(() =>
    round().catch((error) => {
      box.log.warn(`The update is still on trial: ${messageOf(error)}`);
      timers.arm(alarm, ROUND_MS);
    }),
  );
  timers.arm(alarm, ROUND_MS);
}
