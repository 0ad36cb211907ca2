import { type Ip, parseIp } from "../sip/ip.ts";
import { type Uri, uriParam } from "../sip/uri.ts";
import { DEFAULT_PORT } from "../sip/via.ts";
import { flowTo } from "./flows.ts";
import { type Flow, type Listener, type Network, parseTransport } from "./network.ts";

/** The ways to a next hop, best first, or why there is none. */
export type Resolved = (flows: readonly Flow[], problem: string) => void;

/** RFC 3263 §4, by address records. `done` is called at once unless a name has to be looked up. */
export function resolveNextHop(network: Network, uri: Uri, near: Listener | undefined, done: Resolved): void {
  const name = uri.scheme === "sips" ? "tls" : (uriParam(uri, "transport") ?? "udp");
  const transport = parseTransport(name);
  if (uri.scheme === "tel" || !transport) {
    done([], transport ? "a tel: URI names no host" : `the box does not speak ${name}`);
    return;
  }
  const host = uriParam(uri, "maddr") || uri.host;
  const connect = (addresses: readonly Ip[]): void => {
    const flows: Flow[] = [];
    for (const address of addresses) {
      const flow = flowTo(network, transport, address, uri.port || DEFAULT_PORT, near);
      if (flow) flows.push(flow);
    }
    if (flows.length > 0) done(flows, "");
    else done(flows, addresses.length > 0 ? `no ${transport} listener can reach ${host}` : `${host} is not in the DNS`);
  };
  const ip = parseIp(host);
  if (ip) connect([ip]);
  else network.lookup(host, connect);
}
