import { type Edits, insert, removeHeader, replace } from "./edits.ts";
import { type Ip, parseIp } from "./ip.ts";
import type { Message } from "./message.ts";
import { Field, Header } from "./table.ts";

export const MAGIC_COOKIE = "z9hG4bK";
export const DEFAULT_PORT = 5060;

export function hasRport(message: Message): boolean {
  return message.field(Field.ViaRport) !== 0;
}

/**
 * Notes in the top Via where the request really came from (RFC 3261 §18.2.1, RFC 3581 §4). What the sender wrote in
 * `received` or `rport` is overwritten, so a reply cannot be aimed at someone else.
 */
export function stampVia(earlier: Edits, request: Message, source: Ip, port: number, forceRport: boolean): Edits {
  const end = request.field(Field.Via + 1);
  const set = (edits: Edits, field: number, text: string): Edits =>
    request.field(field)
      ? replace(edits, request.field(field), request.field(field + 1), text)
      : insert(edits, end, text);
  const rport = forceRport || hasRport(request);
  if (!rport && !request.field(Field.ViaReceived) && request.span(Field.ViaHost) === source.host) return earlier;
  const received = set(earlier, Field.ViaReceived, `;received=${source.text}`);
  return rport ? set(received, Field.ViaRport, `;rport=${port}`) : received;
}

export function removeTopVia(earlier: Edits, message: Message): Edits {
  const next = message.field(Field.ViaNext);
  if (next) return replace(earlier, message.field(Field.Via), next, "");
  return removeHeader(earlier, message, message.find(Header.Via));
}

export function hasSecondVia(message: Message): boolean {
  return message.field(Field.ViaNext) !== 0 || message.find(Header.Via, message.find(Header.Via) + 1) >= 0;
}

/** The address that a stamped top Via stands for. */
export function viaAddress(message: Message): Ip | undefined {
  const received = message.span(Field.ViaReceived);
  return parseIp(received ? received.slice(received.indexOf("=") + 1).trim() : message.span(Field.ViaHost));
}
