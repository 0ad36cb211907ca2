import { accessSync, chmodSync, chownSync, constants, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { codeOf, Failure, messageOf } from "../base/failure.ts";

const STICKY = 0o1000;

const REASONS: Readonly<Record<string, string>> = {
  EACCES: "permission denied",
  EPERM: "permission denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  EEXIST: "it is not a directory",
  ENOTDIR: "part of the path is not a directory",
  ENOENT: "it cannot be created there",
};

function unwritable(what: string, error: unknown): Failure {
  const code = codeOf(error);
  return Object.assign(new Failure(`Cannot write to ${what}: ${REASONS[code ?? ""] ?? messageOf(error)}`), { code });
}

/** The absolute path of the data directory. `given` is the value of --data. */
export function dataDirectory(
  given: string | undefined,
  env: Readonly<Record<string, string | undefined>> = process.env,
  uid = process.geteuid?.(),
): string {
  const chosen = given || env.RINGFENCE_DATA;
  if (chosen) return resolve(chosen);
  if (uid === 0) return "/var/lib/ringfence";
  // The XDG specification has a relative path ignored.
  const xdg = env.XDG_DATA_HOME;
  return join(xdg && isAbsolute(xdg) ? xdg : join(env.HOME || homedir(), ".local/share"), "ringfence");
}

export function ensurePrivateDirectory(path: string): void {
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    accessSync(path, constants.R_OK | constants.W_OK | constants.X_OK);
    // An empty directory was made for us. One with other files in it, or one like /tmp, is not ours to close.
    const { mode, uid } = statSync(path);
    if (uid === process.geteuid?.() && !(mode & STICKY) && readdirSync(path).length === 0) chmodSync(path, 0o700);
  } catch (error) {
    throw unwritable(`the data directory ${path}`, error);
  }
}

/** Never opens a file that exists: closing any descriptor of a file drops the process's POSIX locks on it. */
export function ensurePrivateFile(path: string): void {
  try {
    if (createEmpty(path)) {
      // A command run with sudo must not leave files that the service's own user cannot open.
      const { uid, gid } = statSync(dirname(path));
      if (process.geteuid?.() === 0 && uid !== 0) chownSync(path, uid, gid);
    }
    accessSync(path, constants.R_OK | constants.W_OK);
    const file = statSync(path);
    if (!file.isFile()) throw new Error("it is not a file");
    if (file.mode & 0o077) chmodSync(path, 0o600);
  } catch (error) {
    throw unwritable(path, error);
  }
}

/** For a running server, which must not wait for a disk. */
export function createPrivateFile(path: string): Promise<void> {
  return writeFile(path, "", { flag: "wx", mode: 0o600 }).catch((error) => {
    throw unwritable(path, error);
  });
}

function createEmpty(path: string): boolean {
  try {
    writeFileSync(path, "", { flag: "wx", mode: 0o600 });
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
}
