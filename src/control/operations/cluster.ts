import { Failure } from "../../base/failure.ts";
import type { NodeStatus } from "../../services/cluster/cluster.ts";
import { isHeldHere } from "../../services/registrar/binding.ts";
import { askNode, nodeNamed } from "../clustered.ts";
import type { Running } from "../context.ts";
import { defineOperation, needingServer } from "../operation.ts";
import { text } from "../params.ts";
import { table } from "../render.ts";

const loadOf = ({ core, location }: Running) => ({
  calls: core.dialogs.active().length,
  phones: location.all().filter((binding) => !binding.permanent && isHeldHere(binding)).length,
});

async function status(box: Running, _: unknown, who: string) {
  const { cluster } = box;
  if (!cluster) return null;
  async function withLoad(node: NodeStatus) {
    const asked =
      cluster &&
      node.isHeard &&
      !node.isSelf &&
      askNode<ReturnType<typeof loadOf>>(cluster, node, "cluster.load", {}, who);
    const load = node.isSelf ? loadOf(box) : await (asked ? asked.catch(() => undefined) : undefined);
    return { ...node, calls: load?.calls ?? null, phones: load?.phones ?? null };
  }
  return {
    problem: cluster.problem(),
    waiting: await cluster.waiting(),
    nodes: await Promise.all(cluster.nodes().map(withLoad)),
  };
}

export const clusterOperations = [
  defineOperation({
    name: "cluster.status",
    about: "List the nodes of the cluster, and say whether this one is in step",
    example: "cluster status",
    role: "viewer",
    params: {},
    run: status,
    render(cluster) {
      if (!cluster) return ["This box is in no cluster"];
      const { problem, waiting, nodes } = cluster;
      const rows = nodes.map((node) => [
        node.isSelf ? `${node.name} (this one)` : node.name,
        node.address,
        node.phones ?? "",
        node.calls ?? "",
        node.problem || "in step",
      ]);
      const cutOff = `This node is cut off, and serves from what it knows. Changes that wait to be sent: ${waiting}`;
      return [...table(["NODE", "ADDRESS", "PHONES", "CALLS", "STATE"], rows, ""), ...(problem ? ["", cutOff] : [])];
    },
  }),
  defineOperation({
    name: "cluster.load",
    command: false,
    about: "The calls in progress on this node, and the phones that have registered at it",
    example: "rpc cluster.load",
    role: "viewer",
    params: {},
    run: loadOf,
    render: ({ calls, phones }) => [`${calls} calls, ${phones} phones`],
  }),
  defineOperation({
    name: "cluster.forget",
    about: "Take a node that is gone for good off the list. What it has used no longer counts towards limits",
    example: "cluster forget berlin-2",
    role: "admin",
    params: { node: text("NODE", "from cluster status") },
    positional: 1,
    async run({ cluster }: Running, given) {
      const { id, name, isHeard, isReachable } = nodeNamed(cluster, given.node);
      if (isHeard || isReachable) throw new Failure(`The node ${name} is running: stop it first`);
      await cluster?.forget(id);
      return { name };
    },
    render: ({ name }) => [`Forgot the node ${name}`],
  }),
].map((operation) => needingServer(operation));
