import type { Message } from "./message.ts";
import { Field, Header } from "./table.ts";

/**
 * Changes to a message, newest first. The list is never altered, only extended, so a branch shares its request's
 * edits and adds its own.
 */
export type Edits = Edit | undefined;

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
  readonly earlier: Edits;
}

export function replace(earlier: Edits, start: number, end: number, text: string): Edits {
  return { start, end, text, earlier };
}

/** Both lists, with `later` as the newer. */
export function join(earlier: Edits, later: Edits): Edits {
  if (!earlier || !later) return earlier ?? later;
  return replace(join(earlier, later.earlier), later.start, later.end, later.text);
}

export function insert(earlier: Edits, at: number, text: string): Edits {
  return replace(earlier, at, at, text);
}

export function appendHeaders(earlier: Edits, message: Message, lines: string): Edits {
  return insert(earlier, message.field(Field.HeadersEnd), lines);
}

export function removeHeader(earlier: Edits, message: Message, row: number): Edits {
  return replace(earlier, message.start(row), message.start(row + 1), "");
}

export function removeHeaders(earlier: Edits, message: Message, rows: readonly number[]): Edits {
  return rows.reduce((edits, row) => removeHeader(edits, message, row), earlier);
}

export function replaceValue(earlier: Edits, message: Message, row: number, value: string): Edits {
  return replace(earlier, message.valueStart(row), message.valueEnd(row), value);
}

/** At one offset: insertions in the order that they were made, then the longest replacement, the newest first. */
function precedes(older: Edit, newer: Edit): boolean {
  if (older.start !== newer.start) return older.start < newer.start;
  return older.start === older.end || (newer.start !== newer.end && older.end > newer.end);
}

function inOrder(edits: Edits): Edit[] {
  const sorted: Edit[] = [];
  for (let edit = edits; edit; edit = edit.earlier) {
    let at = sorted.length;
    for (; at > 0; at--) {
      const newer = sorted[at - 1];
      if (!newer || !precedes(edit, newer)) break;
      sorted[at] = newer;
    }
    sorted[at] = edit;
  }
  return sorted;
}

/** An edit that begins inside text which another has replaced is void. */
function apply(text: string, from: number, to: number, sorted: readonly Edit[]): string {
  let result = "";
  let cursor = from;
  for (const edit of sorted) {
    if (edit.start < cursor || (edit.start >= to && edit.end > to)) continue;
    result += text.slice(cursor, edit.start) + edit.text;
    cursor = edit.end;
  }
  return result + text.slice(cursor, to);
}

export function sliceEdited(message: Message, from: number, to: number, edits: Edits): string {
  return apply(message.text, from, to, inOrder(edits));
}

/** The edited message from its first header on. Content-Length is made true, since a stream is framed by it. */
export function headersAndBody(message: Message, edits: Edits): string {
  const { text } = message;
  const headersStart = message.field(Field.HeadersStart);
  const headersEnd = message.field(Field.HeadersEnd);
  const end = message.field(Field.Body + 1);
  const sorted = inOrder(edits);
  const lengthRow = message.find(Header.ContentLength);
  const lengthStart = message.start(lengthRow);
  const lengthEnd = message.start(lengthRow + 1);
  let keepsLength = lengthRow >= 0;
  for (const edit of sorted) {
    if (edit.end > headersEnd || (edit.start < lengthEnd && edit.end > lengthStart)) keepsLength = false;
  }
  if (keepsLength) return apply(text, headersStart, end, sorted);

  const body = apply(text, message.field(Field.Body), end, sorted);
  const headers = apply(text, headersStart, headersEnd, sorted).replace(
    /^(?:content-length|l)[ \t]*:.*\r\n(?:[ \t].*\r\n)*/gim,
    "",
  );
  return `${headers}Content-Length: ${body.length}\r\n\r\n${body}`;
}

export function serialise(message: Message, edits: Edits): string {
  const startLine = message.text.slice(message.field(Field.Start), message.field(Field.HeadersStart));
  return startLine + headersAndBody(message, edits);
}
