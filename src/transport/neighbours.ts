/** The other nodes of a cluster, as far as signalling needs them. */
import type { Ip } from "../sip/ip.ts";
import type { Flow, Listener, OnFailure, Transport } from "./network.ts";

/** A node whose sockets this one can use, for the peers that will hear no other. */
export interface Holder {
  readonly id: string;
  readonly isReachable: boolean;
  readonly publicAddress: Ip | undefined;
  /** One for each of its addresses. */
  readonly listeners: readonly Listener[];
}

export interface Neighbours {
  /** This node's id. */
  readonly self: string;
  find(id: string): Holder | undefined;
  /** That of another node. Port 0 stands for any. */
  listenerAt(host: string, port: number, transport?: Transport): Listener | undefined;
  /** This node's address on a flow, or another of its addresses where that one is anycast. */
  unicastOn(flow: Flow): Ip;
  /** Like `Network.send`, for a flow whose listener has a holder. */
  send(flow: Flow, text: string, onFailure?: OnFailure): void;
}

export const NODE_ID_LENGTH = 6;

/** What a node's branches, tags and nonces begin with. */
export const markOf = (node: string): string => `${node}_`;

/** The node whose mark is at that place in the text. */
export const markedIn = (text: string, at = 0): string | undefined =>
  text[at + NODE_ID_LENGTH] === "_" ? text.slice(at, at + NODE_ID_LENGTH) : undefined;
