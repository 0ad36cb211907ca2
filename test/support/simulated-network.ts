import { isLoopback, parseIp } from "../../src/sip/ip.ts";
import { parseMessage } from "../../src/sip/message.ts";
import { Blocklist } from "../../src/transport/blocklist.ts";

const LATENCY_MS = 1;
/** How long `Agent.expect` lets virtual time pass, unless it is told otherwise. */
const PATIENCE_MS = 400;

const keyOf = (transport, host, port) => `${transport} ${parseIp(host).text} ${port}`;

/** The box's `Network`, on a virtual clock. The box is 10.0.0.1 and 2001:db8::1, on port 5060. */
export class SimulatedNetwork {
  own = [parseIp("10.0.0.1"), parseIp("2001:db8::1")];
  listeners = this.own
    .flatMap((ip) => ["udp", "tcp"].map((transport) => ({ transport, ip, port: 5060 })))
    .map((listener, index) => ({ ...listener, index }));
  /** Host names and their addresses. */
  names = {};
  /** Domains and the servers of their SRV records. */
  servers = {};
  /** Everything that the box has sent, as `{ at, to, text }`. */
  sent = [];
  /** The delays after which a datagram arrives: none for a loss, two for a duplicate. */
  fate = () => [LATENCY_MS];
  receive;
  peers = new Map();
  connections = new Set();

  constructor(clock) {
    this.clock = clock;
    this.backlog = 0;
    this.blocklist = new Blocklist(() => clock.time);
  }

  /** A peer's link, as `Agent` takes it. */
  link({ host, port, transport }, received) {
    const key = keyOf(transport, host, port);
    const remote = parseIp(host);
    const listener = this.listeners.find((each) => each.transport === transport && each.ip.v6 === remote.v6);
    const flow = { listener, local: listener.ip, remote, port };
    this.peers.set(key, received);
    return {
      host,
      port,
      transport,
      send: (text) => {
        if (transport !== "udp") this.connections.add(key);
        this.carry(flow, text, () => this.receive(parseMessage(text), flow));
      },
      until: (condition, ms = PATIENCE_MS) => this.clock.until(condition, ms),
      close: () => void [this.peers.delete(key), this.connections.delete(key)],
    };
  }

  carry(flow, text, arrive) {
    for (const delay of flow.listener.transport === "udp" ? this.fate(text) : [LATENCY_MS])
      this.clock.after(delay, arrive);
  }

  send(flow, text, onFailure) {
    const { listener, local, remote, port } = flow;
    const key = keyOf(listener.transport, remote.text, port);
    this.sent.push({ at: this.clock.time, to: `${listener.transport}:${remote.host}:${port}`, text });
    if (this.isOwnAddress(remote) && port === listener.port) {
      this.carry(flow, text, () => this.receive(parseMessage(text), { listener, local: remote, remote: local, port }));
    } else if (listener.transport === "udp" || this.peers.has(key)) {
      if (listener.transport !== "udp") this.connections.add(key);
      this.carry(flow, text, () => this.peers.get(key)?.(text, { host: local.text, port: listener.port }));
    } else {
      this.clock.after(LATENCY_MS, () => onFailure?.("ECONNREFUSED"));
    }
  }

  isConnected({ listener, remote, port }) {
    return this.connections.has(keyOf(listener.transport, remote.text, port));
  }

  sourceAddress(peer) {
    return this.own.find(({ v6 }) => v6 === peer.v6);
  }

  isOwnAddress(ip) {
    return isLoopback(ip) || this.own.some(({ text }) => text === ip.text);
  }

  locate(domain, _, done) {
    done(this.servers[domain] ?? []);
  }

  pointers(name, done) {
    this.clock.after(5 * LATENCY_MS, () => done(this.naptr?.[name] ?? []));
  }

  lookup(host, done) {
    this.clock.after(5 * LATENCY_MS, () => done((this.names[host] ?? []).map(parseIp)));
  }
}
