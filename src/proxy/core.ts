import type { Log } from "../base/log.ts";
import type { Timers } from "../base/timers.ts";
import type { Ip } from "../sip/ip.ts";
import type { Message } from "../sip/message.ts";
import type { Reply } from "../sip/response.ts";
import type { Transactions } from "../transaction/table.ts";
import type { Flow, Network } from "../transport/network.ts";
import type { TrunkLinks } from "./carriers.ts";
import type { ProxyConfig } from "./config.ts";
import type { Dialog } from "./dialog.ts";
import type { Dialogs } from "./dialogs.ts";
import type { Draft, DraftRoute } from "./draft.ts";
import type { Exchange } from "./exchange.ts";
import type { Gate } from "./gate.ts";
import { Hooks } from "./hooks.ts";
import type { Media } from "./media.ts";
import type { Signatures } from "./signatures.ts";
import { Waiting } from "./waiting.ts";

const newCounters = () => ({
  requests: 0,
  responses: 0,
  /** Answered with a 400 or its like, or dropped. */
  malformed: 0,
  /** Responses that belong to nothing the box sent. */
  strayResponses: 0,
  overloaded: 0,
  internalErrors: 0,
});

/** What each core has of its own, and starts without. */
export const newState = () => ({
  counters: newCounters(),
  statelessReplies: new Map<number, number>(),
  waiting: new Waiting(),
  ownRequests: new Set<Exchange>(),
  ownCalls: new Map<string, (exchange: Exchange) => Reply | undefined>(),
  hooks: new Hooks(),
});

/** Hears how each INVITE outside a dialog ends. */
export interface CallObserver {
  /** A 2xx has confirmed a tracked dialog. `request` is that of the branch, and `finished` follows for the first. */
  answered(dialog: Dialog, request: Draft): void;
  /** Its first final response, which may be a challenge. */
  finished(exchange: Exchange, status: number, response: string): void;
}

/** Everything that the proxy's functions work with. It does no I/O of its own. */
export interface Core {
  readonly network: Network;
  readonly timers: Timers;
  readonly transactions: Transactions;
  readonly dialogs: Dialogs;
  readonly signatures: Signatures;
  readonly gate: Gate;
  readonly calls: CallObserver;
  readonly trunkLinks: TrunkLinks;
  readonly media: Media;
  readonly config: Readonly<ProxyConfig>;
  readonly counters: ReturnType<typeof newCounters>;
  /** How many replies of each status have gone without a transaction. */
  readonly statelessReplies: Map<number, number>;
  readonly waiting: Waiting;
  /** Those of own-requests.ts that have no final response yet. */
  readonly ownRequests: Set<Exchange>;
  /** By Call-ID, what answers a request in a call that the box has placed. One that it declines goes to the script. */
  readonly ownCalls: Map<string, (exchange: Exchange) => Reply | undefined>;
  readonly hooks: Hooks;
  readonly log: Log;
  readonly requestRoute: DraftRoute;
  readonly replyRoute: DraftRoute | undefined;
  /** Whether the box serves this domain. */
  isDomain(host: string): boolean;
  /** The address at which the peer of a flow can reach the box. */
  advertised(flow: Flow): Ip;
  /** In a cluster: says whether the message has gone to another node. */
  passOn?: (message: Message, source: Flow) => boolean;
  /** Whether credentials or a challenge name a realm of the box's own users. */
  namesOwnRealm(header: string): boolean;
}
