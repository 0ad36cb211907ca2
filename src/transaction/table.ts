import type { Timers } from "../base/timers.ts";
import type { Network } from "../transport/network.ts";
import type { ClientTransaction } from "./client.ts";
import type { ServerTransaction } from "./server.ts";
import type { Timing } from "./timing.ts";

/** The transactions in progress, and what they need from outside. Each enters and removes itself. */
export interface Transactions {
  readonly servers: Map<string, ServerTransaction>;
  readonly clients: Map<string, ClientTransaction>;
  readonly timers: Timers;
  readonly network: Network;
  readonly timing: Readonly<Timing>;
  /** The length of all the messages that they hold. */
  heldBytes: number;
}

const MAX_TRANSACTIONS = 400_000;
const MAX_HELD_BYTES = 128 << 20;

export function createTransactions(timers: Timers, network: Network, timing: Timing): Transactions {
  return { servers: new Map(), clients: new Map(), timers, network, timing, heldBytes: 0 };
}

export function isFull({ servers, clients, heldBytes }: Transactions): boolean {
  return servers.size + clients.size >= MAX_TRANSACTIONS || heldBytes >= MAX_HELD_BYTES;
}
