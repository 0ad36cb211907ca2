/** The store of a server, which must start and carry calls even if nothing can be saved. */
import { join } from "node:path";
import { codeOf } from "../base/failure.ts";
import { openOrRecover } from "./automatic-backup.ts";
import { removeTransitFiles } from "./backup.ts";
import { claimDirectory } from "./claim.ts";
import { type Database, StoreFailure } from "./database.ts";
import { diskFault, Health } from "./health.ts";
import { MIGRATIONS } from "./migrations.ts";
import { connectWithoutWriting, inspect, STORE_FILE } from "./open.ts";

interface Served {
  /** Closing it gives up the directory. */
  readonly database: Database;
  readonly recovery?: string;
}

async function claimAndOpen(directory: string, health: Health): Promise<Served> {
  const claim = await claimDirectory(directory);
  try {
    await removeTransitFiles(directory);
    const { database, recovery } = await openOrRecover(directory, health);
    return { database: { ...database, close: () => database.close().finally(claim.release) }, recovery };
  } catch (error) {
    await claim.release();
    throw error;
  }
}

/** Each commit tries again to open it for writing. */
async function readUntilWritable(directory: string, health: Health): Promise<Database> {
  const path = join(directory, STORE_FILE);
  const queue = health.createQueue();
  let reader: Database | undefined;
  let writer: Database | undefined;

  async function readable(): Promise<Database> {
    if (!writer) reader ??= await connectWithoutWriting(path, "unlocked");
    return (writer ?? reader) as Database;
  }

  async function writable(): Promise<Database> {
    // First, since closing any descriptor of a file drops the process's locks on it.
    await reader?.close();
    reader = undefined;
    writer ??= await claimAndOpen(directory, health).then(
      ({ database }) => database,
      (error) => {
        const fault = diskFault(error);
        throw fault ? new StoreFailure(path, codeOf(error) ?? "", fault) : error;
      },
    );
    return writer;
  }

  return {
    health,
    inTurn: health.createQueue(),
    all: (sql, params) => queue(async () => (await readable()).all(sql, params)),
    commit: (statements) => queue(async () => (await writable()).commit(statements)),
    close: () => queue(async () => (writer ?? reader)?.close()),
  };
}

export async function openServed(directory: string): Promise<Served> {
  const health = new Health();
  try {
    return await claimAndOpen(directory, health);
  } catch (error) {
    const fault = diskFault(error);
    const version = fault && (await inspect(join(directory, STORE_FILE), MIGRATIONS.length, "unlocked").catch(() => 0));
    if (!fault || version !== MIGRATIONS.length) throw error;
    health.note(fault);
    return { database: await readUntilWritable(directory, health) };
  }
}
