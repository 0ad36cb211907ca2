import { WIDEST } from "../base/bounds.ts";
import { createKeyedHash, type KeyedHash, type Random } from "../base/keyed-hash.ts";
import { Quota } from "../base/quota.ts";
import type { Timers } from "../base/timers.ts";
import type { Message } from "../sip/message.ts";
import { hasRport } from "../sip/via.ts";
import { type Flow, isReliable, type Network } from "../transport/network.ts";
import type { ClientTransaction } from "./client.ts";
import { newCounts } from "./counts.ts";
import { Finished } from "./finished.ts";
import { KeyIndex } from "./key-index.ts";
import type { ServerTransaction } from "./server.ts";
import type { Timing } from "./timing.ts";

/** The transactions in progress, and what they need from outside. Each enters and removes itself. */
export interface Transactions {
  readonly servers: KeyIndex<ServerTransaction>;
  readonly finished: Finished;
  readonly clients: KeyIndex<ClientTransaction>;
  /** For keys that a peer chooses. */
  readonly hash: KeyedHash;
  readonly timers: Timers;
  readonly network: Network;
  readonly timing: Readonly<Timing>;
  readonly counts: ReturnType<typeof newCounts>;
  readonly quota: Quota;
  /** The length of all the messages that they hold. */
  heldBytes: number;
}

/** Takes in the serial number, also before " CANCEL". */
const OWN_KEY_TAIL = 12;

/** One key is looked up, added and finished in a row. */
function rememberingLast(hash: KeyedHash): KeyedHash {
  let lastKey = "";
  let lastHash = hash(lastKey);
  return (key) => {
    if (key !== lastKey) lastHash = hash(key);
    lastKey = key;
    return lastHash;
  };
}

/** The box chooses the keys of its clients, and ends them in a serial number, so a peer cannot make them collide. */
function hashOwnKey(key: string): number {
  let hash = 0;
  for (let at = Math.max(0, key.length - OWN_KEY_TAIL); at < key.length; at++)
    hash = Math.imul(hash + key.charCodeAt(at), 0x9e3779b1);
  return (hash ^ (hash >>> 15)) >>> 0;
}

export function createTransactions(
  timers: Timers,
  network: Network,
  timing: Timing,
  random: Random,
  bounds = WIDEST,
): Transactions {
  const hash = rememberingLast(createKeyedHash(random(8)));
  return {
    servers: new KeyIndex(hash),
    finished: new Finished(timers, hash, bounds.finishedBytes),
    clients: new KeyIndex(hashOwnKey),
    hash,
    timers,
    network,
    timing,
    counts: newCounts(),
    quota: new Quota(bounds.transactionBytes),
    heldBytes: 0,
  };
}

export function countTransactions({ servers, finished, clients }: Transactions): number {
  return servers.size + finished.size + clients.size;
}

/** Whether a server transaction has taken the request as a repeat, or as the ACK of its failure. */
export function absorb(
  { servers, finished, network }: Transactions,
  key: string,
  request: Message,
  source: Flow,
): boolean {
  const isAck = request.method === "ACK";
  const transaction = servers.get(key);
  if (isAck) transaction?.acknowledged();
  else transaction?.retransmitted(source);
  if (transaction) return true;
  const remains = finished.find(key);
  if (!remains) return false;
  const { response, port, accepted } = remains;
  if (response) network.send(isReliable(source) || hasRport(request) ? source : { ...source, port }, response);
  // RFC 6026 §7.1: the ACK of a 2xx goes on to the callee.
  return !(isAck && accepted);
}

/** Whether there is such a server transaction, finished or not. */
export function knows({ servers, finished }: Transactions, key: string): boolean {
  return (servers.get(key) ?? finished.find(key)) !== undefined;
}
