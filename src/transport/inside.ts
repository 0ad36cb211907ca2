/** A peer within the box itself, such as its voicemail. The proxy calls it like a phone, and no socket is used. */
import { type Ip, parseIp } from "../sip/ip.ts";
import type { Flow, Listener, Network } from "./network.ts";

/** No datagram or connection can come from it, and no URI can name it. */
const PORT = 0x10000;

export const LOOPBACK = parseIp("127.0.0.1") as Ip;

export const insideFlow = (listener: Listener): Flow => ({ listener, local: LOOPBACK, remote: LOOPBACK, port: PORT });

export const isInside = (flow: Flow): boolean => flow.port === PORT;

/** The network, with what is sent to the inside peer going to `deliver`. */
export function withInside(network: Network, deliver: (text: string, flow: Flow) => void): Network {
  return {
    listeners: network.listeners,
    blocklist: network.blocklist,
    neighbours: network.neighbours,
    get backlog() {
      return network.backlog;
    },
    send: (flow, text, onFailure) => (isInside(flow) ? deliver(text, flow) : network.send(flow, text, onFailure)),
    isConnected: (flow) => isInside(flow) || network.isConnected(flow),
    sourceAddress: (peer) => network.sourceAddress(peer),
    isOwnAddress: (ip) => network.isOwnAddress(ip),
    lookup: (host, done) => network.lookup(host, done),
    locate: (domain, transports, done) => network.locate(domain, transports, done),
    pointers: (name, done) => network.pointers(name, done),
  };
}
