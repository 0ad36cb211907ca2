import type { Socket, SocketHandler, TCPSocketListener } from "bun";
import { WIDEST } from "../base/bounds.ts";
import { codeOf, messageOf } from "../base/failure.ts";
import type { Timers } from "../base/timers.ts";
import { type Ip, parseIp } from "../sip/ip.ts";
import { Connection, type Keeper } from "./connection.ts";
import { type Flow, type Listener, type OnFailure, peerOf } from "./network.ts";
import type { Owner } from "./owner.ts";
import { clientOptions, distrust, type TlsIdentity } from "./tls.ts";

/** The part of all connections that one address may have: room for a whole office behind one NAT. */
const PER_ADDRESS = 1 / 4;

const withoutZone = (address: string): Ip | undefined => parseIp(address.replace(/%.*/, ""));

/** The TCP and TLS listeners and their connections. A connection is used for whatever goes to its peer (RFC 3261 §18). */
export class Streams {
  private readonly servers = new Map<Listener, TCPSocketListener<Connection>>();
  private identity: TlsIdentity | undefined;
  private readonly connections = new Map<string, Connection>();
  private readonly perAddress = new Map<string, number>();
  private readonly dscpOf: number[] = [];
  /** Connections that came before `start`. They are not read yet, since nobody repeats what is lost on a stream. */
  private early: Socket<Connection>[] | undefined = [];
  private closed = false;
  private heldBytes = 0;
  private readonly keeper: Keeper = {
    closed: ({ flow }) => {
      this.connections.delete(peerOf(flow));
      this.count(flow.remote, -1);
    },
    grown: (bytes) => {
      this.heldBytes += bytes;
      if (bytes < 0 || this.heldBytes <= this.bounds.streamBytes) return;
      const largest = this.connections.values().reduce((most, each) => (each.heldBytes > most.heldBytes ? each : most));
      largest.close("the connections hold too much memory");
    },
  };
  private readonly handlers: SocketHandler<Connection> = {
    data: (socket, chunk) => socket.data?.received(chunk),
    drain: (socket) => socket.data?.drain(),
    close: (socket) => socket.data?.close("ECONNRESET"),
    error: (socket, error) => socket.data?.close(codeOf(error) ?? messageOf(error)),
  };

  constructor(
    private readonly timers: Timers,
    private readonly owner: Owner,
    private readonly bounds = WIDEST,
  ) {}

  get size(): number {
    return this.connections.size;
  }

  listen(wanted: Listener, dscp: number): Listener {
    const listener = { ...wanted };
    this.dscpOf[listener.index] = dscp;
    listener.port = this.bind(listener);
    return listener;
  }

  identify(identity: TlsIdentity): void {
    this.identity = identity;
    for (const [listener, server] of [...this.servers].filter(([{ transport }]) => transport === "tls")) {
      server.stop();
      this.bind(listener);
    }
  }

  start(): void {
    for (const socket of this.early ?? []) socket.resume();
    this.early = undefined;
  }

  isConnected(flow: Flow): boolean {
    return this.connections.has(peerOf(flow));
  }

  send(flow: Flow, text: string, onFailure?: OnFailure): void {
    if (this.closed) return;
    const connection = this.connections.get(peerOf(flow)) ?? this.connect(flow);
    const problem = connection ? connection.refuses(flow) : "too many connections";
    if (!problem) connection?.send(text, onFailure);
    else if (onFailure) this.owner.fail(onFailure, problem);
  }

  close(): void {
    this.closed = true;
    for (const server of this.servers.values()) server.stop();
    for (const connection of this.connections.values()) connection.close("the server is stopping");
  }

  private bind(listener: Listener): number {
    const { transport, ip, port } = listener;
    const isTls = transport === "tls";
    if (isTls && !this.identity) throw new Error("there is no certificate");
    const server = Bun.listen<Connection>({
      hostname: ip.text,
      port,
      exclusive: true,
      ipv6Only: ip.v6,
      tls: isTls ? { cert: this.identity?.certificate, key: this.identity?.key } : undefined,
      socket: {
        ...this.handlers,
        open: (socket) => this.accept(listener, socket),
        // With this handler `open` comes before the handshake, so a peer that stalls in it is counted and timed.
        ...(isTls && { handshake: (socket, success) => success || socket.data?.close("the TLS handshake failed") }),
      },
    });
    this.servers.set(listener, server);
    return server.port;
  }

  private accept(listener: Listener, socket: Socket<Connection>): void {
    const [local, remote] = [withoutZone(socket.localAddress), withoutZone(socket.remoteAddress)];
    const connection = local && remote && this.add({ listener, local, remote, port: socket.remotePort });
    if (!connection) {
      socket.terminate();
      return;
    }
    socket.data = connection;
    connection.opened(socket, false, this.dscpOf[listener.index] ?? 0);
    if (!this.early) return;
    socket.pause();
    this.early.push(socket);
  }

  private connect(flow: Flow): Connection | undefined {
    const connection = this.add(flow);
    if (!connection) return undefined;
    const dscp = this.dscpOf[flow.listener.index] ?? 0;
    const tls = flow.listener.transport === "tls" && this.identity ? clientOptions(this.identity, flow) : undefined;
    const open = (socket: Socket<Connection>): void => connection.opened(socket, true, dscp);
    function handshake(socket: Socket<Connection>): void {
      const problem = distrust(socket, flow);
      if (problem) socket.data.close(problem);
      else open(socket);
    }
    Bun.connect<Connection>({
      hostname: flow.remote.text,
      port: flow.port,
      localAddress: flow.local.text,
      data: connection,
      tls,
      socket: tls
        ? { ...this.handlers, open: (socket) => connection.securing(socket), handshake }
        : { ...this.handlers, open },
    }).catch((error: unknown) => connection.close(codeOf(error) ?? messageOf(error)));
    return connection;
  }

  private add(flow: Flow): Connection | undefined {
    const key = peerOf(flow);
    this.connections.get(key)?.close("replaced by a new connection");
    if ((this.perAddress.get(flow.remote.text) ?? 0) >= this.bounds.connections * PER_ADDRESS) return undefined;
    if (this.size >= this.bounds.connections) this.leastWanted()?.close("too many connections");
    if (this.size >= this.bounds.connections) return undefined;
    const connection = new Connection(flow, this.timers, this.owner, this.keeper);
    this.connections.set(key, connection);
    this.count(flow.remote, 1);
    return connection;
  }

  /** Strangers must not keep phones out, whether they say anything or not. The oldest goes. */
  private leastWanted(): Connection | undefined {
    return this.connections.values().find(({ flow }) => !this.owner.isKnown?.(flow));
  }

  private count({ text }: Ip, change: number): void {
    const count = (this.perAddress.get(text) ?? 0) + change;
    if (count > 0) this.perAddress.set(text, count);
    else this.perAddress.delete(text);
  }
}
