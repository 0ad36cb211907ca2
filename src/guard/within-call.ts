import { comesFrom, type DialogStep } from "../proxy/dialog.ts";
import type { Exchange } from "../proxy/exchange.ts";
import type { Refusal } from "../proxy/gate.ts";
import { headersAndBody, insert, replaceValue } from "../sip/edits.ts";
import type { Message } from "../sip/message.ts";
import { Field, Header } from "../sip/table.ts";
import { withoutClaims } from "./identity.ts";
import { forbidden } from "./refusal.ts";

/** Before the answer, an INVITE or INFO could add digits to the number (RFC 3578). */
const METHODS = {
  early: new Set(["PRACK", "UPDATE", "BYE"]),
  confirmed: new Set(["ACK", "BYE", "INVITE", "UPDATE", "PRACK", "INFO", "OPTIONS", "NOTIFY", "REFER"]),
  ended: new Set(["ACK", "BYE", "NOTIFY"]),
};

/** RFC 3261 §8.1.1.5, less room for the requests of the box: it must always be able to number its own BYE. */
const MAX_CSEQ = 2 ** 31 - 2 ** 16;

export const NO_SUCH_CALL: Refusal = {
  status: 481,
  reason: "Call/Transaction Does Not Exist",
  cause: "the request belongs to no call with that trunk",
};

/** Judges a request with a To tag. `request` is what would leave. */
export function authoriseWithinCall(exchange: Exchange, request: Message): DialogStep | Refusal {
  const { step } = exchange;
  if (step?.to.trunk === undefined || request.callId !== step.dialog.callId) return NO_SUCH_CALL;
  if (!comesFrom(exchange, step.from)) return NO_SUCH_CALL;
  const { state } = step.dialog;
  if (!METHODS[state].has(request.method))
    return forbidden(`${request.method} is not sent to a trunk in a call that is ${state}`);
  const usedUp = request.cseq > MAX_CSEQ && request.method !== "BYE" && request.method !== "ACK";
  return usedUp ? { status: 400, reason: "CSeq Too High", cause: "the request's CSeq is too high" } : step;
}

/** A gateway that has forgotten the call may take the request for a new one, so the phone chooses none of its addresses. */
export function writeWithinCall(request: Message, { to }: DialogStep): string {
  let edits = withoutClaims(request);
  edits = replaceValue(edits, request, request.find(Header.From), to.peerAddress);
  edits = replaceValue(edits, request, request.find(Header.To), to.address);
  if (to.routes) edits = insert(edits, request.field(Field.HeadersEnd), `Route: ${to.routes}\r\n`);
  return `${request.method} ${to.contact} SIP/2.0\r\n${headersAndBody(request, edits)}`;
}
