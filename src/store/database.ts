/** The only importer of sqlite3. Its `each`, trace, profile and update hooks need a libuv that Bun lacks. */
import { stat } from "node:fs/promises";
import sqlite3 from "sqlite3";
import { codeOf, Failure } from "../base/failure.ts";
import { diskFault, Health } from "./health.ts";
import type { Queue } from "./queue.ts";
import { joinStatements, type Statement, type Value } from "./statement.ts";

export type { Statement, Value };

export interface Database {
  all<Row>(sql: string, params?: readonly Value[]): Promise<Row[]>;
  /** One transaction, on the disk when the promise resolves. */
  commit(statements: readonly Statement[]): Promise<void>;
  /** For a change that checks memory, commits, then updates memory: no other such change runs in between. Do not nest. */
  readonly inTurn: Queue;
  readonly health: Health;
  /** Only in a cluster. `reload` is called in turn, with the keys of the rows that other nodes have changed, in lower case. */
  readonly follow?: ((table: string, reload: (keys: readonly string[]) => Promise<void>) => void) | undefined;
  /** Waits for the work that was asked for before it. */
  close(): Promise<void>;
}

/** The same store, for a box that is to save nothing, and to hear of no other node's changes. */
export const withoutCommits = (database: Database): Database => ({
  ...database,
  commit: async () => {},
  follow: undefined,
});

export class StoreFailure extends Failure {
  constructor(
    path: string,
    /** Such as SQLITE_FULL. */
    readonly code: string,
    readonly reason: string,
  ) {
    super(`Cannot use ${path}: ${reason}`);
  }
}

/**
 * `immutable` reads the main file alone, and `unlocked` its log too. Neither makes a file beside it. `sole` shuts other
 * processes out, so the log's index needs no mapped file, with which a failing disk would end the process by SIGBUS.
 */
const OPTIONS = { write: "", sole: "?vfs=unix-excl", read: "", immutable: "?immutable=1", unlocked: "?vfs=unix-none" };
export type Access = keyof typeof OPTIONS;

/** Connects to a file that exists. For the store itself, use `openStore`. */
export async function connect(path: string, access: Access, health = new Health()): Promise<Database> {
  const call = <Result>(start: (done: (error: Error | null, result?: Result) => void) => void) =>
    new Promise<Result | undefined>((resolve, reject) =>
      start((error, result) => {
        if (!error) resolve(result);
        else
          reject(new StoreFailure(path, codeOf(error) ?? "SQLITE_ERROR", error.message.replace(/^SQLITE_\w+: /, "")));
      }),
    );

  const uri = `file:${encodeURIComponent(path)}${OPTIONS[access]}`;
  const mode = access === "write" || access === "sole" ? sqlite3.OPEN_READWRITE : sqlite3.OPEN_READONLY;
  let handle: sqlite3.Database;
  await call((done) => {
    handle = new sqlite3.Database(uri, mode | sqlite3.OPEN_URI | sqlite3.OPEN_FULLMUTEX, done);
  });

  const query = async <Row>(sql: string, params: readonly Value[] = []) =>
    (await health.watch(call<Row[]>((done) => handle.all<Row>(sql, params, done)))) ?? [];
  // The index of the log is then kept in memory.
  if (access === "unlocked") await query("PRAGMA locking_mode = EXCLUSIVE");

  const { ino } = await stat(path);
  const hasMoved = () =>
    health.watch(stat(path)).then(
      (now) => now.ino !== ino,
      (error) => codeOf(error) === "ENOENT",
    );

  async function transact(statements: readonly Statement[]): Promise<void> {
    try {
      // With a write-ahead log, SQLite would go on writing to a file that nobody will open again.
      if (await hasMoved()) throw new StoreFailure(path, "SQLITE_READONLY_DBMOVED", "it has gone");
      await query("BEGIN IMMEDIATE");
      for (const { sql, params } of joinStatements(statements)) await query(sql, params);
      await query("COMMIT");
      health.note("");
    } catch (error) {
      // After some errors SQLite has rolled back by itself, and then refuses to do it again.
      await query("ROLLBACK").catch(() => {});
      const fault = diskFault(error);
      if (!fault) throw error;
      health.note(fault);
      throw new StoreFailure(path, codeOf(error) ?? "", fault);
    }
  }

  const queue = health.createQueue();
  const inTurn = health.createQueue();
  let closed: Promise<void> | undefined;
  return {
    all: (sql, params) => queue(() => query(sql, params)),
    commit: (statements) => queue(() => transact(statements)),
    inTurn,
    health,
    close() {
      closed ??= inTurn(() => queue(() => call<void>((done) => handle.close(done))));
      return closed;
    },
  };
}
