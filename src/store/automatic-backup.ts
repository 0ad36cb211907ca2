/** A second copy of the store, which takes its place when that is damaged. */
import { existsSync } from "node:fs";
import { copyFile, open, rename } from "node:fs/promises";
import { join } from "node:path";
import { newTransitFile } from "./backup.ts";
import { connect, type Database } from "./database.ts";
import { createPrivateFile, ensurePrivateFile } from "./directory.ts";
import type { Health } from "./health.ts";
import { MIGRATIONS } from "./migrations.ts";
import {
  inspect,
  migrate,
  openStore,
  removeDatabase,
  STORE_FILE,
  SUFFIXES,
  Unreadable,
  withoutAdvice,
} from "./open.ts";
import { UNQUEUE } from "./restore.ts";

export const AUTOMATIC_FILE = "automatic-backup.db";

/** It is made often and shares the disk, so it has only the latest of these. */
const LATEST = 10_000;
const LATEST_ONLY = `WHERE id > (SELECT max(id) FROM live.TABLE) - ${LATEST}`;
/** Calls in progress and texts on their way would be long over by the time that it is used. */
const ROWS: Readonly<Record<string, string>> = {
  dialogs: "WHERE 0",
  unposted_texts: "WHERE 0",
  radius_records: "WHERE 0",
  // It is no true copy, from which the standby of a pair could go on.
  lineage: "WHERE 0",
  // Too large to be written so often.
  voicemails: "WHERE 0",
  recordings: "WHERE 0",
  calls: LATEST_ONLY,
  texts: LATEST_ONLY,
};

async function fill(copy: Database, livePath: string): Promise<void> {
  await migrate(copy, 0, MIGRATIONS);
  const tables = await copy.all<{ name: string }>(
    "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite_%'",
  );
  await copy.all("ATTACH ? AS live", [`file:${encodeURIComponent(livePath)}?mode=ro`]);
  const inserts = tables.map(
    ({ name }) => `INSERT INTO ${name} SELECT * FROM live.${name} ${ROWS[name]?.replace("TABLE", name) ?? ""}`,
  );
  await copy.commit([...inserts, UNQUEUE].map((sql) => ({ sql })));
}

async function sync(path: string): Promise<void> {
  await using file = await open(path);
  await file.sync();
}

/** The one before stays until the new one is whole and on the disk. */
export async function backUp(directory: string): Promise<void> {
  const path = join(directory, newTransitFile());
  await createPrivateFile(path);
  try {
    const copy = await connect(path, "write");
    await fill(copy, join(directory, STORE_FILE)).finally(copy.close);
    await rename(path, join(directory, AUTOMATIC_FILE));
    await sync(directory);
  } finally {
    await removeDatabase(path);
  }
}

export const hasBackup = (directory: string): boolean => existsSync(join(directory, AUTOMATIC_FILE));

/** A power cut on the way leaves no store, and the next opening begins again. Returns what the owner must be told. */
export async function recover(directory: string, what: string): Promise<string> {
  const [path = "", backup = "", copy = ""] = [STORE_FILE, AUTOMATIC_FILE, newTransitFile()].map((name) =>
    join(directory, name),
  );
  await inspect(backup, MIGRATIONS.length).catch((error) => {
    const reason = withoutAdvice(error);
    throw new Unreadable(
      `${path} ${what}, and its automatic backup cannot stand in: ${reason}. Both are unchanged. ` +
        `Move ${directory} away, and then run: ringfence restore YOUR-BACKUP`,
    );
  });
  const stamp = (ms: number): string => new Date(ms).toISOString().slice(0, 19);
  const aside = `damaged-${stamp(Date.now()).replaceAll(":", "")}-${crypto.randomUUID().slice(0, 4)}.db`;
  ensurePrivateFile(copy);
  await copyFile(backup, copy);
  await sync(copy);
  const left = SUFFIXES.filter((suffix) => existsSync(path + suffix));
  for (const suffix of left) await rename(path + suffix, join(directory, aside + suffix));
  await rename(copy, path);
  await sync(directory);
  return (
    `The database ${what}, so the automatic backup of ${stamp(Bun.file(backup).lastModified).replace("T", " ")} UTC is in use. ` +
    `Changes since then are missing, and it holds no voice messages and no more than the latest ${LATEST} call records` +
    (left.length > 0 ? `. What was left of the database is kept in the data directory as ${aside}` : "")
  );
}

/** Like `openStore`. `recovery` is what the owner must be told, if the backup had to stand in. */
export async function openOrRecover(
  directory: string,
  health?: Health,
): Promise<{ database: Database; recovery?: string }> {
  const opened = (): Promise<Database> => openStore(directory, MIGRATIONS, health);
  if (!hasBackup(directory)) return { database: await opened() };
  const isGone = Bun.file(join(directory, STORE_FILE)).size === 0;
  try {
    if (!isGone) return { database: await opened() };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
  }
  const recovery = await recover(directory, isGone ? "was missing or empty" : "was damaged");
  return { database: await opened(), recovery };
}
