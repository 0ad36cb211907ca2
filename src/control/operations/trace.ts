import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { formatLocal } from "../../services/hours/week.ts";
import { toPcap } from "../../services/trace/pcap.ts";
import type { Traced } from "../../services/trace/ring.ts";
import { parseMessage } from "../../sip/message.ts";
import { fromWire, toWire } from "../../sip/text.ts";
import type { Running } from "../context.ts";
import { defineOperation, needingServer } from "../operation.ts";
import { atMost, integer, text } from "../params.ts";

const MAX_OF_A_CALL = 500;
const id = integer("ID", "from call list");

/** The user or trunk at the other end, where that is known. */
function nameOf({ core, location, guard }: Running, { remote, local, transport }: Traced): string {
  const listener = core.network.listeners.find((each) => each.transport === transport);
  const trunk = listener && guard.recognition.at({ listener, local: local.ip, remote: remote.ip, port: remote.port });
  return location.at(remote.ip, remote.port)[0]?.account ?? trunk?.name ?? "";
}

function view(context: Running, traced: Traced) {
  const { id, time, isSent, transport, remote, text } = traced;
  const { status, method, target } = parseMessage(text);
  const clock = formatLocal(time, context.settings.get("timezone")).slice(11);
  return {
    id,
    time,
    localTime: `${clock}.${String(Math.floor(time) % 1000).padStart(3, "0")}`,
    direction: isSent ? "out" : "in",
    peer: `${transport}:${remote.ip.host}:${remote.port}`,
    peerName: nameOf(context, traced),
    summary: fromWire(status ? `${status} ${target}` : method || text.slice(0, 20)).slice(0, 80),
    text: fromWire(text),
  };
}

export type TraceView = ReturnType<typeof view>;

export function traceLine({ localTime, direction, peer, peerName, summary }: TraceView): string {
  return `${localTime} box ${direction === "out" ? "──▶" : "◀──"} ${`${peer} ${peerName}`.padEnd(36)} ${summary}`;
}

async function messagesOf({ records, trace }: Running, call: number): Promise<Traced[]> {
  const [record] = await records.find({ id: call });
  if (!record) throw new Failure(`There is no call ${call}`);
  return trace.ofCall(record.callId, MAX_OF_A_CALL);
}

export const traceOperations = [
  defineOperation({
    name: "trace.read",
    command: false,
    about: "The latest SIP messages, oldest first, with credentials masked",
    example: "trace",
    role: "viewer",
    params: {
      after: v.optional(integer("ID", "only those after this one"), 0),
      match: v.optional(text("TEXT", "only those that hold this"), ""),
      limit: atMost(1000, 100),
    },
    run: (context: Running, { after, match, limit }) =>
      context.trace.read(after, toWire(match), limit).map((each) => view(context, each)),
    render: (messages) => messages.map(traceLine),
  }),
  defineOperation({
    name: "call.trace",
    about: "List the SIP messages of a call, while they are still in memory",
    example: "call trace 17",
    role: "viewer",
    params: { id },
    positional: 1,
    run: async (context: Running, { id }) => (await messagesOf(context, id)).map((each) => view(context, each)),
    render: (messages) => (messages.length > 0 ? messages.map(traceLine) : ["Its messages are no longer in memory"]),
  }),
  defineOperation({
    name: "call.pcap",
    command: false,
    about: "The SIP messages of a call as a pcap file, in base64",
    example: "trace --call 17 --pcap call.pcap",
    role: "viewer",
    params: { id },
    run: async (context: Running, { id }) => toPcap(await messagesOf(context, id)).toString("base64"),
    render: (base64) => [base64],
  }),
  defineOperation({
    name: "log.list",
    about: "Print the latest lines of the server's log",
    example: "log list",
    role: "viewer",
    params: { limit: atMost(1000, 200) },
    run: ({ recentLog }: Running, { limit }) => recentLog.slice(-limit),
    render: (lines) => lines,
  }),
].map((operation) => needingServer(operation));
