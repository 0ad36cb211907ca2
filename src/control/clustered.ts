/** Each node of a cluster records its own calls. This lets the operations on them reach every node. */
import * as v from "valibot";
import { Failure } from "../base/failure.ts";
import type { Cluster, NodeStatus } from "../services/cluster/cluster.ts";
import { quote } from "../services/settings/values.ts";
import type { Running, Stored } from "./context.ts";
import type { Operation } from "./operation.ts";
import { text } from "./params.ts";

type Given = Record<string, unknown>;
type On = <Result>(node: NodeStatus, params: Given) => Promise<Result>;
type Gather = (nodes: readonly NodeStatus[], params: Given, on: On) => Promise<unknown>;

export function nodeNamed(cluster: Cluster | undefined, name: string): NodeStatus {
  if (!cluster) throw new Failure("This box is in no cluster");
  const nodes = cluster.nodes();
  const node = nodes.find((each) => each.id === name || each.name === name);
  if (!node)
    throw new Failure(`There is no node ${quote(name)}. The nodes are ${nodes.map((each) => each.name).join(", ")}`);
  return node;
}

export async function askNode<Result>(
  cluster: Cluster,
  node: NodeStatus,
  method: string,
  params: object,
  who: string,
): Promise<Result> {
  const { result, error } = await cluster.ask(node, method, params, who);
  if (error) throw new Failure(error.message);
  return result as Result;
}

/** Newest first. A node that does not answer is left out, as `cluster status` says. */
const merged: Gather = async (nodes, params, on) => {
  if (params.beforeId !== undefined && nodes.length > 1)
    throw new Failure("Each node numbers its own calls: name the node too, or give --before");
  const of = (node: NodeStatus) =>
    on<{ started: string }[]>(node, params).then(
      (calls) => calls.map((call) => ({ ...call, node: node.name })),
      (error) =>
        nodes.length === 1 || node.isSelf || !/does not answer/.test(error.message) ? Promise.reject(error) : [],
    );
  const all = (await Promise.all(nodes.filter(({ isHeard }) => isHeard || nodes.length === 1).map(of))).flat();
  return (nodes.length > 1 ? all.sort((a, b) => b.started.localeCompare(a.started)) : all).slice(
    0,
    params.limit as number | undefined,
  );
};

/** One node after the other. A bill must not lack one unnoticed, so each has to answer. */
const exported: Gather = async (nodes, { ofNode, ...params }, on) => {
  const silent = nodes.find(({ isHeard }) => !isHeard);
  if (silent && nodes.length > 1)
    throw new Failure(
      `The node ${silent.name} does not answer, so its calls would be missing: export those of each other one with --node`,
    );
  if (params.afterId !== undefined && ofNode === undefined && nodes.length > 1)
    throw new Failure("Each node numbers its own calls: name the node too");
  const inOrder = nodes.toSorted((a, b) => a.name.localeCompare(b.name));
  const at = ofNode === undefined ? 0 : inOrder.findIndex(({ id }) => id === ofNode);
  const [node, after] = [inOrder[at], inOrder[at + 1]];
  if (!node) throw new Failure(`There is no node with the id ${quote(String(ofNode))}`);
  const { lines, next } = await on<{ lines: string[]; next: object | null }>(node, params);
  return {
    lines: lines.map((line, row) => `${line},${row === 0 && params.afterId === undefined ? "node" : node.name}`),
    next: next ? { ...next, ofNode: node.id } : after ? { afterId: 0, ofNode: after.id } : null,
  };
};

/** An id is this node's, unless another is named. */
const single: Gather = ([node, other], params, on) =>
  on(node as NodeStatus, params).catch((error) => {
    throw other && error instanceof Failure
      ? new Failure(`${error.message} on this node. For another's, give --node`)
      : error;
  });

const WAYS: Readonly<Record<string, Gather>> = {
  "call.list": merged,
  "call.active": merged,
  "call.export": exported,
  ...Object.fromEntries(["show", "hangup", "trace", "pcap"].map((name) => [`call.${name}`, single])),
};

/** Who the other nodes are to the audit trail. What they ask is answered for this node alone. */
export const isFromNode = (who: string): boolean => who.startsWith("the node ");

export function acrossNodes<Each extends Operation<never>>(operation: Each): Each {
  const gather = WAYS[operation.name];
  if (!gather) return operation;
  function run(context: Stored | Running, { node: name, ...params }: Given, who: string): unknown {
    const cluster = "cluster" in context ? context.cluster : undefined;
    const here = async (given: Given) => operation.run(context as never, given, who);
    if ((!cluster && name === undefined) || isFromNode(who)) return here(params);
    const nodes = name === undefined ? cluster?.nodes() : [nodeNamed(cluster, String(name))];
    const on = ((node, given) =>
      node.isSelf ? here(given) : askNode(cluster as Cluster, node, operation.name, given, who)) as On;
    return gather?.(nodes ?? [], params, on);
  }
  const node = v.optional(
    text(
      "NODE",
      gather === single ? "in a cluster, the node whose ID that is" : "in a cluster, only the calls of this node",
    ),
  );
  const ofNode = v.optional(text("NODE", "in a cluster, the id of the node that an export has come to"));
  return {
    ...operation,
    params: { ...operation.params, node, ...(gather === exported && { ofNode }) },
    ...(gather === merged && { caveat: "cluster.missing" }),
    run,
  };
}
