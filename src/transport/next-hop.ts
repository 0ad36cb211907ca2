import { type Ip, parseIp } from "../sip/ip.ts";
import { type Uri, uriParam } from "../sip/uri.ts";
import { flowTo } from "./flows.ts";
import {
  defaultPort,
  type Flow,
  type Listener,
  type Network,
  parseTransport,
  type Server,
  TRANSPORTS,
} from "./network.ts";

/** The ways to a next hop, best first, or why there is none. */
export type Resolved = (flows: readonly Flow[], problem: string) => void;

const MAX_SERVERS = 8;
const MAX_FLOWS = 16;

function lookUpAll(network: Network, servers: readonly Server[], done: (addresses: (readonly Ip[])[]) => void): void {
  const addresses: (readonly Ip[])[] = [];
  let left = servers.length;
  for (const [index, { host }] of servers.entries()) {
    network.lookup(host, (found) => {
      addresses[index] = found;
      if (--left === 0) done(addresses);
    });
  }
}

/** RFC 5922 §7.3: the certificate is for the name that was asked for, not for one that the DNS gave. */
function withServerName(flow: Flow, { host }: Uri): Flow {
  return flow.listener.transport === "tls" ? { ...flow, serverName: host } : flow;
}

/** RFC 3263 §4. `done` is called at once unless a name has to be looked up. */
export function resolveNextHop(network: Network, uri: Uri, near: Listener | undefined, done: Resolved): void {
  const named = uri.scheme === "sips" ? "tls" : uriParam(uri, "transport");
  const transport = named === undefined ? "udp" : parseTransport(named);
  if (uri.scheme === "tel" || !transport) {
    done([], transport ? "a tel: URI names no host" : `the box does not speak ${named}`);
    return;
  }
  const host = uriParam(uri, "maddr") || uri.host;
  const port = uri.port || defaultPort(transport);
  const ip = parseIp(host);
  if (ip) {
    const flow = flowTo(network, transport, ip, port, near);
    if (flow) done([withServerName(flow, uri)], "");
    else done([], `no ${transport} listener can reach ${host}`);
  } else {
    resolveName(network, uri, { transport, host, port }, named !== undefined, near, done);
  }
}

function resolveName(
  network: Network,
  uri: Uri,
  itself: Server,
  namesTransport: boolean,
  near: Listener | undefined,
  done: Resolved,
): void {
  const { host, transport } = itself;

  function connect(servers: readonly Server[], addresses: readonly (readonly Ip[])[]): void {
    const flows: Flow[] = [];
    const blocked: Flow[] = [];
    for (const [index, server] of servers.entries()) {
      for (const address of addresses[index] ?? []) {
        const flow = flowTo(network, server.transport, address, server.port, near);
        if (flow) (network.blocklist.has(flow) ? blocked : flows).push(withServerName(flow, uri));
      }
    }
    if (flows.push(...blocked) > 0) done(flows.length > MAX_FLOWS ? flows.slice(0, MAX_FLOWS) : flows, "");
    else if (addresses.flat().length === 0) done(flows, `${host} is not in the DNS`);
    else done(flows, `no ${servers[0]?.transport} listener can reach ${host}`);
  }

  function lookUp(located: readonly Server[]): void {
    const servers = located.length > 0 ? located.slice(0, MAX_SERVERS) : [itself];
    lookUpAll(network, servers, (addresses) => connect(servers, addresses));
  }

  const spoken = () => TRANSPORTS.filter((each) => network.listeners.some((listener) => listener.transport === each));
  if (uri.port || !host.includes(".")) lookUp([]);
  else network.locate(host, namesTransport ? [transport] : spoken(), lookUp);
}
