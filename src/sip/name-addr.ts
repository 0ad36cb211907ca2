import { indexOutside, trimmed } from "./text.ts";

/** One value of From, To, Contact, Route and their like (RFC 3261 §20.10). */
export interface NameAddr {
  /** As written, with its quotes. */
  readonly display: string;
  readonly uri: string;
  /** With the leading semicolon. */
  readonly params: string;
}

const ABSOLUTE_URI = /^[a-z][a-z0-9+.-]*:[!#-;=?-~\x80-\xff]+$/i;
/** What stands before a "<" that belongs to a parameter. The C parser draws the same line for From and To. */
const ADDR_SPEC_WITH_PARAMS = /^[^":]*:[^";]*;/;

export function isAbsoluteUri(text: string): boolean {
  return ABSOLUTE_URI.test(text);
}

export function parseNameAddr(value: string): NameAddr | undefined {
  const open = indexOutside(value, "<");
  if (open === value.length || ADDR_SPEC_WITH_PARAMS.test(value.slice(0, open))) {
    const end = indexOutside(value, ";");
    const uri = trimmed(value.slice(0, end));
    // §20: a URI with a question mark must be in angle brackets.
    return isAbsoluteUri(uri) && !uri.includes("?")
      ? { display: "", uri, params: trimmed(value.slice(end)) }
      : undefined;
  }
  const close = value.indexOf(">", open);
  const uri = value.slice(open + 1, close);
  const params = trimmed(value.slice(close + 1));
  if (close < 0 || !isAbsoluteUri(uri) || (params && params[0] !== ";")) return undefined;
  return { display: trimmed(value.slice(0, open)), uri, params };
}

export function formatNameAddr({ display, uri, params }: NameAddr): string {
  return `${display ? `${display} ` : ""}<${uri}>${params}`;
}
