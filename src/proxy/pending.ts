/** Finds the requests that have no final reply yet, for whoever wants to answer or cancel one from outside. */
import type { Core } from "./core.ts";
import type { Exchange } from "./exchange.ts";
import { Relay } from "./relay.ts";

export function pendingRelays({ transactions, ownRequests }: Core): Relay[] {
  const users = [...transactions.servers.values()].map(({ user }) => user);
  return [...users, ...ownRequests.values().map(({ relay }) => relay)].filter((each) => each instanceof Relay);
}

export function findByCallId(core: Core, callId: string, cseq: number, method?: string): Relay | undefined {
  return pendingRelays(core).find(
    ({ exchange: { request } }) =>
      request.cseq === cseq && request.callId === callId && (method ?? request.method) === request.method,
  );
}

const MAX_LABEL = 2 ** 31 - 1;
let lastLabel = 0;

/** Kamailio names a transaction by its slot in a hash table and a label. Here the label alone tells it. */
export function labelOf(exchange: Exchange): number {
  if (exchange.label === 0) exchange.label = lastLabel = (lastLabel % MAX_LABEL) + 1;
  return exchange.label;
}

export const indexOf = (label: number): number => label % 65536;
export const idOf = (exchange: Exchange): string => `${indexOf(labelOf(exchange))}:${labelOf(exchange)}`;

export function findById(core: Core, id: string): Relay | undefined {
  return pendingRelays(core).find(({ exchange }) => exchange.label !== 0 && idOf(exchange) === id);
}
