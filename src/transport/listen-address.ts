import { networkInterfaces } from "node:os";
import { Failure } from "../base/failure.ts";
import { type Ip, parseIp } from "../sip/ip.ts";
import { DEFAULT_PORT } from "../sip/via.ts";
import { parseTransport, TRANSPORTS, type Transport } from "./network.ts";

export interface ListenAddress {
  readonly transport: Transport;
  readonly ip: Ip;
  readonly port: number;
  /** A default that the box does without if it has no IPv6, or another program has the TLS port. */
  readonly optional?: boolean;
}

const NAMED_HOSTS = new Map([
  ["localhost", "127.0.0.1"],
  ["*", "0.0.0.0"],
]);

/** HOST[:PORT], where HOST is an address, `localhost` or `*`. */
export function parseHostPort(text: string, defaultPort: number): { ip: Ip; port: number } {
  const bare = parseIp(text);
  if (bare) return { ip: bare, port: defaultPort };
  const [, host = "", port] = /^(\[.*\]|[^:]*)(?::(.*))?$/s.exec(text) ?? [];
  const ip = parseIp(NAMED_HOSTS.get(host) ?? host);
  if (!ip) throw new Failure(`"${host}" is not an IP address: write one of this box's, or 0.0.0.0 for all of them`);
  if (port !== undefined && (!/^\d{1,5}$/.test(port) || Number(port) > 65535)) {
    throw new Failure(`"${port}" is not a port: write a number up to 65535`);
  }
  return { ip, port: port === undefined ? defaultPort : Number(port) };
}

/** [udp:|tcp:|tls:]HOST[:PORT]. Without a transport it stands for UDP and TCP. Port 0 takes any that is free. */
export function parseListenAddress(text: string, defaultPort = DEFAULT_PORT): ListenAddress[] {
  const [, prefix, rest = ""] = /^(?:(udp|tcp|tls|sctp|wss?):)?(.*)$/is.exec(text) ?? [];
  const transport = prefix === undefined ? undefined : parseTransport(prefix);
  if (prefix && !transport) throw new Failure(`cannot listen on ${text}: the transports are ${TRANSPORTS.join(", ")}`);
  const address = parseHostPort(rest, transport === "tls" && defaultPort ? defaultPort + 1 : defaultPort);
  return (transport ? [transport] : (["udp", "tcp"] as const)).map((each) => ({ transport: each, ...address }));
}

/** The host name or interface in a listen address, where it has one. */
export function namedHostIn(text: string): string | undefined {
  const [, host] = /^(?:(?:udp|tcp|tls):)?([a-z][\w.-]*)(?::\d+)?$/i.exec(text) ?? [];
  return host && !NAMED_HOSTS.has(host) && !/^(udp|tcp|tls|sctp|wss?)$/i.test(host) ? host : undefined;
}

/** Puts addresses in the place of such a name. */
export async function withAddresses(text: string): Promise<string[]> {
  const host = namedHostIn(text);
  if (!host) return [text];
  const found = networkInterfaces()[host] ?? (await Bun.dns.lookup(host, { socketType: "udp" }).catch(() => []));
  const addresses = found.flatMap(({ address }) => (address.startsWith("fe80:") ? [] : (parseIp(address) ?? [])));
  if (addresses.length === 0) throw new Failure(`"${host}" is not an IP address, an interface or a name that has one`);
  return [...new Set(addresses.map((ip) => text.replace(new RegExp(`${RegExp.escape(host)}(?=(:\\d+)?$)`), ip.host)))];
}

export function defaultListenAddresses(port: number): ListenAddress[] {
  const others = ["[::]", "tls:0.0.0.0", "tls:[::]"].flatMap((text) => parseListenAddress(text, port));
  return [...parseListenAddress("0.0.0.0", port), ...others.map((address) => ({ ...address, optional: true }))];
}
