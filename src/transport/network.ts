import type { NaptrRecord } from "node:dns";
import type { Ip } from "../sip/ip.ts";
import type { Message } from "../sip/message.ts";
import { DEFAULT_PORT } from "../sip/via.ts";
import type { Blocklist } from "./blocklist.ts";
import type { Holder, Neighbours } from "./neighbours.ts";

export const TRANSPORTS = ["udp", "tcp", "tls"] as const;
export type Transport = (typeof TRANSPORTS)[number];

export function defaultPort(transport: Transport): number {
  return transport === "tls" ? DEFAULT_PORT + 1 : DEFAULT_PORT;
}

export function parseTransport(text: string): Transport | undefined {
  const lower = text.toLowerCase();
  return TRANSPORTS.find((transport) => transport === lower);
}

export interface Listener {
  /** Its place in `Network.listeners`. */
  readonly index: number;
  readonly transport: Transport;
  /** May be the wildcard. */
  readonly ip: Ip;
  readonly port: number;
  /** Set where it is another node's. It then has no place, and a flow's `local` is still this node's address. */
  readonly holder?: Holder;
}

/** The two ends of a conversation (RFC 5626 §2.1). */
export interface Flow {
  readonly listener: Listener;
  /** The box's address on the interface that faces the peer: never the wildcard. */
  readonly local: Ip;
  readonly remote: Ip;
  readonly port: number;
  /** The name that the peer's certificate must carry, where it was reached by one. */
  readonly serverName?: string | undefined;
}

/** RFC 2782. */
export interface Server {
  readonly transport: Transport;
  readonly host: string;
  readonly port: number;
}

export type Receiver = (message: Message, flow: Flow) => void;

export type OnFailure = (reason: string) => void;

/** All that the protocol core knows of the outside. Tests put a simulation here. */
export interface Network {
  readonly listeners: readonly Listener[];
  /** Never blocks or throws. `onFailure` is called later, and only for a fault that the sender gets to see. */
  send(flow: Flow, text: string, onFailure?: OnFailure): void;
  /** Whether a stream to that peer is open. */
  isConnected(flow: Flow): boolean;
  /** The address of the interface that faces a peer; undefined when there is no route. */
  sourceAddress(peer: Ip): Ip | undefined;
  isOwnAddress(ip: Ip): boolean;
  /** The addresses of a name. An unknown name has none. */
  lookup(host: string, done: (addresses: readonly Ip[]) => void): void;
  /** The servers that a domain's NAPTR and SRV records name for these transports, best first. None without records. */
  locate(domain: string, transports: readonly Transport[], done: (servers: readonly Server[]) => void): void;
  /** The NAPTR records of a name. */
  pointers(name: string, done: (records: readonly NaptrRecord[]) => void): void;
  readonly blocklist: Blocklist;
  /** Only in a cluster. */
  readonly neighbours?: Neighbours | undefined;
  /** 0 while the box keeps up with its datagrams. At 1 they wait so long, or in such numbers, that work must be shed. */
  readonly backlog: number;
}

export function isReliable(flow: Flow): boolean {
  return flow.listener.transport !== "udp";
}

/** Names the peer's end: udp:192.0.2.1:5060. */
export function peerOf(flow: Flow): string {
  return `${flow.listener.transport}:${flow.remote.host}:${flow.port}`;
}

export function formatListener({ transport, ip, port }: Omit<Listener, "index">): string {
  return `${transport}:${ip.host}:${port}`;
}
