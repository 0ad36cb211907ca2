import { messageOf } from "../base/failure.ts";
import { buildResponse, type Reply } from "../sip/response.ts";
import { ServerTransaction } from "../transaction/server.ts";
import { isFull } from "../transaction/table.ts";
import { sentByFlow } from "../transport/flows.ts";
import { isReliable } from "../transport/network.ts";
import type { Core } from "./core.ts";
import type { Draft } from "./draft.ts";
import type { Exchange } from "./exchange.ts";
import type { Refusal } from "./gate.ts";

export const INTERNAL_ERROR: Reply = { status: 500, reason: "Server Internal Error" };
export const OVERLOADED: Reply = { status: 503, reason: "Overloaded", headers: "Retry-After: 10\r\n" };

/** Every response to a request leaves through here. */
export function respond(core: Core, exchange: Exchange, status: number, response: string): void {
  const { network, gate } = core;
  const { transaction, replyFlow, request } = exchange;
  const text = exchange.trunk === undefined ? response : gate.toTrunk(response, exchange.trunk);
  if (transaction ? !transaction.respond(status, text) : exchange.isAnswered) return;
  const isFirstFinal = status >= 200 && !exchange.isAnswered;
  if (isFirstFinal) exchange.isAnswered = true;
  if (isFirstFinal && exchange.startsCall) core.calls.finished(exchange, status, response);
  // RFC 3261 §18.2.2: if the connection is gone, a new one goes to the port in the Via.
  const lost = isReliable(replyFlow) && !network.isConnected(replyFlow);
  if (!lost) network.send(replyFlow, text);
  else if (exchange.relay) network.send(sentByFlow(request, replyFlow), text);
}

export function respondLocally(core: Core, exchange: Exchange, reply: Reply | Refusal): void {
  const { request, viaEdits, replyHeaders } = exchange;
  if ("cause" in reply && !exchange.isAnswered) exchange.cause = reply.cause;
  if (request.method === "ACK") return;
  const whole =
    replyHeaders && reply.status > 100 ? { ...reply, headers: replyHeaders + (reply.headers ?? "") } : reply;
  const toTag = reply.status > 100 ? core.signatures.toTag(request) : "";
  respond(core, exchange, reply.status, buildResponse(request, viaEdits, whole, toTag));
}

function replyOnceSaved(core: Core, draft: Draft, saving: Promise<unknown>, answer: Reply): void {
  const { exchange } = draft;
  if (exchange.isHeld) return;
  exchange.isHeld = true;
  function notSaved(error: unknown): Reply {
    core.log.error(`Cannot save a ${exchange.request.method}: ${messageOf(error)}`);
    return { status: 500, reason: "Cannot Save It" };
  }
  void saving
    .then(() => answer, notSaved)
    .then((outcome) => {
      exchange.saving = undefined;
      reply(core, draft, outcome);
    });
}

/** Answers a request: within its transaction where it has one, and stopping any branches that it has started. */
export function reply(core: Core, draft: Draft, answer: Reply): void {
  const { exchange } = draft;
  if (answer.status >= 200 && exchange.saving) replyOnceSaved(core, draft, exchange.saving, answer);
  else if (answer.status >= 200 && exchange.relay) exchange.relay.reply(answer, draft.isDetour);
  else respondLocally(core, exchange, answer);
}

/** Makes the request's server transaction, so that retransmissions are absorbed. When it cannot, it answers 503. */
export function openTransaction(core: Core, exchange: Exchange): ServerTransaction | undefined {
  const { request } = exchange;
  if (exchange.transaction || exchange.isAnswered || request.method === "ACK") return exchange.transaction;
  const { key } = exchange;
  // A retransmission may have overtaken this copy while it waited for the DNS.
  if (core.transactions.servers.get(key)) return undefined;
  if (isFull(core.transactions)) {
    core.counters.overloaded++;
    respondLocally(core, exchange, OVERLOADED);
    return undefined;
  }
  exchange.transaction = new ServerTransaction(core.transactions, key, exchange.replyFlow, request.method === "INVITE");
  return exchange.transaction;
}

/** An exception costs one message, never the process. */
export function noteInternalError({ counters, log }: Pick<Core, "counters" | "log">, error: unknown): void {
  counters.internalErrors++;
  log.error(`Internal error: ${messageOf(error)}`);
  if (error instanceof Error && error.stack) log.debug(error.stack);
}
