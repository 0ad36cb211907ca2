import type { Message } from "../sip/message.ts";
import { parseNameAddr } from "../sip/name-addr.ts";
import { Header } from "../sip/table.ts";
import { escapedUser, param } from "../sip/text.ts";
import { formatUri, parseUri, type Uri } from "../sip/uri.ts";
import type { Diversion } from "./draft.ts";

const MAX_CONTACTS = 8;

export function contactsOf(response: Message): Uri[] {
  return response.list(Header.Contact).flatMap((value) => parseUri(parseNameAddr(value)?.uri ?? "") ?? []);
}

/** Where a 3xx leads, as far as the box would follow it. */
export function redirectUris(response: Message): string[] {
  return contactsOf(response)
    .slice(0, MAX_CONTACTS)
    .map((uri) => formatUri({ ...uri, headers: "" }));
}

/** How often a request has been diverted before it came here. */
export function timesDiverted(request: Message): number {
  const values = [...request.list("diversion"), ...request.list("cc-diversion")];
  return values.reduce((sum, value) => sum + Math.max(1, Number(param(value, "counter")) || 1), 0);
}

/** RFC 5806. The oldest step also counts the `earlier` ones whose own lines are not passed on. */
export function diversionLines(
  header: string,
  diversions: readonly Diversion[],
  addressOf: (escapedName: string) => string,
  earlier = 0,
): string {
  const line = ({ from, reason }: Diversion, index: number): string => {
    const counter = Math.min(99, 1 + (index === diversions.length - 1 ? earlier : 0));
    return `${header}: <sip:${addressOf(escapedUser(from))}>;reason=${reason};counter=${counter}\r\n`;
  };
  return diversions.map(line).join("");
}
