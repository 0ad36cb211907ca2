import type { VNode } from "preact";
import { useRpc } from "../api.ts";
import { capitalised } from "../format.ts";
import { Ask } from "../parts/actions.tsx";
import { Badge, Card, Show } from "../parts/layout.tsx";
import { type Columns, Table } from "../parts/table.tsx";

interface Node extends Readonly<Record<"id" | "name" | "address" | "problem", string>> {
  readonly isSelf: boolean;
  readonly isHeard: boolean;
  readonly isReachable: boolean;
  readonly phones: number | null;
  readonly calls: number | null;
}

interface Status {
  readonly problem: string;
  readonly waiting: number;
  readonly nodes: readonly Node[];
}

const COLUMNS: Columns<Node> = {
  Node: ({ name, isSelf }) => (isSelf ? `${name} (this one)` : name),
  Address: ({ address }) => address,
  Phones: ({ phones }) => phones,
  Calls: ({ calls }) => calls,
  State: ({ problem }) => <Badge tone={problem ? "bad" : "good"}>{capitalised(problem || "in step")}</Badge>,
};

const forget = ({ id, name, isHeard, isReachable }: Node) =>
  !isHeard &&
  !isReachable && (
    <Ask
      label="Forget"
      title={`Is ${name} gone for good?`}
      method="cluster.forget"
      fixed={{ node: id }}
      action="Forget"
      isDangerous
    />
  );

/** For a list that has something of each node. */
export function MissingNodes(): VNode | null {
  const missing = useRpc<string>("cluster.missing", {}, 3000).data;
  if (!missing) return null;
  return (
    <p role="status">
      <Badge tone="warn">Incomplete</Badge> {missing}.
    </p>
  );
}

export function Cluster(): VNode {
  return (
    <Card title="Cluster" about="Nodes share their settings, phones, bans and limits.">
      <Show of={useRpc<Status | null>("cluster.status", {}, 3000)}>
        {(status) =>
          status ? (
            <>
              {status.problem && (
                <p role="status">
                  This node is cut off, and serves from what it knows. Changes that wait to be sent: {status.waiting}.
                </p>
              )}
              <Table rows={status.nodes} columns={COLUMNS} actions={forget} empty="" />
            </>
          ) : (
            <p>
              This box is in no cluster. To join one, start it with <code>--cluster nats://HOST</code>.
            </p>
          )
        }
      </Show>
    </Card>
  );
}
