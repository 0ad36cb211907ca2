import type { Trunk } from "../services/trunks/trunks.ts";
import { type Edits, removeHeader } from "../sip/edits.ts";
import type { Message } from "../sip/message.ts";
import { escapedUser } from "../sip/text.ts";

/** Headers by which a gateway may choose the number to dial, the number to show or whom to bill. */
const CLAIMS =
  "p-(?!early-media)[\\w-]+|remote-party-id|rpid-privacy|identity|identity-info|y|n|diversion|cc-diversion|" +
  "cc-redirect|history-info|referred-by|b|reply-to|also|resource-priority";
const NEVER_IN_REQUEST = new RegExp(`^(?:${CLAIMS}|route|authorization|proxy-authorization)$`);
const CLAIM_LINES = new RegExp(`^(?:${CLAIMS})[ \\t]*:.*\\r\\n(?:[ \\t].*\\r\\n)*`, "gim");

/** Edits that take from a request all that a phone could say to a trunk about who it is or where to go. */
export function withoutClaims(request: Message): Edits {
  let edits: Edits;
  for (let row = 0; row < request.headerCount; row++) {
    const name = request.name(row);
    const isStray = name === "refer-to" && request.method !== "REFER";
    if (isStray || NEVER_IN_REQUEST.test(name)) edits = removeHeader(edits, request, row);
  }
  return edits;
}

/** For a trunk that wants a user of its own in Contact. The dialog keeps the phone's, to which later requests go. */
export function withContactUser(text: string, { contactUser }: Trunk): string {
  if (contactUser === "") return text;
  const contact = /^((?:contact|m)[ \t]*:[^\r]*?sips?:)(?:[^@>\r]*@)?/im;
  const bodyAt = text.indexOf("\r\n\r\n");
  return (
    text.slice(0, bodyAt).replace(contact, (_, start) => `${start}${escapedUser(contactUser)}@`) + text.slice(bodyAt)
  );
}

/** A response as a trunk may have it. A redirect would make the gateway dial, so it becomes a plain failure. */
export function responseForTrunk(text: string): string {
  const bodyAt = text.indexOf("\r\n\r\n") + 2;
  const head = text.slice(0, bodyAt).replace(CLAIM_LINES, "");
  if (!/^SIP\/2\.0 +3/i.test(head)) return head + text.slice(bodyAt);
  const failure = head
    .replace(/^.*/, "SIP/2.0 480 Temporarily Unavailable")
    .replace(/^(?:contact|m)[ \t]*:.*\r\n(?:[ \t].*\r\n)*/gim, "");
  return failure + text.slice(bodyAt);
}
