import { messageOf } from "../base/failure.ts";
import { buildResponse, type Reply } from "../sip/response.ts";
import { Header } from "../sip/table.ts";
import { quoted } from "../sip/text.ts";
import { ServerTransaction } from "../transaction/server.ts";
import { sentByFlow } from "../transport/flows.ts";
import { isReliable } from "../transport/network.ts";
import { configOf } from "./config.ts";
import type { Core } from "./core.ts";
import type { Draft } from "./draft.ts";
import type { Exchange } from "./exchange.ts";
import type { Refusal } from "./gate.ts";

export const INTERNAL_ERROR: Reply = { status: 500, reason: "Server Internal Error" };
export const OVERLOADED: Reply = { status: 503, reason: "Overloaded", headers: "Retry-After: 10\r\n" };

/** Every response to a request leaves through here. `isOwn` unless it came from a branch. */
export function respond(core: Core, exchange: Exchange, status: number, response: string, isOwn: boolean): void {
  const { network, gate, statelessReplies } = core;
  const { transaction, replyFlow, request, listener } = exchange;
  const text = exchange.trunk === undefined ? response : gate.toTrunk(response, exchange.trunk);
  const accepts = !isOwn && status >= 200 && status < 300;
  if (transaction ? !transaction.respond(status, text) : exchange.isAnswered && !accepts) return;
  const isRepeat = exchange.isAnswered;
  exchange.isAnswered ||= status >= 200;
  exchange.lastStatus = status;
  if (!isRepeat) for (const hook of core.hooks.responding) hook(exchange, status, response, isOwn);
  if (!isRepeat && status >= 200 && exchange.startsCall) core.calls.finished(exchange, status, response);
  if (listener || exchange.isOwn) return void listener?.(response);
  if (transaction) {
    core.transactions.counts.sent++;
    if (isOwn) core.transactions.counts.generated++;
  } else {
    statelessReplies.set(status, (statelessReplies.get(status) ?? 0) + 1);
  }
  // RFC 3261 §18.2.2: if the connection is gone, a new one goes to the port in the Via.
  const lost = isReliable(replyFlow) && !network.isConnected(replyFlow);
  if (!lost) network.send(replyFlow, text);
  else if (exchange.relay && configOf(core, exchange).connectsBack) network.send(sentByFlow(request, replyFlow), text);
}

/** As SER wrote it, since tools such as sipsak read it. */
function warningLine(core: Core, { request, source }: Exchange, uri: string): string {
  const seen =
    `pid=${process.pid} req_src_ip=${source.remote.text} req_src_port=${source.port} ` +
    `in_uri=${request.target} out_uri=${uri} via_cnt==${request.list(Header.Via).length}`;
  return `Warning: 392 ${core.advertised(source).host}:${source.listener.port} ${quoted(`Noisy feedback tells: ${seen}`)}\r\n`;
}

/** `uri` is the Request-URI as the script has left it. */
export function respondLocally(core: Core, exchange: Exchange, reply: Reply | Refusal, uri?: string): void {
  const { request, viaEdits, replyHeaders } = exchange;
  const { warns, signs, serverLine } = core.config;
  if ("cause" in reply && !exchange.isAnswered) exchange.cause = reply.cause;
  if (request.method === "ACK") return;
  let headers = (reply.status > 100 ? replyHeaders : "") + (reply.headers ?? "");
  if (signs) headers += serverLine;
  if (warns) headers += warningLine(core, exchange, uri ?? exchange.relay?.original.target.uri ?? request.target);
  const whole = headers === (reply.headers ?? "") ? reply : { ...reply, headers };
  const toTag = reply.status > 100 ? core.signatures.toTag(request) : "";
  respond(core, exchange, reply.status, buildResponse(request, viaEdits, whole, toTag), true);
}

/** For an INVITE with a transaction that has had no response yet. */
export function sendTrying(core: Core, exchange: Exchange): void {
  const { autoTrying, tryingReason } = configOf(core, exchange);
  if (exchange.transaction?.isInvite && autoTrying && exchange.lastStatus === 0)
    respondLocally(core, exchange, { status: 100, reason: tryingReason });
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
  else respondLocally(core, exchange, answer, draft.target.uri);
}

/** Calls for help and what ends a call may draw on the reserve. */
function hasRoom({ transactions, dialogs, gate }: Core, exchange: Exchange): boolean {
  const { request, source, startsCall } = exchange;
  if (!transactions.quota.isCrowded && !dialogs.quota.isCrowded) return true;
  const isUrgent = startsCall
    ? gate.isUrgent(request, source)
    : request.method === "BYE" || request.method === "CANCEL";
  const { sender } = exchange;
  return transactions.quota.admits(sender, isUrgent) && (!startsCall || dialogs.quota.admits(sender, isUrgent));
}

/** Makes the request's server transaction, so that retransmissions are absorbed. When it cannot, it answers 503. */
export function openTransaction(core: Core, exchange: Exchange): ServerTransaction | undefined {
  const { request } = exchange;
  if (exchange.transaction || exchange.isAnswered || request.method === "ACK") return exchange.transaction;
  const { key } = exchange;
  if (key === "") return undefined;
  // A retransmission may have overtaken this copy while it waited for the DNS.
  if (core.transactions.servers.get(key)) return undefined;
  if (!hasRoom(core, exchange)) {
    core.counters.overloaded++;
    respondLocally(core, exchange, OVERLOADED);
    return undefined;
  }
  exchange.transaction = new ServerTransaction(core.transactions, key, exchange.replyFlow, request.method === "INVITE");
  exchange.transaction.charge(exchange.sender, request.text.length);
  return exchange.transaction;
}

/** An exception costs one message, never the process. */
export function noteInternalError({ counters, log }: Pick<Core, "counters" | "log">, error: unknown): void {
  counters.internalErrors++;
  log.error(`Internal error: ${messageOf(error)}`);
  if (error instanceof Error && error.stack) log.debug(error.stack);
}
