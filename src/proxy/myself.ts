import { isWildcard, parseIp } from "../sip/ip.ts";
import type { Uri } from "../sip/uri.ts";
import { DEFAULT_PORT } from "../sip/via.ts";
import type { Core } from "./core.ts";

/** Whether a host and port name this box. Port 0 stands for any. */
export function isMyself(core: Core, host: string, port: number): boolean {
  const { network, config } = core;
  const ip = parseIp(host);
  const served = core.isDomain(host);
  for (const listener of network.listeners) {
    if (port && listener.port !== port) continue;
    if (served) return true;
    if (
      ip &&
      (isWildcard(listener.ip) ? ip.v6 === listener.ip.v6 && network.isOwnAddress(ip) : listener.ip.text === ip.text)
    ) {
      return true;
    }
  }
  if (network.neighbours?.listenerAt(host, port)) return true;
  return config.aliases.some((alias) => alias.host === host && (!alias.port || !port || alias.port === port));
}

/** Whether a request sent to this URI would arrive here. An address without a port means 5060; a name may mean any. */
export function leadsHere(core: Core, { host, port }: Uri): boolean {
  return isMyself(core, host, port || (parseIp(host) ? DEFAULT_PORT : 0));
}
