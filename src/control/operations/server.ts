import { version } from "../../../package.json";
import { countTransactions } from "../../transaction/table.ts";
import { formatListener } from "../../transport/network.ts";
import type { Running, Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { columns, duration } from "../render.ts";

/** Empty for a single box. */
function partOf({ pair, cluster }: Running): string {
  const standing = pair.standing();
  if (standing) {
    const state = `a pair, ${standing.isStandby ? "standing by for" : "active at"} ${pair.pairing?.address}`;
    return `${state}, ${standing.problem ? `not in step: ${standing.problem}` : "in step"}`;
  }
  if (!cluster) return "";
  if (cluster.problem()) return `a cluster, cut off: ${cluster.problem()}`;
  const nodes = cluster.nodes();
  return `a cluster, with ${nodes.filter(({ problem }) => !problem).length} of ${nodes.length} nodes in step`;
}

function liveStatus(box: Running) {
  const { core, guard, media, topology, startedAt, health, bounds } = box;
  return {
    uptime: Math.floor((core.timers.clock.now() - startedAt) / 1000),
    listeners: core.network.listeners.map(formatListener),
    partOf: partOf(box),
    calls: core.dialogs.active().length,
    relayedCalls: media.calls.size,
    mediaPorts: media.pool.size,
    publicAddress: topology.publicAddress?.text ?? "",
    transactions: countTransactions(core.transactions),
    diskProblem: health.problem,
    bounds,
    timers: core.timers.size,
    counters: { ...core.counters, screenedOut: guard.screen.dropped },
  };
}

function status(context: Stored | Running) {
  const { accounts, trunks, location, script } = context;
  const stored = {
    version,
    script: script.name,
    users: accounts.size,
    trunks: trunks.list().length,
    bindings: location.size,
  };
  return "core" in context
    ? { running: true as const, ...stored, ...liveStatus(context) }
    : { running: false as const, ...stored };
}

function renderStatus(result: ReturnType<typeof status>): string[] {
  const stored = [
    ["Users", result.users],
    ["Registrations", result.bindings],
    ["Trunks", result.trunks],
  ];
  if (!result.running) return [`Ringfence ${result.version} is not running`, ...columns(stored)];
  const { requests, responses, malformed, screenedOut, overloaded, internalErrors } = result.counters;
  return [
    `Ringfence ${result.version} has been running for ${duration(result.uptime)}`,
    ...columns([
      ["Listening on", result.listeners.join(", ")],
      ...(result.partOf ? [["Part of", result.partOf]] : []),
      ["Script", result.script],
      ["Saving", result.diskProblem ? `fails: ${result.diskProblem}` : "works"],
      ...stored,
      ["Public address", result.publicAddress],
      ["Calls", `${result.calls}, of which ${result.relayedCalls} with relayed audio`],
      ["Transactions", result.transactions],
      [
        "Received",
        `${requests} requests, ${responses} responses, ${malformed} malformed, ${screenedOut} from banned senders`,
      ],
      ["Faults", `${overloaded} refused for overload, ${internalErrors} internal errors`],
    ]),
  ];
}

export const serverOperations = [
  defineOperation({
    name: "status",
    about: "Show whether the server is running, and what it is doing",
    example: "status",
    role: "viewer",
    params: {},
    run: status,
    render: renderStatus,
  }),
];
