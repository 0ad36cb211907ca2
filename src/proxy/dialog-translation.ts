import { type Edits, replaceValue } from "../sip/edits.ts";
import type { Message } from "../sip/message.ts";
import { Header, type HeaderKind } from "../sip/table.ts";
import type { DialogStep, Party } from "./dialog.ts";

function set(edits: Edits, message: Message, kind: HeaderKind, value: string): Edits {
  const row = message.find(kind);
  return message.value(row) === value ? edits : replaceValue(edits, message, row, value);
}

export function translatedCseq(request: Message, to: Party): number {
  return request.method === "ACK" && to.shift > 0 ? to.inviteCseq : request.cseq + to.shift;
}

/** Writes a request of a dialog as its receiver knows that dialog. */
export function translateRequest(earlier: Edits, request: Message, { from, to }: DialogStep): Edits {
  let edits = set(earlier, request, Header.CSeq, `${translatedCseq(request, to)} ${request.method}`);
  if ((from.trunk ?? to.trunk) !== undefined) {
    edits = set(set(edits, request, Header.From, to.peerAddress), request, Header.To, to.address);
  }
  if (to.shift === 0) return edits;
  for (const row of request.rows("rack")) {
    const shifted = request.value(row).replace(/(?<=^\d+\s+)\d+/, String(to.inviteCseq));
    edits = replaceValue(edits, request, row, shifted);
  }
  return edits;
}

/** The To of a request, as a response with that tag carries it. */
export function taggedTo(request: Message, tag: string): string {
  return request.toTag || !tag ? request.to : `${request.to};tag=${tag}`;
}

/** Gives a response the From, To and CSeq of the request as it came. */
export function restoreResponse(earlier: Edits, response: Message, request: Message): Edits {
  const edits = set(earlier, response, Header.CSeq, `${request.cseq} ${request.method}`);
  return set(set(edits, response, Header.From, request.from), response, Header.To, taggedTo(request, response.toTag));
}
