import type { Message } from "./message.ts";
import { Field, Header } from "./table.ts";

function followInvite(method: string, invite: Message, to: string, headers: string): string {
  return (
    `${method} ${invite.target} SIP/2.0\r\nVia: ${invite.span(Field.Via)}\r\nMax-Forwards: 70\r\n` +
    `${invite.lines(Header.Route)}${invite.lines(Header.From)}${to}${invite.lines(Header.CallId)}` +
    `CSeq: ${invite.cseq} ${method}\r\n${headers}Content-Length: 0\r\n\r\n`
  );
}

/** RFC 3261 §17.1.1.3: the ACK for a final response other than 2xx. */
export function buildAck(invite: Message, response: Message, headers = ""): string {
  return followInvite("ACK", invite, response.lines(Header.To), headers);
}

/** RFC 3261 §9.1. `headers` are whole lines, such as a Reason (RFC 3326). */
export function buildCancel(invite: Message, headers: string): string {
  return followInvite("CANCEL", invite, invite.lines(Header.To), headers);
}
