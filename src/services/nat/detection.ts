import type { Exchange } from "../../proxy/exchange.ts";
import { isLoopback, parseIp } from "../../sip/ip.ts";
import { parseNameAddr } from "../../sip/name-addr.ts";
import { Field, Header } from "../../sip/table.ts";
import { parseUri } from "../../sip/uri.ts";
import { hasSecondVia } from "../../sip/via.ts";
import type { Topology } from "./topology.ts";

/**
 * Whether the sender can be reached only the way that it came. Only the directly attached peer is judged: what lies
 * behind another proxy is that proxy's business.
 */
export function isBehindNat({ request, source, trunk }: Exchange, topology: Topology): boolean {
  if (hasSecondVia(request)) return false;
  const { remote } = source;
  const via = parseIp(request.span(Field.ViaHost));
  if (via && via.text !== remote.text) return true;
  if (trunk !== undefined) return false;
  // A phone that has learnt its public address, or whose router rewrites it, looks like any other.
  if (topology.isOutside(remote)) return true;
  if (request.find(Header.Contact) < 0) return false;
  const contact = parseIp(parseUri(parseNameAddr(request.list(Header.Contact)[0] ?? "")?.uri ?? "")?.host ?? "");
  // On the office's own network, a Contact may rightly name another host.
  return contact !== undefined && isLoopback(contact) !== isLoopback(remote);
}
