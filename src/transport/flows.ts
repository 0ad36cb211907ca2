import { type Ip, isLoopback, isUnicast, isWildcard, parseIp } from "../sip/ip.ts";
import type { Message } from "../sip/message.ts";
import { Field } from "../sip/table.ts";
import { hasRport } from "../sip/via.ts";
import {
  defaultPort,
  type Flow,
  isReliable,
  type Listener,
  type Network,
  parseTransport,
  type Transport,
} from "./network.ts";

function chooseListener(network: Network, transport: Transport, remote: Ip, near?: Listener): Listener | undefined {
  const usable: Listener[] = [];
  for (const listener of network.listeners) {
    const fits = listener.transport === transport && listener.ip.v6 === remote.v6;
    if (fits && (!isLoopback(listener.ip) || network.isOwnAddress(remote))) usable.push(listener);
  }
  if (usable.length < 2) return usable[0];
  const source = network.sourceAddress(remote);
  const facing = usable.filter(({ ip }) => isWildcard(ip) || ip.text === source?.text);
  const best = facing.length > 0 ? facing : usable;
  return best.find((listener) => listener === near) ?? best.find(({ port }) => port === near?.port) ?? best[0];
}

/** The way to a peer, from the listener that faces it. Among equals, `near` is kept. */
export function flowTo(
  network: Network,
  transport: Transport,
  remote: Ip,
  port: number,
  near?: Listener,
): Flow | undefined {
  const listener = isUnicast(remote) ? chooseListener(network, transport, remote, near) : undefined;
  return listener && flowFrom(network, listener, remote, port);
}

export function flowFrom(network: Network, listener: Listener, remote: Ip, port: number): Flow | undefined {
  const local = listener.holder || isWildcard(listener.ip) ? network.sourceAddress(remote) : listener.ip;
  return local && { listener, local, remote, port };
}

/** From the box to itself, for a request that no peer has sent. */
export function loopbackFlow(network: Network, near = network.listeners[0]): Flow {
  const local = near && (isWildcard(near.ip) ? parseIp(near.ip.v6 ? "::1" : "127.0.0.1") : near.ip);
  if (!near || !local) throw new Error("the box has no listener");
  return { listener: near, local, remote: local, port: near.port };
}

/** Where the responses to a request go (RFC 3261 §18.2.2, RFC 3581 §4). A `maddr` is not followed. */
export function replyFlow(request: Message, source: Flow): Flow {
  return isReliable(source) || hasRport(request) ? source : sentByFlow(request, source);
}

export function sentByFlow(request: Message, source: Flow): Flow {
  const port = request.field(Field.ViaPort) || defaultPort(source.listener.transport);
  return port === source.port ? source : { ...source, port };
}

/** The text of a flow, and the id of the other node that holds it, if one does. */
export const splitHolder = (text: string): string[] => text.split(" @");
export const heldBy = (text: string, node: string): string => `${text} @${node}`;

/** A flow as the store keeps it. */
export function formatFlow({ listener, local, remote, port, serverName }: Flow): string {
  const { transport, holder } = listener;
  const ends = [transport, (holder ? listener.ip : local).text, listener.port, remote.text, port];
  const text = (serverName ? [...ends, serverName] : ends).join(" ");
  return holder ? heldBy(text, holder.id) : text;
}

/** Undefined when the box no longer has a listener that could serve it. */
export function restoreFlow(network: Network, text: string): Flow | undefined {
  const [ends = "", node] = splitHolder(text);
  const [name = "", localText = "", localPort, remoteText = "", portText, serverName] = ends.split(" ");
  const [transport, local, remote, port] = [
    parseTransport(name),
    parseIp(localText),
    parseIp(remoteText),
    Number(portText),
  ];
  if (!transport || !local || !remote) return undefined;
  const fits = (candidate: Listener): boolean =>
    candidate.transport === transport &&
    candidate.port === Number(localPort) &&
    (candidate.ip.text === local.text || (isWildcard(candidate.ip) && candidate.ip.v6 === local.v6));
  const listener = network.listeners.find(fits);
  const own = listener && network.isOwnAddress(local) ? { listener, local, remote, port } : undefined;
  // Any node can send a datagram from an anycast address.
  const held = node && !(own && transport === "udp") && network.neighbours?.find(node)?.listeners.find(fits);
  const flow = held
    ? flowFrom(network, held, remote, port)
    : (own ?? flowTo(network, transport, remote, port, listener));
  return flow && serverName ? { ...flow, serverName } : flow;
}

/** From [TRANSPORT:]ADDRESS[:PORT]. */
export function findListener(network: Network, socket: string): Listener | undefined {
  const [, transport = "udp", host = "", port] = /^(?:([a-z]+):)?(\[.*\]|[^:]*)(?::(\d+))?$/i.exec(socket) ?? [];
  const ip = parseIp(host);
  if (!ip) return undefined;
  return network.listeners.find(
    (listener) =>
      listener.transport === transport.toLowerCase() &&
      listener.port === Number(port ?? defaultPort(listener.transport)) &&
      (listener.ip.text === ip.text || (isWildcard(listener.ip) && listener.ip.v6 === ip.v6)),
  );
}
