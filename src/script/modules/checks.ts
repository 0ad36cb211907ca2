/** What a script gives may have come from the network. These checks keep it from reshaping a message. */
import { Failure } from "../../base/failure.ts";
import { canonicalName } from "../../sip/message.ts";
import { Header, type HeaderKind } from "../../sip/table.ts";
import { fromWire } from "../../sip/text.ts";
import { parseUri, type Uri } from "../../sip/uri.ts";
import type { ScriptConfig } from "../config.ts";
import { asInteger } from "../language/values.ts";

const TOKEN = /^[\w\-.!%*+`'~]+$/;
/** RFC 3261 §7.3.1, with folding. */
const HEADER_LINES = /^(?:[\w\-.!%*+`'~]+[ \t]*:[\t -~\x80-\xff]*\r?\n(?:[ \t][\t -~\x80-\xff]*\r?\n)*)*$/;
const MAX_SHOWN = 100;

const KINDS = new Map<string, HeaderKind>(
  Object.entries(Header)
    .filter(([, kind]) => kind !== Header.Other)
    .map(([key, kind]) => [key.replace(/(?<=[a-z])(?=[A-Z])/g, "-").toLowerCase(), kind]),
);

export function refuse(text: string, fault: string): never {
  const shown = text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}...` : text;
  throw new Failure(`${JSON.stringify(fromWire(shown))} ${fault}`);
}

export function requireRange(what: string, value: string | number, least: number, most: number): number {
  const number = asInteger(value);
  if (number !== undefined && number >= least && number <= most) return number;
  return refuse(String(value), `is not ${what}: write a number from ${least} to ${most}`);
}

export function requireUri(text: string): Uri {
  return parseUri(text) ?? refuse(text, "is not a URI such as sip:user@host");
}

export function requireUriText(text: string): string {
  requireUri(text);
  return text;
}

/** `;name=value`, as many as wanted. The first semicolon may be left out. */
export function requireUriParams(text: string): string {
  const params = text === "" || text.startsWith(";") ? text : `;${text}`;
  const uri = parseUri(`sip:host${params}`);
  return uri?.params === params ? params : refuse(text, "is not a URI parameter such as ;name=value");
}

export function requireOneLine(text: string): string {
  return /[^\t -~\x80-\xff]/.test(text) ? refuse(text, "holds a line break or another control character") : text;
}

export function isToken(text: string): boolean {
  return TOKEN.test(text);
}

/** The name in the form that `Message.rows` finds fastest. */
export function requireHeaderName(text: string): HeaderKind | string {
  const name = canonicalName(text.replace(/:$/, ""));
  return isToken(name) ? (KINDS.get(name) ?? name) : refuse(text, "is not a header's name");
}

export function isHeaderLines(text: string): boolean {
  return HEADER_LINES.test(text);
}

const lineBreaks = (text: string): number => text.split(/\r\n|[\r\n]/).length - 1;

/** Whether the text has more line breaks than the script wrote in its `outline`. */
export function addsLines(text: string, outline: string): boolean {
  return lineBreaks(text) > lineBreaks(outline);
}

export function refuseAddedLines(text: string): never {
  return refuse(text, "has a line break that came from a variable");
}

/** Whole header lines. The last line end may be left out, and a variable that holds one header may bring its own. */
export function requireHeaderLines(text: string, outline: string): string {
  if (addsLines(outline.includes("\n") ? text : text.replace(/\r?\n$/, ""), outline)) refuseAddedLines(text);
  const lines = text.endsWith("\n") ? text : `${text}\r\n`;
  if (!isHeaderLines(lines)) refuse(text, 'is not a header such as "Name: value\\r\\n"');
  return lines.replace(/(?<!\r)\n/g, "\r\n");
}

export function requireOwnFiles({ mayUseFiles }: ScriptConfig): void {
  if (!mayUseFiles) throw new Failure("only a script that is started with -f may reach the box's files and programs");
}
