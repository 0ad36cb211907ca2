import { Allowance } from "../../base/allowance.ts";
import { codeOf, Failure, messageOf } from "../../base/failure.ts";
import type { Stoppable } from "../../services/optional.ts";
import { endpointOf } from "../../services/settings/kinds.ts";
import { type Ip, inSubnet, parseIp, parseSubnet } from "../../sip/ip.ts";
import type { Datagrams, OpenDatagrams } from "../../transport/datagrams.ts";
import type { Running } from "../context.ts";
import { variablesOf } from "./mib.ts";
import { answer, type Variable } from "./protocol.ts";

const SNMP_PORT = 161;
/** Calls come first. A walk that is faster than this waits for its next retry. */
const REQUESTS_A_SECOND = 1000;
/** One walk sees the values of one moment. */
const FRESH_MS = 1000;

const BIND_FAULTS: Readonly<Record<string, string>> = {
  EACCES: "a port below 1024 needs root: choose another with snmp-listen, such as 0.0.0.0:1161",
  EADDRINUSE: "another program has that port",
  EADDRNOTAVAIL: "the box has no such address",
};

function isManager({ settings, topology }: Running, ip: Ip): boolean {
  const networks = settings.get("snmp-networks").flatMap((text) => parseSubnet(text) ?? []);
  return networks.length > 0
    ? networks.some((each) => inSubnet(ip, each))
    : !topology.isOutside(ip) && !topology.isFenced(ip);
}

export async function serveSnmp(box: Running, open: OpenDatagrams): Promise<Stoppable> {
  const { settings } = box;
  const { now } = box.core.timers.clock;
  const { host = "", port } = endpointOf(settings.get("snmp-listen")) ?? {};
  const requests = new Allowance(REQUESTS_A_SECOND, 1000, now);
  let latest: { readonly at: number; readonly variables: Variable[] } | undefined;

  function read(): Variable[] {
    if (!latest || now() - latest.at >= FRESH_MS) latest = { at: now(), variables: variablesOf(box) };
    return latest.variables;
  }

  function received(datagram: Buffer, from: Ip, fromPort: number): void {
    const response =
      isManager(box, from) && requests.take("") && answer(datagram, settings.get("snmp-community"), read);
    if (response) socket.send(response, from, fromPort);
  }

  const socket: Datagrams = await open(parseIp(host) as Ip, port || SNMP_PORT, received).catch((error) => {
    throw new Failure(
      `cannot listen on ${settings.get("snmp-listen")}: ${BIND_FAULTS[codeOf(error) ?? ""] ?? messageOf(error)}`,
    );
  });
  return { stop: socket.close };
}
