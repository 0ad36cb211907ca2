import { readFileSync } from "node:fs";
import { Failure, whyUnreadable } from "../../base/failure.ts";

/** Leaves room for JSON's escapes within what the control socket takes. */
const MAX_BYTES = 700_000;

async function encodingOf(bytes: Buffer): Promise<string> {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes.includes(0)) return bytes.indexOf(0) % 2 === 0 ? "utf-16be" : "utf-16le";
  if (Buffer.from(bytes.toString()).equals(bytes)) return "utf-8";
  const { detect } = await import("chardet");
  return detect(bytes) ?? "windows-1252";
}

function decode(bytes: Buffer, encoding: string): string {
  try {
    return new TextDecoder(encoding as Bun.Encoding).decode(bytes);
  } catch {
    // chardet knows encodings that the runtime does not.
    return bytes.toString("latin1");
  }
}

/** The text of a file that a person has saved, in whatever encoding. `-` is standard input. */
export async function readTextFile(path: string): Promise<string> {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path === "-" ? 0 : path);
  } catch (error) {
    throw new Failure(`Cannot read ${path}: ${whyUnreadable(error)}`);
  }
  if (["PK\x03\x04", "\xd0\xcf\x11\xe0"].includes(bytes.toString("latin1", 0, 4))) {
    throw new Failure(`${path} is a workbook or an archive: save it as CSV`);
  }
  const text = decode(bytes, await encodingOf(bytes));
  if (Buffer.byteLength(text) > MAX_BYTES)
    throw new Failure(`${path} has more than ${MAX_BYTES} bytes: import it in parts`);
  return text;
}
