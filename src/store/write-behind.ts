import { WIDEST } from "../base/bounds.ts";
import { codeOf, messageOf } from "../base/failure.ts";
import type { Log } from "../base/log.ts";
import type { Database, Statement } from "./database.ts";
import { createQueue } from "./queue.ts";

export interface WriteBehind {
  /**
   * The latest put for a key wins. `statement` is called at the flush. Writes with the same SQL go together, in the order
   * in which their keys came, and deletions go last: so two keys must not write the same row.
   */
  put(key: string, statement: () => Statement): void;
  /** Drops the key's write, unless it is already on its way to the disk. */
  forget(key: string): void;
  /** Writes all that is waiting. Rejects on a disk error, with the writes kept. */
  flush(): Promise<void>;
}

/** Calls `task` once after `ms`, and returns the way to cancel that. */
export type Schedule = (task: () => void, ms: number) => () => void;

const DELAY_MS = 800;
/** So many do not wait out the delay. A larger batch would hold up calls, and outlive young collections. */
const ENOUGH = 1000;
/** Faults of a statement, not of the disk: trying again cannot help. */
const HOPELESS = new Set(["SQLITE_ERROR", "SQLITE_CONSTRAINT", "SQLITE_MISMATCH", "SQLITE_RANGE", "SQLITE_TOOBIG"]);

const realTimer: Schedule = (task, ms) => {
  const timer = setTimeout(task, ms).unref();
  return () => clearTimeout(timer);
};

export function createWriteBehind(
  database: Pick<Database, "commit">,
  log: Log,
  schedule: Schedule = realTimer,
  /** Bounds memory while the disk is failing. Beyond it, writes for new keys are lost. */
  maxWaiting = WIDEST.waitingWrites,
): WriteBehind {
  let waiting = new Map<string, () => Statement>();
  let writing = new Map<string, () => Statement>();
  let cancelTimer: (() => void) | undefined;
  let failing = false;
  let overflowing = false;
  const queue = createQueue();

  function arm(delay = DELAY_MS): void {
    // `write` has logged the error, and armed the next try.
    cancelTimer ??= schedule(() => flush().catch(() => {}), delay);
  }

  function disarm(): void {
    cancelTimer?.();
    cancelTimer = undefined;
  }

  function drop(key: string, error: unknown): void {
    writing.delete(key);
    log.error(`Cannot save ${key}: ${messageOf(error)}`);
  }

  /** Halves a batch that holds a faulty statement until that one stands alone, so that the others are saved. */
  async function save(batch: readonly [string, Statement][], whole = batch.length): Promise<void> {
    const [first] = batch;
    if (!first) return;
    try {
      await database.commit(batch.map(([, statement]) => statement));
      if (batch.length === whole) writing = new Map();
      else for (const [key] of batch) writing.delete(key);
    } catch (error) {
      if (!HOPELESS.has(codeOf(error) ?? "")) throw error;
      if (batch.length === 1) return drop(first[0], error);
      await save(batch.slice(0, batch.length >> 1), whole);
      await save(batch.slice(batch.length >> 1), whole);
    }
  }

  function evaluate(): [string, Statement][] {
    const batch: [string, Statement][] = [];
    for (const [key, statement] of writing) {
      try {
        batch.push([key, statement()]);
      } catch (error) {
        drop(key, error);
      }
    }
    const groups = [...Map.groupBy(batch, ([, { sql }]) => sql)];
    const deletes = ([sql]: [string, unknown]): number => Number(sql.startsWith("DELETE"));
    return groups.sort((a, b) => deletes(a) - deletes(b)).flatMap(([, writes]) => writes);
  }

  async function write(): Promise<void> {
    disarm();
    if (waiting.size === 0) return;
    // New maps, as one that has aged would keep what it has held alive: see `Roster`.
    [writing, waiting] = [waiting, new Map()];
    try {
      await save(evaluate());
      if (failing) log.info("Saving works again");
      failing = overflowing = false;
    } catch (error) {
      if (!failing) log.error(`Cannot save, and will keep trying: ${messageOf(error)}`);
      failing = true;
      waiting = new Map([...writing, ...waiting]);
      writing = new Map();
      arm();
      throw error;
    }
  }

  const flush = () => queue(write);

  return {
    flush,
    put(key, statement) {
      const known = waiting.has(key) || (writing.size > 0 && writing.delete(key));
      if (known || waiting.size + writing.size < maxWaiting) {
        waiting.set(key, statement);
        const isEnough = !known && waiting.size === ENOUGH && !failing;
        if (isEnough) disarm();
        arm(isEnough ? 0 : DELAY_MS);
      } else if (!overflowing) {
        overflowing = true;
        log.error(`${maxWaiting} changes are waiting for the disk; further ones will not be saved`);
      }
    },
    forget(key) {
      writing.delete(key);
      waiting.delete(key);
      if (waiting.size === 0) disarm();
    },
  };
}
