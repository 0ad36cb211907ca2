import { isWildcard, parseIp } from "../sip/ip.ts";
import { splitOutside } from "../sip/text.ts";
import { parseUri, uriParam } from "../sip/uri.ts";
import { DEFAULT_PORT } from "../sip/via.ts";
import { flowTo } from "../transport/flows.ts";
import { type Flow, isReliable, type Network, parseTransport } from "../transport/network.ts";
import type { Exchange } from "./exchange.ts";
import { routeUri } from "./routes.ts";

/** One end of a dialog, with all that the box needs to write a request to it (RFC 3261 §12.2.1.1). */
export interface Party {
  readonly tag: string;
  /** The To of a request to it. */
  readonly address: string;
  /** The From of a request to it. A trunk knows its peer by the caller id, not by the peer's own From. */
  readonly peerAddress: string;
  contact: string;
  /** Route values for the proxies between the box and it. */
  readonly routes: string;
  flow: Flow;
  readonly user: string | undefined;
  readonly trunk: string | undefined;
  /** The highest CSeq that it has been sent. */
  cseq: number;
  /** How many requests the box has put in. It is added to the CSeq of all that follow. */
  shift: number;
  /** The CSeq with which it got the last INVITE, which the ACK and any PRACK must name. */
  inviteCseq: number;
}

/** What the guard has tied a call to a trunk to. */
export interface Charge {
  /** Undefined only for a call that is refused. */
  readonly user: string | undefined;
  readonly number: string;
  readonly class: string;
  readonly trunk: string;
  /** Absent without a rate. */
  readonly perMinute?: number | undefined;
  readonly perCall?: number | undefined;
}

export interface Dialog {
  /** Unlike the Call-ID and tags, no peer chooses it. */
  readonly id: string;
  readonly callId: string;
  readonly caller: Party;
  readonly callee: Party;
  /** An ended dialog is kept briefly, for a crossing BYE or the last NOTIFY of a transfer. */
  state: "early" | "confirmed" | "ended";
  /** By the wall clock. */
  answeredAt: number;
  charge?: Charge;
}

/** The direction in which a request travels through its dialog. */
export interface DialogStep {
  readonly dialog: Dialog;
  readonly from: Party;
  readonly to: Party;
}

/** Knowing a dialog's identifiers is not enough: the request must come from that party's address, or prove its user. */
export function comesFrom({ source, trunk, user }: Exchange, party: Party): boolean {
  const sameAddress = source.remote.text === party.flow.remote.text;
  if (party.trunk === undefined)
    return (
      (sameAddress && (trunk === undefined || source.port === party.flow.port)) ||
      (user !== undefined && user === party.user)
    );
  return trunk === party.trunk || (sameAddress && (trunk !== undefined || source.port === party.flow.port));
}

/** Where a party's requests go. Its Contact or route set may choose another port of its address, never another host. */
export function flowToParty(network: Network, { flow, routes, contact }: Party): Flow {
  if (isReliable(flow) && network.isConnected(flow)) return flow;
  const uri = parseUri(routes ? routeUri(splitOutside(routes, ",")[0] ?? "") : contact);
  const ip = uri && parseIp(uri.host);
  if (!uri || !ip || isWildcard(ip) || ip.text !== flow.remote.text) return flow;
  const transport = parseTransport(uriParam(uri, "transport") ?? flow.listener.transport);
  return (transport && flowTo(network, transport, ip, uri.port || DEFAULT_PORT, flow.listener)) ?? flow;
}
