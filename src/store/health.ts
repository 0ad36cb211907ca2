import { codeOf, Failure } from "../base/failure.ts";
import { createQueue, type Queue } from "./queue.ts";

/** A memory card can pause for some seconds and be well. */
const STALL_MS = 10_000;
const STALLED = `the disk has not answered for ${STALL_MS / 1000} seconds`;

const DISK_FAULTS: Readonly<Record<string, string>> = {
  ENOSPC: "the disk is full",
  EROFS: "the disk is read-only",
  SQLITE_FULL: "the disk is full",
  SQLITE_READONLY: "the disk is read-only",
  SQLITE_IOERR: "the disk refuses to be written: it may be full, read-only or failing",
  SQLITE_CANTOPEN: "the disk refuses to be written: it may be full, read-only or failing",
  SQLITE_READONLY_DBMOVED: "the database's file has been removed or replaced, so the server must be restarted",
  SQLITE_CORRUPT: "the database is damaged, and a restart will bring back the last automatic backup",
};

/** In plain words. Undefined for a fault of the statement. */
export const diskFault = (error: unknown): string | undefined => DISK_FAULTS[codeOf(error) ?? ""];

/** Whether a database can be written. */
export class Health {
  /** Why not; empty while it can. */
  problem = "";
  private isStalled = false;
  private readonly refusals = new Set<() => void>();
  private readonly listeners: (() => void)[] = [];

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  note(problem: string): void {
    if (problem === this.problem) return;
    this.problem = problem;
    for (const listener of this.listeners) listener();
  }

  /** What the kernel has been given cannot be taken back, so this work is waited for however long it takes. */
  watch<Result>(work: Promise<Result>): Promise<Result> {
    const timer = setTimeout(() => {
      this.isStalled = true;
      this.note(STALLED);
      for (const refuse of this.refusals) refuse();
    }, STALL_MS).unref();
    return work.finally(() => {
      clearTimeout(timer);
      this.isStalled = false;
    });
  }

  /** A queue that refuses the tasks which have not begun, while the disk is stalled. */
  createQueue(): Queue {
    const queue = createQueue();
    return (task) =>
      new Promise((resolve, reject) => {
        const refuse = (): void => {
          this.refusals.delete(refuse);
          reject(new Failure(`Nothing was done: ${STALLED}`));
        };
        if (this.isStalled) return refuse();
        this.refusals.add(refuse);
        queue(async () => void (this.refusals.delete(refuse) && resolve(await task()))).catch(reject);
      });
  }
}
