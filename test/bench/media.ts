/** G.711 calls through Ringfence's media relay, under the stock policy. Kamailio has no relay to compare with. */
import { answerProbes } from "../guard/support.ts";
import { connect } from "../support/agent.ts";
import { onWire } from "../support/wire.ts";
import { cpuMicroseconds, pssMegabytes } from "./usage.ts";

const PACKET_MS = 20;
const SAMPLES = 160;
const MOST_OF_A_CORE = 0.5;

async function openStream(host, counts) {
  const socket = await Bun.udpSocket({ hostname: host, socket: { data: () => counts.received++ } });
  const packet = Buffer.alloc(12 + SAMPLES, 0xff);
  let [sequence, port] = [0, 0];
  return {
    socket,
    body: `v=0\r\nc=IN IP4 ${host}\r\nm=audio ${socket.port} RTP/AVP 0\r\n`,
    aim({ body }) {
      port = Number(/^m=audio (\d+)/m.exec(body)[1]);
    },
    send() {
      packet.writeUInt32BE(0x8000_0000 + (++sequence & 0xffff));
      packet.writeUInt32BE(sequence * SAMPLES, 4);
      socket.send(packet, port, "127.0.0.1");
      counts.sent++;
    },
  };
}

/** Spreads the streams evenly over each 20 ms, as phones with clocks of their own are. */
async function talk(streams, seconds) {
  const start = performance.now();
  const total = (streams.length * seconds * 1000) / PACKET_MS;
  for (let sent = 0; sent < total; await Bun.sleep(1)) {
    const due = Math.min(total, ((performance.now() - start) / PACKET_MS) * streams.length);
    for (; sent < due; sent++) streams[sent % streams.length].send();
  }
}

/** Prints its figures, and returns why the run has failed. */
export async function measureMedia({ mediaCalls, duration, serverCore, limits }) {
  const counts = { sent: 0, received: 0 };
  const problems = [];
  async function run(office) {
    await office.rpc("settings.set", ["media-relay", "always"]);
    const [ann, bob] = [
      await office.phone("201", { host: "127.0.0.21" }),
      await office.phone("202", { host: "127.0.0.22" }),
    ];
    for (const phone of [ann, bob]) answerProbes(phone);
    const streams = [];
    for (let call = 0; call < mediaCalls; call++) {
      const [near, far] = [await openStream(ann.host, counts), await openStream(bob.host, counts)];
      const [caller, callee] = await connect(ann, await ann.authorised("INVITE", "202", near), bob, far);
      near.aim(caller.response);
      far.aim(callee.invite);
      streams.push(near, far);
      office.links.push(near.socket, far.socket);
    }
    const { pid } = office.child;
    const [cpuBefore, start] = [cpuMicroseconds(pid), performance.now()];
    await talk(streams, duration);
    const share = (cpuMicroseconds(pid) - cpuBefore) / 1000 / (performance.now() - start);
    await office.events.until(() => counts.received === counts.sent, 500);
    const lost = counts.sent - counts.received;
    console.log(`\nmedia: ${mediaCalls} relayed G.711 calls, ${duration} s measured`);
    const rows = {
      packets: counts.sent,
      "lost packets": lost,
      "share of a core": share.toFixed(2),
      "loaded PSS (MB)": pssMegabytes(pid).toFixed(1),
    };
    for (const [label, figure] of Object.entries(rows)) console.log(label.padEnd(20) + String(figure).padStart(11));
    if (lost > 0) problems.push(`media: ${lost} packets were lost`);
    if (limits && share >= MOST_OF_A_CORE)
      problems.push(`media: it took ${share.toFixed(2)} of a core, and the limit is ${MOST_OF_A_CORE}`);
  }
  await onWire(run, { inside: ["taskset", "-c", String(serverCore)] })();
  return problems;
}
