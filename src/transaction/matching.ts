import type { Message } from "../sip/message.ts";
import { Field } from "../sip/table.ts";
import { MAGIC_COOKIE } from "../sip/via.ts";

/** What must agree where a phone follows RFC 2543. Some broken ones change these in a CANCEL or ACK. */
export interface Matching {
  matchesUri: boolean;
  matchesVia: boolean;
}

const STRICT: Matching = { matchesUri: true, matchesVia: true };

/**
 * What a request has in common with its retransmissions, its CANCEL and the ACK of a failure (RFC 3261 §17.2.3).
 * The Call-ID is part of it for the sake of phones that use a branch twice.
 */
export function transactionId(request: Message, matching: Readonly<Matching> = STRICT): string {
  const { branch } = request;
  if (branch.length > MAGIC_COOKIE.length && branch.startsWith(MAGIC_COOKIE)) {
    return `${branch} ${request.span(Field.ViaHost)}:${request.field(Field.ViaPort)} ${request.callId}`;
  }
  // RFC 2543. The To tag is left out, since the ACK has one that its INVITE lacked.
  const [uri, via] = [matching.matchesUri ? request.target : "", matching.matchesVia ? request.span(Field.Via) : ""];
  return `${uri} ${request.fromTag} ${request.callId} ${request.cseq} ${via}`;
}

export function serverKey(request: Message, method: string, matching?: Readonly<Matching>): string {
  return `${method} ${transactionId(request, matching)}`;
}

/** RFC 3261 §17.1.3: a CANCEL has the branch of its INVITE. */
export function clientKey(branch: string, method: string): string {
  return method === "CANCEL" ? `${branch} CANCEL` : branch;
}
