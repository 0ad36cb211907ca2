/** How long an INVITE stays in the server, by the kernel's own stamps on loopback. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { start } from "./programs.ts";

const FILTER = "udp[8:4] = 0x494e5649";
const [FILE_HEADER, RECORD_HEADER] = [24, 16];

/** In ms, from the first copy of each Call-ID to the second. */
function delaysIn(capture) {
  const [first, delays] = [new Map(), []];
  for (let at = FILE_HEADER; at + RECORD_HEADER <= capture.length; ) {
    const ms = capture.readUInt32LE(at) * 1000 + capture.readUInt32LE(at + 4) / 1000;
    const end = at + RECORD_HEADER + capture.readUInt32LE(at + 8);
    const callId = /Call-ID: (\S+)/.exec(capture.latin1Slice(at, Math.min(end, capture.length)))?.[1];
    if (first.has(callId)) delays.push(ms - first.get(callId));
    else first.set(callId, ms);
    at = end;
  }
  return delays.sort((a, b) => a - b);
}

export async function delayOfCalls(calls, { rate, warmUp, duration, loadCore }) {
  await calls.warmUp(rate, warmUp);
  await using capture = start(loadCore, () => [
    "dumpcap",
    ..."-q -i lo -P -B 32 -w invites.pcap -f".split(" "),
    FILTER,
  ]);
  await Bun.sleep(1000);
  await calls.place(rate, duration);
  await capture.stop();
  const delays = delaysIn(readFileSync(join(capture.folder, "invites.pcap")));
  const at = (share) => delays[Math.floor((delays.length - 1) * share)];
  return {
    "failed calls": (await calls.finish()).failed,
    "median delay (ms)": at(0.5),
    "99th percentile (ms)": at(0.99),
    "longest (ms)": at(1),
  };
}
