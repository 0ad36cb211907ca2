import { closeSync, openSync } from "node:fs";
import { join } from "node:path";

export const SOCKET_FILE = "control.sock";

/** `sun_path` holds 108 bytes with its NUL. */
const MAX_PATH = 107;

/** A name for the directory's control socket that bind and connect will take. It lasts until `release`. */
export function socketPath(directory: string): { path: string; release(): void } {
  const path = join(directory, SOCKET_FILE);
  if (Buffer.byteLength(path) <= MAX_PATH) return { path, release() {} };
  const descriptor = openSync(directory, "r");
  return { path: `/proc/self/fd/${descriptor}/${SOCKET_FILE}`, release: () => closeSync(descriptor) };
}
