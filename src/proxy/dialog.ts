import { parseIp } from "../sip/ip.ts";
import { splitOutside } from "../sip/text.ts";
import { parseUri, uriParam } from "../sip/uri.ts";
import { flowTo } from "../transport/flows.ts";
import { isInside } from "../transport/inside.ts";
import { defaultPort, type Flow, isReliable, type Network, parseTransport } from "../transport/network.ts";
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
  /** Whether it can only be reached over `flow`, whatever its Contact says. */
  behindNat?: boolean | undefined;
  readonly user: string | undefined;
  readonly trunk: string | undefined;
  /** The highest CSeq that it has been sent. */
  cseq: number;
  /** How many requests the box has put in. It is added to the CSeq of all that follow. */
  shift: number;
  /** The CSeq with which it got the last INVITE, which the ACK and any PRACK must name. */
  inviteCseq: number;
}

/** What it takes to reach a party. */
export type Whereabouts = Pick<Party, "flow" | "routes" | "contact" | "behindNat">;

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
  /** A small number that no other tracked dialog has. `Dialogs` gives it, and later gives it to another. */
  seat: number;
  readonly callId: string;
  readonly caller: Party;
  readonly callee: Party;
  /** An ended dialog is kept briefly, for a crossing BYE or the last NOTIFY of a transfer. */
  state: "early" | "confirmed" | "ended";
  /** By the wall clock. */
  answeredAt: number;
  charge?: Charge;
  /** What the media relay needs to take the call up again after a restart. Only it looks inside. */
  media?: object;
  /** Of relayed audio, in its worse direction: per cent, and ms. */
  quality?: { readonly loss: number; readonly jitter: number };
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
export function flowToParty(network: Network, { flow, routes, contact, behindNat }: Whereabouts): Flow {
  if (behindNat || isInside(flow) || (isReliable(flow) && network.isConnected(flow))) return flow;
  const uri = parseUri(routes ? routeUri(splitOutside(routes, ",")[0] ?? "") : contact);
  const ip = uri && parseIp(uri.host);
  // A connection that the party made came from a port on which it does not listen.
  if (!uri || (ip ? ip.text !== flow.remote.text : !isReliable(flow) || flow.serverName !== undefined)) return flow;
  // A call that began under TLS stays under it.
  const isSecure = flow.listener.transport === "tls" || uri.scheme === "sips";
  const transport = isSecure ? "tls" : parseTransport(uriParam(uri, "transport") ?? flow.listener.transport);
  const other = transport && flowTo(network, transport, flow.remote, uri.port || defaultPort(transport), flow.listener);
  return other && transport === "tls" ? { ...other, serverName: flow.serverName ?? uri.host } : (other ?? flow);
}
