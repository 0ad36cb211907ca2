/** The box's counters under the names that Kamailio and OpenSIPS give them. */
import { countTransactions } from "../transaction/table.ts";
import type { Box } from "./context.ts";

export interface Statistic {
  readonly group: string;
  readonly name: string;
  readonly value: number;
}

/** Those that sl counts on their own. */
const SL_STATUSES = [200, 202, 300, 301, 302, 400, 401, 403, 404, 407, 408, 483, 500];
const GAUGES = /^(inuse_transactions|active_transactions|registered_users|location_\w+)$/;

/** What each statistic stood at when it was last reset. */
const offsets = new WeakMap<object, Map<string, number>>();

/** By status, or as "4xx" for the others of a class. */
export function statelessCounts({ core }: Box): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const name of [...SL_STATUSES, "1xx", "2xx", "3xx", "4xx", "5xx", "6xx", "xxx"]) counts[name] = 0;
  for (const [status, count] of core.statelessReplies) {
    const name = SL_STATUSES.includes(status) ? status : `${Math.floor(status / 100)}xx`;
    counts[name] = (counts[name] ?? 0) + count;
  }
  return counts;
}

function transactionCounts({ core: { transactions, ownRequests } }: Box) {
  const { servers, local, finals, received, sent, generated, requestRepeats, responseRepeats, unheard, unanswered } =
    transactions.counts;
  const [first = 0, second = 0, third = 0, later = 0] = requestRepeats;
  const active = transactions.servers.size + ownRequests.size;
  return {
    tmx: {
      UAS_transactions: servers + local,
      UAC_transactions: local,
      ...Object.fromEntries([2, 3, 4, 5, 6].map((digit) => [`${digit}xx_transactions`, finals[digit] ?? 0])),
      inuse_transactions: countTransactions(transactions) - transactions.clients.size + ownRequests.size,
      active_transactions: active,
      rpl_received: received,
      rpl_absorbed: received - (sent - generated),
      rpl_relayed: sent - generated,
      rpl_generated: generated,
      rpl_sent: sent,
    },
    tm: {
      received_replies: received,
      relayed_replies: sent - generated,
      local_replies: generated,
      retransmission_req_T1_1: first,
      retransmission_req_T1_2: second,
      retransmission_req_T1_3: third,
      retransmission_req_T2: later,
      retransmission_rpl_T2: responseRepeats,
      timeout_finalresponse: unheard,
      timeout_finalresponse_inv: unanswered,
    },
  };
}

function totals(box: Box): Statistic[] {
  const { counters, statelessReplies } = box.core;
  const groups = {
    core: {
      rcv_requests: counters.requests,
      rcv_replies: counters.responses,
      drop_replies: counters.strayResponses,
      bad_msg_hdr: counters.malformed,
      err_requests: counters.internalErrors,
    },
    sl: {
      ...Object.fromEntries(Object.entries(statelessCounts(box)).map(([name, count]) => [`${name}_replies`, count])),
      sent_replies: statelessReplies.values().reduce((sum, count) => sum + count, 0),
    },
    ...transactionCounts(box),
    usrloc: { location_contacts: box.location.size },
  };
  return Object.entries(groups).flatMap(([group, values]) =>
    Object.entries(values).map(([name, value]) => ({ group, name, value })),
  );
}

export function statisticsOf(box: Box): Statistic[] {
  const since = offsets.get(box.core.counters);
  return totals(box).map((each) => ({ ...each, value: each.value - (since?.get(each.name) ?? 0) }));
}

/** A gauge, such as the number of transactions in use, stays as it is. */
export function resetStatistics(box: Box, names: readonly string[]): void {
  const since = offsets.get(box.core.counters) ?? new Map<string, number>();
  offsets.set(box.core.counters, since);
  for (const { name, value } of totals(box)) if (names.includes(name) && !GAUGES.test(name)) since.set(name, value);
}
