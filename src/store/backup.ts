/** A backup is a copy of the store's one file. A restore is checked beside the store, and swapped in when that is next opened. */

import { readdir, rename } from "node:fs/promises";
import { join } from "node:path";
import { Failure } from "../base/failure.ts";
import { connect, type Database, withoutCommits } from "./database.ts";
import { createPrivateFile } from "./directory.ts";
import { openStoreFile, READY_FILE, removeDatabase, STORE_FILE, withoutAdvice } from "./open.ts";
import { createQueue } from "./queue.ts";

/** A copy on its way in or out. Whoever names one to the other side is done with it. */
export const TRANSIT_FILE = /^transit-[\da-f-]{36}\.db$/;

export const newTransitFile = (): string => `transit-${crypto.randomUUID()}.db`;

/** Those that a crash has left behind. */
export async function removeTransitFiles(directory: string): Promise<void> {
  for (const name of await readdir(directory)) if (TRANSIT_FILE.test(name)) await removeDatabase(join(directory, name));
}

const inTurn = createQueue();

/** Through a connection of its own, so that saving goes on meanwhile. Returns the name of the copy. */
export function copyStore(directory: string): Promise<string> {
  return inTurn(async () => {
    const name = newTransitFile();
    await createPrivateFile(join(directory, name));
    const reader = await connect(join(directory, STORE_FILE), "read");
    try {
      await reader.all("VACUUM INTO ?", [join(directory, name)]);
      return name;
    } catch (error) {
      await removeDatabase(join(directory, name));
      throw error;
    } finally {
      await reader.close();
    }
  });
}

/** For a store that is about to be overwritten. */
export async function keepCopy(directory: string, name: string): Promise<void> {
  await rename(join(directory, await copyStore(directory)), join(directory, name));
}

async function schemaOf(database: Database): Promise<Map<string, string>> {
  const objects = await database.all<{ name: string; sql: string }>(
    "SELECT name, sql FROM sqlite_schema WHERE name NOT LIKE 'sqlite_%'",
  );
  return new Map(objects.map(({ name, sql }) => [name, sql]));
}

async function newStoreSchema(directory: string): Promise<Map<string, string>> {
  const path = join(directory, newTransitFile());
  try {
    const database = await openStoreFile(path);
    return await schemaOf(database).finally(database.close);
  } finally {
    await removeDatabase(path);
  }
}

async function check(database: Database, directory: string): Promise<void> {
  const [verdict] = await database.all<{ integrity_check: string }>("PRAGMA integrity_check(1)");
  if (verdict?.integrity_check !== "ok") throw new Failure("it is damaged");
  const [found, wanted] = [await schemaOf(database), await newStoreSchema(directory)];
  const odd = [...wanted.keys(), ...found.keys()].find((name) => found.get(name) !== wanted.get(name));
  if (odd !== undefined) throw new Failure(`another program has changed it, at ${JSON.stringify(odd.slice(0, 64))}`);
}

/** Checks a copy, and makes it the one that the next start uses. `opens` loads all of it, as that start will. */
export function stageRestore(
  directory: string,
  name: string,
  opens: (database: Database) => Promise<unknown>,
): Promise<void> {
  return inTurn(async () => {
    const path = join(directory, name);
    try {
      if (Bun.file(path).size === 0) throw new Failure("it is empty");
      const database = await openStoreFile(path);
      await check(database, directory)
        .then(() => opens(withoutCommits(database)))
        .finally(database.close);
      await rename(path, join(directory, READY_FILE));
    } catch (error) {
      throw new Failure(`Nothing was restored: ${withoutAdvice(error).replaceAll(path, "the file")}`);
    } finally {
      await removeDatabase(path);
    }
  });
}
