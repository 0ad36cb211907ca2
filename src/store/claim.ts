/** One owner at a time. A lock is an open transaction on an empty SQLite file, so it dies with its process. */
import { join } from "node:path";
import { codeOf, Failure } from "../base/failure.ts";
import { connect, type Database } from "./database.ts";
import { ensurePrivateDirectory, ensurePrivateFile } from "./directory.ts";

export interface Claim {
  release(): Promise<void>;
}

/** How long to wait for a command that has the store open. */
const COMMAND_PATIENCE_MS = 60_000;
/** How long to wait for a server that may be on its way out. */
const SERVER_PATIENCE_MS = 1000;

/** Keeps locks from the garbage collector, which would release them. */
const held = new Set<Database>();

async function tryLock(directory: string, name: string): Promise<Claim | undefined> {
  const path = join(directory, name);
  ensurePrivateDirectory(directory);
  ensurePrivateFile(path);
  const lock = await connect(path, "write");
  try {
    await lock.all("PRAGMA busy_timeout = 0");
    await lock.all("PRAGMA journal_mode = MEMORY");
    await lock.all("BEGIN EXCLUSIVE");
  } catch (error) {
    await lock.close();
    if (codeOf(error) === "SQLITE_BUSY") return undefined;
    throw error;
  }
  held.add(lock);
  return {
    release() {
      held.delete(lock);
      return lock.close();
    },
  };
}

async function retry<Result>(attempt: () => Promise<Result | undefined>, patienceMs: number, complaint: string) {
  const deadline = performance.now() + patienceMs;
  for (;;) {
    const result = await attempt();
    if (result !== undefined) return result;
    if (performance.now() >= deadline) throw new Failure(complaint);
    // Two that try at the same moment can both fail, so they must not try again in step.
    await Bun.sleep(10 + Math.random() * 30);
  }
}

/** Takes the store as soon as it is free, unless `otherWay` gives a result first. Creates the directory. */
export function claimStore<Other = never>(
  directory: string,
  otherWay?: () => Promise<Other | undefined>,
  patienceMs = COMMAND_PATIENCE_MS,
): Promise<Claim | Other> {
  const attempt = async () => (await otherWay?.()) ?? (await tryLock(directory, "store.lock"));
  return retry<Claim | Other>(
    attempt,
    patienceMs,
    `Another Ringfence process is holding ${directory} and does not answer`,
  );
}

/** For a server: refuses when another one has the directory, but waits for a command to finish. */
export async function claimDirectory(directory: string, patienceMs = SERVER_PATIENCE_MS): Promise<Claim> {
  const complaint = `Another Ringfence server is already running on ${directory}`;
  const server = await retry(() => tryLock(directory, "server.lock"), patienceMs, complaint);
  try {
    const store = await claimStore(directory);
    return { release: () => store.release().finally(server.release) };
  } catch (error) {
    await server.release();
    throw error;
  }
}
