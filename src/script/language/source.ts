import { isUtf8 } from "node:buffer";
import { dirname, isAbsolute, join } from "node:path";

/** One character of `text` is one byte, as in SIP messages, so UTF-8 passes through untouched. */
export interface Source {
  file: string;
  text: string;
}

export interface Position {
  source: Source;
  offset: number;
}

export function decodeSource(file: string, bytes: Uint8Array): Source {
  const text = toUtf8(Buffer.from(bytes))
    .toString("latin1")
    .replace(/^(\xef\xbb\xbf)+/, "")
    .replace(/\r*\n|\r/g, "\n");
  return { file, text };
}

/** Without a byte-order mark, UTF-16 shows by the zero half of a script's first, ASCII, character. */
function toUtf8(bytes: Buffer): Buffer {
  const [first, second] = bytes;
  const little = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const big = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  if (bytes.length % 2 !== 0 || !(little || big)) return bytes;
  return Buffer.from((big ? bytes.swap16() : bytes).toString("utf16le"));
}

export function isUtf8Text(text: string): boolean {
  return !/[\u0100-\uffff]/.test(text) && isUtf8(Buffer.from(text, "latin1"));
}

/** A script's bytes as the characters that its author saw. */
export function readable(text: string): string {
  return isUtf8Text(text) ? Buffer.from(text, "latin1").toString() : text;
}

/** Where a path leads that a script has written. */
export function pathFrom({ file }: Source, written: string): string {
  const path = readable(written);
  return isAbsolute(path) ? path : join(dirname(file), path);
}

function lineStart({ source, offset }: Position): number {
  return offset === 0 ? 0 : source.text.lastIndexOf("\n", offset - 1) + 1;
}

export function lineText(at: Position): string {
  const end = at.source.text.indexOf("\n", at.offset);
  return at.source.text.slice(lineStart(at), end < 0 ? undefined : end);
}

export function lineNumber({ source, offset }: Position): number {
  return source.text.slice(0, offset).split("\n").length;
}

export function columnNumber(at: Position): number {
  return [...readable(at.source.text.slice(lineStart(at), at.offset))].length + 1;
}

export function placeOf(at: Position): string {
  return `${at.source.file}:${lineNumber(at)}`;
}

/** String's own trim would also take the byte A0, which ends some UTF-8 characters. */
export function trimBlanks(text: string): string {
  return text.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, "");
}
