import { existsSync, linkSync, renameSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { Failure, messageOf } from "../base/failure.ts";
import { type Access, connect, type Database, StoreFailure } from "./database.ts";
import { ensurePrivateFile } from "./directory.ts";
import type { Health } from "./health.ts";
import { MIGRATIONS, type Migrations } from "./migrations.ts";
import { carryOver } from "./restore.ts";
import { MERGE_FILES, reunite } from "./reunion.ts";

export const STORE_FILE = "ringfence.db";
/** A backup that has been checked, and takes the store's place when that is next opened. */
export const READY_FILE = "restore-ready.db";
/** The same for a copy of the active box's store, of which nothing is carried over. */
export const COPY_FILE = "copy-ready.db";
const REPLACED_FILE = "before-restore.db";

/** "RngF" */
const APPLICATION_ID = 0x526e6746;

/** The file is damaged, or no store at all. */
export class Unreadable extends Failure {}

interface Identity {
  application: number;
  version: number;
  objects: number;
}

const IDENTIFY = `SELECT application_id AS application, user_version AS version,
  (SELECT count(*) FROM sqlite_schema) AS objects FROM pragma_application_id, pragma_user_version`;

/** What `inspect` has found, for one who has other advice to give. */
export const withoutAdvice = (error: unknown): string => messageOf(error).replace(/\. It is unchanged.*/, "");

export const connectWithoutWriting = (path: string, access: Access): Promise<Database> =>
  connect(path, existsSync(`${path}-wal`) ? access : "immutable");

/** Returns the file's version, or refuses it. It only reads, since closing a writer folds the log into the file. */
export async function inspect(path: string, newest: number, access: Access = "read"): Promise<number> {
  const refusal = (reason: string, advice: string, Kind = Unreadable) =>
    new Kind(`${path} ${reason}. It is unchanged: ${advice}`);
  const foreign = () => refusal("is not a Ringfence database", "move it away, or choose another data directory");
  const damaged = () => refusal("is damaged", "move it away, and restore a backup");

  const database = await connectWithoutWriting(path, access);
  try {
    const [found] = await database.all<Identity>(IDENTIFY);
    if (found?.application === 0 && found.version === 0 && found.objects === 0) return 0;
    if (found?.application !== APPLICATION_ID || found.version < 1) throw foreign();
    if (found.version > newest) {
      const formats = `format ${found.version}; this one reads up to ${newest}`;
      throw refusal(`is from a newer Ringfence (${formats})`, "run the newer version", Failure);
    }
    const [check] = await database.all<{ quick_check: string }>("PRAGMA quick_check(1)");
    if (check?.quick_check !== "ok") throw damaged();
    return found.version;
  } catch (error) {
    if (error instanceof StoreFailure && error.code === "SQLITE_NOTADB") throw foreign();
    if (error instanceof StoreFailure && error.code === "SQLITE_CORRUPT") throw damaged();
    throw error;
  } finally {
    await database.close();
  }
}

export const SUFFIXES = ["", "-wal", "-shm"];

export async function removeDatabase(path: string): Promise<void> {
  for (const suffix of [...SUFFIXES, "-journal"]) await rm(path + suffix, { force: true });
}

/** A power cut at any point leaves either store whole, and the next opening does the rest. */
async function finishRestore(directory: string): Promise<void> {
  const [path = "", ready = "", replaced = ""] = [STORE_FILE, READY_FILE, REPLACED_FILE].map((name) =>
    join(directory, name),
  );
  // Closing folds its log into the file.
  await (await openStoreFile(path)).close();
  const restored = await openStoreFile(ready);
  await carryOver(restored, path).finally(restored.close);
  await removeDatabase(replaced);
  linkSync(path, replaced);
  renameSync(ready, path);
}

async function finishCopy(directory: string): Promise<void> {
  const path = join(directory, STORE_FILE);
  await (await openStoreFile(path)).close();
  renameSync(join(directory, COPY_FILE), path);
}

/** Done twice, as after a power cut, it adds nothing more. */
async function finishMerge(directory: string, name: string): Promise<void> {
  const other = join(directory, name);
  await (await openStoreFile(other)).close();
  const store = await openStoreFile(join(directory, STORE_FILE));
  await reunite(store, other, name === MERGE_FILES.primary).finally(store.close);
  await removeDatabase(other);
}

/** Opens the store of a directory that the caller has claimed. */
export async function openStore(
  directory: string,
  migrations: Migrations = MIGRATIONS,
  health?: Health,
): Promise<Database> {
  if (existsSync(join(directory, READY_FILE))) await finishRestore(directory);
  if (existsSync(join(directory, COPY_FILE))) await finishCopy(directory);
  for (const name of Object.values(MERGE_FILES))
    if (existsSync(join(directory, name))) await finishMerge(directory, name);
  return openStoreFile(join(directory, STORE_FILE), migrations, health);
}

export function migrate(database: Database, version: number, migrations: Migrations): Promise<void> {
  const marks = [`PRAGMA application_id = ${APPLICATION_ID}`, `PRAGMA user_version = ${migrations.length}`];
  return database.commit([...migrations.slice(version).flat(), ...marks].map((sql) => ({ sql })));
}

/** Brings it to the newest format. */
export async function openStoreFile(
  path: string,
  migrations: Migrations = MIGRATIONS,
  health?: Health,
): Promise<Database> {
  ensurePrivateFile(path);
  const version = await inspect(path, migrations.length);
  const database = await connect(path, "sole", health);
  try {
    await database.all("PRAGMA journal_mode = WAL");
    await database.all("PRAGMA synchronous = FULL");
    await database.all("PRAGMA foreign_keys = ON");
    if (version < migrations.length) await migrate(database, version, migrations);
    return database;
  } catch (error) {
    await database.close();
    throw error;
  }
}
