import { ALL_METHODS, methodBit } from "../sip/methods.ts";
import type { Matching } from "../transaction/matching.ts";
import type { Timing } from "../transaction/timing.ts";
import type { Core } from "./core.ts";
import type { Exchange } from "./exchange.ts";

export interface HostAlias {
  readonly host: string;
  /** 0 for any. */
  readonly port: number;
}

/** Which replies of the earlier steps of a serial fork stop competing, once a further step has begun. */
export type FailureMode = "keep" | "drop last" | "drop all";

/** What a script's settings decide about proxying. */
export interface ProxyConfig extends Matching {
  /** Further names of the box. */
  aliases: HostAlias[];
  /** Whether a relayed INVITE is answered with 100 at once. */
  autoTrying: boolean;
  tryingReason: string;
  /** Whether the box answers by itself when no branch could be sent. */
  repliesToFaults: boolean;
  aggregateChallenges: boolean;
  /** Whether a 6xx stops the other branches and any further ones. */
  blockOn6xx: boolean;
  remap503: boolean;
  failureMode: FailureMode;
  /** Added to the rank of a reply that the box gives for a branch. One class of status is 1000. */
  ownReplyPenalty: number;
  /** The bit among the branch flags that marks a branch for which nobody waits. */
  minorFlag: number;

  localCancelReason: boolean;
  passCancelReason: boolean;
  obeysNoCancel: boolean;
  /** What a CANCEL does to a branch that has not been heard from. */
  cancelUnheard: "give up" | "wait" | "send";
  /** A CANCEL or ACK that the box makes has those headers of its INVITE whose names begin so, in lower case. */
  copiedHeaders: string;
  /** Whole lines for every branch, and its CANCEL and ACK. */
  addedHeaders: string;
  /** Where the ACK goes when a 2xx answers the box's own INVITE. */
  ownAckTo: "contact" | "branch" | "source";
  matchesCallId: boolean;

  /** Whether a branch moves on to further addresses of its next hop. */
  failover: boolean;
  /** Whether a peer that has failed is left out for a while, rather than tried last. A trunk never is. */
  barsPeers: boolean;
  barSeconds: number;
  /** Bits of sip/methods.ts: whose timeout bars a peer, and which are then kept from it. */
  barringMethods: number;
  barredMethods: number;
  barsOn503: boolean;
  /** For a 503 without Retry-After, and the bounds for one with it. */
  bar503Seconds: number;
  bar503Least: number;
  bar503Most: number;
  /** Whether a connection may be opened for a request, and for a response. */
  connectsForward: boolean;
  connectsBack: boolean;

  appendFromTag: boolean;
  doubleRecordRoute: boolean;
  /** Whether Record-Route says `lr=on`, which some old phones need. */
  fullLr: boolean;
  /** Whether the box's own replies carry a Warning that tells how it saw the request. */
  warns: boolean;
  /** Whether they name the box, and requests that it makes for a script do, and with which lines. */
  signs: boolean;
  serverLine: string;
  userAgentLine: string;
}

export const defaultProxyConfig = (): ProxyConfig => ({
  aliases: [],
  autoTrying: true,
  tryingReason: "trying -- your call is important to us",
  repliesToFaults: true,
  aggregateChallenges: true,
  blockOn6xx: true,
  remap503: true,
  failureMode: "drop all",
  ownReplyPenalty: 0,
  minorFlag: 0,
  localCancelReason: true,
  passCancelReason: true,
  obeysNoCancel: false,
  cancelUnheard: "wait",
  copiedHeaders: "",
  addedHeaders: "",
  ownAckTo: "contact",
  matchesUri: true,
  matchesVia: true,
  matchesCallId: false,
  failover: true,
  barsPeers: false,
  barSeconds: 60,
  barringMethods: methodBit("INVITE"),
  barredMethods: ALL_METHODS & ~methodBit("BYE"),
  barsOn503: false,
  bar503Seconds: 0,
  bar503Least: 0,
  bar503Most: 3600,
  connectsForward: true,
  connectsBack: true,
  appendFromTag: true,
  doubleRecordRoute: true,
  fullLr: false,
  warns: false,
  signs: false,
  serverLine: "Server: Ringfence\r\n",
  userAgentLine: "User-Agent: Ringfence\r\n",
});

export const configOf = (core: Core, exchange: Exchange): Readonly<ProxyConfig> => exchange.config ?? core.config;
export const timingOf = (core: Core, exchange: Exchange): Readonly<Timing> =>
  exchange.timing ?? core.transactions.timing;

/** For this request alone. */
export function adjustConfig(core: Core, exchange: Exchange, changes: Partial<ProxyConfig>): void {
  exchange.config = { ...configOf(core, exchange), ...changes };
}

/** For this request alone, and also for its branches that have left. */
export function adjustTiming(core: Core, exchange: Exchange, changes: Partial<Timing>): void {
  exchange.timing = { ...timingOf(core, exchange), ...changes };
  for (const branch of exchange.relay?.branches ?? []) branch.retime(changes);
}
