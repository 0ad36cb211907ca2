import type { Message } from "../sip/message.ts";
import { Field } from "../sip/table.ts";
import { MAGIC_COOKIE } from "../sip/via.ts";

/**
 * What a request has in common with its retransmissions, its CANCEL and the ACK of a failure (RFC 3261 §17.2.3).
 * The Call-ID is part of it for the sake of phones that use a branch twice.
 */
export function transactionId(request: Message): string {
  const { branch } = request;
  if (branch.length > MAGIC_COOKIE.length && branch.startsWith(MAGIC_COOKIE)) {
    return `${branch} ${request.span(Field.ViaHost)}:${request.field(Field.ViaPort)} ${request.callId}`;
  }
  // RFC 2543. The To tag is left out, since the ACK has one that its INVITE lacked.
  return `${request.target} ${request.fromTag} ${request.callId} ${request.cseq} ${request.span(Field.Via)}`;
}

export function serverKey(request: Message, method: string): string {
  return `${method} ${transactionId(request)}`;
}

/** RFC 3261 §17.1.3: a CANCEL has the branch of its INVITE. */
export function clientKey(branch: string, method: string): string {
  return method === "CANCEL" ? `${branch} CANCEL` : branch;
}
