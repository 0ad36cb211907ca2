import type { Message } from "../sip/message.ts";
import type { Reply } from "../sip/response.ts";
import { Field, Header, ParseError } from "../sip/table.ts";
import { faultOf, isAnswerable } from "../sip/validate.ts";
import { clientKey, serverKey } from "../transaction/matching.ts";
import { absorb, knows } from "../transaction/table.ts";
import { type Flow, peerOf } from "../transport/network.ts";
import { configOf } from "./config.ts";
import type { Core } from "./core.ts";
import { Draft } from "./draft.ts";
import { Exchange } from "./exchange.ts";
import { Relay } from "./relay.ts";
import { routeRequest } from "./request-route.ts";
import { INTERNAL_ERROR, noteInternalError, OVERLOADED, openTransaction, reply, respondLocally } from "./respond.ts";
import { forwardResponse } from "./stateless.ts";

const SHEDS_ALL = 1.5;

/** Every message from the network comes in here. */
export function receive(core: Core, message: Message, source: Flow): void {
  if (message.field(Field.Error) === ParseError.Empty) return;
  try {
    if (core.gate.screensOut(message, source)) return;
    const fault = faultOf(message);
    if (fault) refuseMalformed(core, message, source, fault);
    else if (!core.passOn?.(message, source)) handle(core, message, source);
  } catch (error) {
    noteInternalError(core, error);
  }
}

/** For a message that is well formed, welcome, and this node's. */
export function handle(core: Core, message: Message, source: Flow): void {
  if (message.status) receiveResponse(core, message, source);
  else receiveRequest(core, message, source);
}

function refuseMalformed(core: Core, message: Message, source: Flow, fault: Reply): void {
  core.counters.malformed++;
  core.log.debug(`Malformed message from ${peerOf(source)}: ${fault.reason}`);
  if (isAnswerable(message)) respondLocally(core, new Exchange(message, source), fault);
}

function receiveResponse(core: Core, response: Message, source: Flow): void {
  core.counters.responses++;
  const client = core.transactions.clients.get(clientKey(response.branch, response.method));
  const matches =
    client?.method === response.method && (client.callId === undefined || client.callId === response.callId);
  if (matches && client.receive(response, source)) return;
  const draft = new Draft(response, source, new Exchange(response, source), undefined);
  if (core.replyRoute?.(draft) === "dropped" || core.hooks.strayResponse?.(draft) === "dropped") return;
  if (!forwardResponse(core, draft)) core.counters.strayResponses++;
}

/** RFC 3261 §16.10. The script may choose the Reason, but cannot keep a phone ringing. */
function receiveCancel(core: Core, draft: Draft): void {
  const { exchange, message } = draft;
  const invite = core.transactions.servers.get(exchange.inviteKey);
  openTransaction(core, exchange);
  respondLocally(core, exchange, { status: 200, reason: "OK" });
  routeRequest(core, draft, core.requestRoute);
  const relay = invite?.user;
  if (!(relay instanceof Relay)) return;
  const passes = configOf(core, relay.exchange).passCancelReason;
  relay.cancelled(exchange.cancelReason ?? (passes ? message.lines(Header.Reason) : ""));
}

/** Only new calls are shed. One that answers a challenge has cost some work already, so it is the last to go. */
function isShed({ network, gate }: Core, { request, source, startsCall }: Exchange): boolean {
  if (!startsCall || gate.isUrgent(request, source)) return false;
  return network.backlog >= SHEDS_ALL || request.find(Header.ProxyAuthorization) < 0;
}

function receiveRequest(core: Core, request: Message, source: Flow): void {
  core.counters.requests++;
  const key = serverKey(request, request.method === "ACK" ? "INVITE" : request.method, core.config);
  if (absorb(core.transactions, key, request, source)) return;
  // The ACK of a failure that was sent without a transaction.
  if (request.method === "ACK" && core.signatures.isOwnTag(request.toTag)) return;
  const exchange = new Exchange(request, source, key);
  if (core.network.backlog >= 1 && isShed(core, exchange)) {
    core.counters.overloaded++;
    respondLocally(core, exchange, OVERLOADED);
    return;
  }
  const draft = new Draft(request, source, exchange, undefined);
  try {
    exchange.trunk = core.gate.trunkFrom(request, source);
    if (request.method !== "CANCEL" && request.toTag) exchange.step = core.dialogs.match(exchange);
    const ownCall = core.ownCalls.size > 0 ? core.ownCalls.get(request.callId) : undefined;
    const answer = ownCall?.(exchange) ?? core.gate.admit(draft);
    if (answer) reply(core, draft, answer);
    else if (request.method === "CANCEL" && knows(core.transactions, exchange.inviteKey)) receiveCancel(core, draft);
    else routeRequest(core, draft, core.requestRoute);
  } catch (error) {
    noteInternalError(core, error);
    reply(core, draft, INTERNAL_ERROR);
  }
}
