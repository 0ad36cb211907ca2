import { Failure } from "../../base/failure.ts";
import { plainNumber, quote } from "../../services/settings/values.ts";
import type { Message } from "../../sip/message.ts";
import { parseNameAddr } from "../../sip/name-addr.ts";
import { parseUri } from "../../sip/uri.ts";
import type { Collection } from "../../store/collection.ts";
import { normaliseDialled } from "../numbers/dialled.ts";
import type { Home } from "../numbers/home.ts";
import { meaningsOf, read } from "../numbers/spelling.ts";

export interface BlockedCaller {
  /** In international form where it has one. With a * at its end it is a prefix. */
  readonly number: string;
  readonly note: string;
}

const ANONYMOUS = "anonymous";

export function acceptCaller(text: string, home: Home | undefined): string {
  if (text.trim().toLowerCase() === ANONYMOUS) return ANONYMOUS;
  const [, digits, star] = /^(\+?\d+)(\*?)$/.exec(plainNumber(text) ?? "") ?? [];
  if (digits === undefined)
    throw new Failure(`${quote(text)} is not a number, a prefix such as +49900*, or "${ANONYMOUS}"`);
  return (read(digits, home)?.e164 ?? digits) + star;
}

/** Every number that a trunk's request gives for its caller, in each way that it may be meant. */
function callersOf(request: Message, home: Home | undefined): string[] {
  const asserted = [...request.list("p-asserted-identity"), ...request.list("remote-party-id")];
  const users = [request.fromUri, ...asserted.map((value) => parseNameAddr(value)?.uri ?? "")];
  return users.slice(0, 8).flatMap((uri, index) => {
    const dialled = normaliseDialled(parseUri(uri)?.user ?? "");
    if (dialled === undefined) return index === 0 ? [ANONYMOUS] : [];
    return meaningsOf(dialled, home);
  });
}

export function blockFor(
  blocked: Collection<BlockedCaller>,
  request: Message,
  home: Home | undefined,
): BlockedCaller | undefined {
  for (const number of callersOf(request, home)) {
    let rule = blocked.find(number);
    for (let length = number.length; length > 0; length--) rule ??= blocked.find(`${number.slice(0, length)}*`);
    if (rule) return rule;
  }
  return undefined;
}
