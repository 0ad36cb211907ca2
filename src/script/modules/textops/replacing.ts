/** Searches see the message as it came, and their replacements show only in the one that leaves. */
import { Failure } from "../../../base/failure.ts";
import type { Draft } from "../../../proxy/draft.ts";
import { type Edits, replace } from "../../../sip/edits.ts";
import type { Message } from "../../../sip/message.ts";
import { Field, MAX_MESSAGE } from "../../../sip/table.ts";
import { isHeaderLines, refuse } from "../checks.ts";

/** The start line is never edited as text. */
const REGIONS = {
  message: [Field.HeadersStart, Field.Body + 1],
  headers: [Field.HeadersStart, Field.HeadersEnd],
  body: [Field.Body, Field.Body + 1],
} as const;
export type Region = keyof typeof REGIONS;

interface Replacement {
  /** Global, to replace every match. */
  readonly pattern: RegExp;
  /** Whether the text goes after the match, not in its place. */
  readonly appends?: boolean;
  text(match: RegExpExecArray, inHeaders: boolean): string;
}

/** For one call. Each is kept until the request ends, and costs time whenever the message is written. */
const MAX_MATCHES = 1000;

export function matchesOf(pattern: RegExp, text: string): RegExpExecArray[] {
  const matches = pattern.global
    ? text
        .matchAll(pattern)
        .take(MAX_MATCHES + 1)
        .toArray()
    : [pattern.exec(text)];
  if (matches.length > MAX_MATCHES) throw new Failure(`there are more than ${MAX_MATCHES} matches`);
  return matches.filter((match) => match !== null);
}

/** Replaces text among the headers, provided that the lines which it touches stay header lines. */
function editHeaders(edits: Edits, message: Message, start: number, end: number, text: string): Edits {
  if (end > message.field(Field.HeadersEnd)) throw new Failure("the match runs past the end of the headers");
  // In POSIX a CR is an ordinary character, so `.*` takes it along. The line still needs it.
  const cutsLineEnd = message.text.startsWith("\r\n", end - 1) && !text.endsWith("\r");
  const to = cutsLineEnd ? end - 1 : end;
  const from = Math.min(start, to);
  let first = 0;
  while (first < message.headerCount && message.start(first + 1) <= from) first++;
  let last = first;
  while (last < message.headerCount && message.start(last) <= to) last++;
  const lines = message.text.slice(message.start(first), from) + text + message.text.slice(to, message.start(last));
  if (!isHeaderLines(lines)) refuse(lines, "would not be whole header lines");
  return replace(edits, from, to, text);
}

/** Makes all the replacements or none, and says whether anything matched. */
export function replaceIn(draft: Draft, region: Region, { pattern, appends, text }: Replacement): boolean {
  const { message } = draft;
  const offset = message.field(REGIONS[region][0]);
  const matches = matchesOf(pattern, message.text.slice(offset, message.field(REGIONS[region][1])));
  let { edits } = draft;
  let added = 0;
  for (const match of matches) {
    const end = offset + match.index + match[0].length;
    const start = appends ? end : offset + match.index;
    const inHeaders = start < message.field(Field.Body);
    const replacement = text(match, inHeaders);
    added += replacement.length;
    if (added > MAX_MESSAGE) throw new Failure(`the replacements pass ${MAX_MESSAGE} bytes`);
    edits = inHeaders ? editHeaders(edits, message, start, end, replacement) : replace(edits, start, end, replacement);
  }
  draft.edits = edits;
  return matches.length > 0;
}
