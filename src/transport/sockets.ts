import type { NaptrRecord } from "node:dns";
import type { Bounds } from "../base/bounds.ts";
import { codeOf, Failure, messageOf } from "../base/failure.ts";
import type { Timers } from "../base/timers.ts";
import type { Ip } from "../sip/ip.ts";
import type { Message } from "../sip/message.ts";
import { Blocklist } from "./blocklist.ts";
import { Interfaces } from "./interfaces.ts";
import type { ListenAddress } from "./listen-address.ts";
import { Names } from "./names.ts";
import type { Neighbours } from "./neighbours.ts";
import {
  type Flow,
  formatListener,
  isReliable,
  type Listener,
  type Network,
  type OnFailure,
  type Receiver,
  type Server,
  type Transport,
} from "./network.ts";
import type { Owner } from "./owner.ts";
import { Streams } from "./streams.ts";
import type { TlsIdentity } from "./tls.ts";
import { UdpSockets } from "./udp.ts";

export interface SocketOptions {
  receiveBuffer: number;
  dscp: number;
}

/** Signalling is class CS3 (RFC 4594 recommends CS5; switches and phones are mostly set up for CS3). */
export const defaultSocketOptions = (): SocketOptions => ({ receiveBuffer: 4 << 20, dscp: 24 });

const BIND_FAULTS: Readonly<Record<string, string>> = {
  EADDRINUSE: "the port is in use",
  EADDRNOTAVAIL: "this box does not have that address",
  EACCES: "ports below 1024 need root",
  EAFNOSUPPORT: "this box has no IPv6",
};

export function cannotListen(address: string, error: unknown): Failure {
  return new Failure(`cannot listen on ${address}: ${BIND_FAULTS[codeOf(error) ?? ""] ?? messageOf(error)}`);
}

/** The real network. Nothing is delivered before `start`. */
export class Sockets implements Network {
  readonly listeners: Listener[] = [];
  readonly blocklist: Blocklist;
  /** Sees every message that comes or goes. */
  tap: (isSent: boolean, flow: Flow, text: string) => void = () => {};
  /** Whether the peer is a registered phone or a trunk, whose connection is never closed to make room. */
  isKnown: (flow: Flow) => boolean = () => false;
  neighbours: Neighbours | undefined;
  /** Says whether what has come was no SIP, but for it. */
  intercept: ((text: string, flow: Flow) => boolean) | undefined;
  private receive: Receiver = () => {};
  private readonly udp: UdpSockets;
  private readonly streams: Streams;
  private readonly interfaces: Interfaces;
  private readonly names: Names;

  constructor(timers: Timers, onError: (error: unknown) => void, bounds?: Bounds) {
    const owner: Owner = {
      receive: (message, flow) => {
        try {
          this.interfaces.arrivedAt(flow.local);
          if (!this.intercept?.(message.text, flow)) this.deliver(message, flow);
        } catch (error) {
          onError(error);
        }
      },
      isKnown: (flow) => this.isKnown(flow),
      fail: (onFailure, reason) => void Promise.resolve(reason).then(onFailure).catch(onError),
    };
    const now = (): number => timers.clock.now();
    this.udp = new UdpSockets(owner);
    this.streams = new Streams(timers, owner, bounds);
    this.interfaces = new Interfaces(now);
    this.names = new Names(timers, onError);
    this.blocklist = new Blocklist(now);
  }

  get connectionCount(): number {
    return this.streams.size;
  }

  /** Needed before a TLS listener is opened. A later one serves new connections, and leaves the open ones alone. */
  identify(identity: TlsIdentity): void {
    this.streams.identify(identity);
  }

  listen(address: ListenAddress, { receiveBuffer, dscp }: SocketOptions): void {
    const { transport, ip, port, optional } = address;
    const index = this.listeners.length;
    try {
      this.listeners.push(
        transport === "udp"
          ? this.udp.bind(index, ip, port, receiveBuffer, dscp)
          : this.streams.listen({ index, transport, ip, port }, dscp),
      );
    } catch (error) {
      if (!optional || (codeOf(error) === "EADDRINUSE" && transport !== "tls"))
        throw cannotListen(formatListener(address), error);
    }
  }

  get backlog(): number {
    return this.udp.backlog;
  }

  start(receive: Receiver): void {
    this.receive = receive;
    this.udp.start();
    this.streams.start();
  }

  close(): void {
    this.udp.close();
    this.streams.close();
  }

  deliver(message: Message, flow: Flow): void {
    this.tap(false, flow, message.text);
    this.receive(message, flow);
  }

  /** What is no SIP, and so is not traced. */
  sendDatagram(flow: Flow, bytes: string): void {
    this.udp.send(flow, bytes);
  }

  send(flow: Flow, text: string, onFailure?: OnFailure): void {
    this.tap(true, flow, text);
    if (flow.listener.holder) this.neighbours?.send(flow, text, onFailure);
    else if (isReliable(flow)) this.streams.send(flow, text, onFailure);
    else this.udp.send(flow, text, onFailure);
  }

  isConnected(flow: Flow): boolean {
    return flow.listener.holder?.isReachable ?? this.streams.isConnected(flow);
  }

  sourceAddress(peer: Ip): Ip | undefined {
    return this.interfaces.sourceAddress(peer);
  }

  isOwnAddress(ip: Ip): boolean {
    return this.interfaces.isOwnAddress(ip);
  }

  lookup(host: string, done: (addresses: readonly Ip[]) => void): void {
    this.names.lookup(host, done);
  }

  pointers(name: string, done: (records: readonly NaptrRecord[]) => void): void {
    this.names.pointers.get(name, done);
  }

  locate(domain: string, transports: readonly Transport[], done: (servers: readonly Server[]) => void): void {
    this.names.locate(domain, transports, done);
  }
}
