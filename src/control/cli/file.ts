import { readFileSync } from "node:fs";
import { Failure, whyUnreadable } from "../../base/failure.ts";
import { BYTES } from "../../services/sheets/decode.ts";

/** In base64 this fits within what the control socket takes. */
const MAX_BYTES = 750_000;

/** A file as an operation takes it. `-` is standard input. */
export function readFileParam(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path === "-" ? 0 : path);
  } catch (error) {
    throw new Failure(`Cannot read ${path}: ${whyUnreadable(error)}`);
  }
  if (bytes.length > MAX_BYTES) throw new Failure(`${path} has more than ${MAX_BYTES} bytes: import it in parts`);
  return BYTES + bytes.toString("base64");
}
