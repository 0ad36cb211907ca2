import { readFileSync } from "node:fs";
import { Failure, whyUnreadable } from "../../base/failure.ts";
import { BYTES } from "../../services/sheets/decode.ts";

/** In base64 this fits within what the control socket takes. */
const MAX_BYTES = 750_000;

/** `-` is standard input. */
export function readBytes(path: string): Buffer {
  try {
    return readFileSync(path === "-" ? 0 : path);
  } catch (error) {
    throw new Failure(`Cannot read ${path}: ${whyUnreadable(error)}`);
  }
}

/** A file as an operation takes it. */
export function readFileParam(path: string): string {
  const bytes = readBytes(path);
  if (bytes.length > MAX_BYTES) throw new Failure(`${path} has more than ${MAX_BYTES} bytes: import it in parts`);
  return BYTES + bytes.toString("base64");
}
