import { Failure } from "../../base/failure.ts";
import type { NodeStatus } from "../../services/cluster/cluster.ts";
import { isHeldHere } from "../../services/registrar/binding.ts";
import { askNode, nodeNamed } from "../clustered.ts";
import type { Running, Stored } from "../context.ts";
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
  const askLoad = (node: NodeStatus) =>
    askNode<ReturnType<typeof loadOf>>(cluster, node, "cluster.load", {}, who).catch(() => undefined);
  async function withLoad(node: NodeStatus) {
    const load = node.isSelf ? loadOf(box) : node.isHeard ? await askLoad(node) : undefined;
    return { ...node, calls: load?.calls ?? null, phones: load?.phones ?? null };
  }
  return {
    problem: cluster.problem(),
    waiting: await cluster.waiting(),
    nodes: await Promise.all(cluster.nodes().map(withLoad)),
  };
}

const leave = defineOperation({
  name: "cluster.leave",
  about: "Make a node that has been stopped, or started without --cluster, a single box. It keeps all that it has",
  example: "cluster leave",
  role: "admin",
  params: {},
  async run(context: Stored | Running) {
    if ("cluster" in context) throw new Failure("This node is running in its cluster: stop it first");
    if (!(await context.membership.exists())) throw new Failure("This box is in no cluster");
    await context.membership.leave();
  },
  render: () => ['This is a single box. On another node, run "ringfence cluster forget" for it'],
});

const whileServing = [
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
  defineOperation({
    name: "cluster.missing",
    command: false,
    about: "What a list of calls lacks, in one line. Empty when every node is heard",
    example: "rpc cluster.missing",
    role: "viewer",
    params: {},
    run({ cluster }: Running) {
      const names = cluster?.nodes().flatMap(({ name, isHeard }) => (isHeard ? [] : name)) ?? [];
      return names.length > 0 ? `The calls of ${names.join(", ")} cannot be fetched now` : "";
    },
    render: (line) => [line],
  }),
];

export const clusterOperations = [...whileServing.map((operation) => needingServer(operation)), leave];
