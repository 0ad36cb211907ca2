/** A cluster, as commands and the page see it. */
import type { RpcAnswer } from "./questions.ts";

export interface NodeStatus {
  readonly id: string;
  /** Its id, where another that runs has the same. */
  readonly name: string;
  readonly address: string;
  readonly isSelf: boolean;
  /** Through NATS, and by its SIP address. */
  readonly isHeard: boolean;
  readonly isReachable: boolean;
  /** Empty when all is well. */
  readonly problem: string;
}

export interface Cluster {
  readonly self: string;
  /** Why this node is cut off. Empty while it is not. */
  problem(): string;
  /** How many of its changes NATS has yet to store. */
  waiting(): Promise<number>;
  /** This one first. */
  nodes(): NodeStatus[];
  /** Calls a method on another node. Throws a Failure when that does not answer. */
  ask(node: NodeStatus, method: string, params: object, who: string): Promise<RpcAnswer>;
  forget(id: string): Promise<unknown>;
}
