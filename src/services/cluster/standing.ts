/** How the nodes stand, in plain words. */
import type { Log } from "../../base/log.ts";
import type { Timers } from "../../base/timers.ts";
import type { Alerts } from "../alerts/alerts.ts";
import type { NodeStatus } from "./cluster.ts";
import type { Directory, Node } from "./directory.ts";
import type { Reports } from "./reports.ts";

const LOOK_MS = 500;
const MAX_NAMED = 10;
const ALERT_MS = 30_000;
/** The later of two changes is told by the clocks of the nodes that have made them. */
const MAX_SKEW_MS = 2000;

function troubleOf(node: Node, reports: Reports): string {
  const { report, isWhole, ahead = 0 } = reports.heard.get(node.id) ?? {};
  if (!reports.isHeard(node.id))
    return node.isReachable ? "it runs, but is not heard through NATS" : "it does not answer";
  if (!node.isReachable)
    return "UDP does not get through to its SIP address, so its phones on TCP or behind NAT are out of reach";
  if (Math.abs(ahead) > MAX_SKEW_MS)
    return `its clock is ${Math.round(Math.abs(ahead) / 1000)} s ${ahead > 0 ? "ahead" : "behind"}`;
  return report?.problem || (isWhole ? "" : "what it has counted is on its way");
}

export function describeNodes({ self, nodes }: Directory, reports: Reports, ownProblem: string): NodeStatus[] {
  const all = [self, ...[...nodes.values()].sort((a, b) => a.name.localeCompare(b.name))];
  const countOf = (fits: (node: Node) => boolean): number => all.filter(fits).length;
  const isUp = (node: Node): boolean => node === self || node.isReachable || reports.isHeard(node.id);
  return all.map((node) => {
    const { id, name, listeners, isReachable } = node;
    const isSelf = node === self;
    const isItsOwn = ({ ip }: Node["listeners"][0]): boolean =>
      countOf((other) => other.listeners.some((each) => each.ip.text === ip.text)) === 1;
    const shown = listeners.find(isItsOwn) ?? listeners[0];
    return {
      id,
      name:
        name && countOf((other) => other !== node && other.name === name && (isUp(other) || !isUp(node))) === 0
          ? name
          : id,
      address: shown ? `${shown.ip.host}:${shown.port}` : "",
      isSelf,
      isHeard: isSelf || reports.isHeard(id),
      isReachable: isSelf || isReachable,
      problem: isSelf ? ownProblem : troubleOf(node, reports),
    };
  });
}

export function tellOfAdditions(keys: readonly string[], alerts: Alerts): void {
  const added = keys.filter((key) => !key.startsWith("nodes "));
  const named =
    added.slice(0, MAX_NAMED).join(", ") + (added.length > MAX_NAMED ? `, and ${added.length - MAX_NAMED} more` : "");
  const text = `This node has joined the cluster, and has added what only it had: ${named}`;
  if (added.length > 0) alerts.raise({ key: "cluster joined", severity: "warning", text });
}

/** Logs each change, and raises an alert when the node stays cut off. */
export function watchStanding(problemNow: () => string, alerts: Alerts, log: Log, timers: Timers): void {
  let [last, since] = [problemNow(), timers.clock.now()];
  const alarm = timers.after(LOOK_MS, () => {
    const problem = problemNow();
    timers.arm(alarm, LOOK_MS);
    if (!problem) since = timers.clock.now();
    if (problem !== last)
      log[problem ? "warn" : "info"](problem ? `Not in step with the cluster: ${problem}` : "In step with the cluster");
    last = problem;
    if (timers.clock.now() - since < ALERT_MS) return;
    since = Number.POSITIVE_INFINITY;
    alerts.raise({
      key: "cluster",
      severity: "warning",
      text: `This node is cut off from the cluster, and serves from what it knows: ${problem}`,
    });
  });
}
