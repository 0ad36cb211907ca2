import type { Database, Statement } from "./database.ts";
import { CLUSTER_TABLES } from "./membership.ts";

export const columnsBut = async (database: Database, table: string, left: string): Promise<string> =>
  (await database.all<{ name: string }>("SELECT name FROM pragma_table_info(?) WHERE name != ?", [table, left]))
    .map(({ name }) => name)
    .join();

/** Adds those voice messages of the store that is attached as `live` which are missing, from a time on. */
export async function addingVoicemail(store: Database, since: string): Promise<string[]> {
  const columns = await columnsBut(store, "voicemails", "id");
  return [
    `INSERT INTO main.voicemails (${columns}) SELECT ${columns} FROM live.voicemails WHERE time >= ${since}
      AND user IN (SELECT name FROM main.accounts) AND (user, time) NOT IN (SELECT user, time FROM main.voicemails)`,
    `INSERT OR IGNORE INTO main.recordings SELECT kept.id, audio FROM main.voicemails AS kept
      JOIN live.voicemails AS was USING (user, time) JOIN live.recordings AS sound ON sound.id = was.id`,
  ];
}

/** Such a text may have been sent since. */
export const UNQUEUE =
  "UPDATE texts SET state = 'failed', problem = 'it was still queued when the backup was made' WHERE state = 'queued'";

/** A new box has no messages of its own, so there those of the backup are still to be delivered. */
const IS_IN_USE = "EXISTS (SELECT 1 FROM live.accounts)";

const AS_THEY_ARE = ["event_state", "radius_records", "lineage", ...CLUSTER_TABLES];

/**
 * What is going on now outlives a restore: calls in progress, what limits have counted, the phones that are registered,
 * their subscriptions, messages and records on their way, voicemail, the box's place in a pair or cluster, and the
 * audit trail's last word.
 * `restored` is open, and the store that it replaces is at `livePath`.
 */
export async function carryOver(restored: Database, livePath: string): Promise<void> {
  const [call, binding] = [await columnsBut(restored, "calls", "id"), await columnsBut(restored, "bindings", "id")];
  const text = await columnsBut(restored, "texts", "id");
  const letter = "time, user, sender, number, type, body, written";
  const statements = [
    "DELETE FROM dialogs",
    "INSERT INTO dialogs SELECT * FROM live.dialogs",
    "INSERT OR REPLACE INTO usage SELECT * FROM live.usage",
    "DELETE FROM calls WHERE ended IS NULL AND dialog IN (SELECT id FROM live.dialogs)",
    `INSERT INTO calls (${call}) SELECT ${call} FROM live.calls WHERE ended IS NULL`,
    "DELETE FROM bindings WHERE lifetime > 0 AND EXISTS (SELECT 1 FROM live.bindings WHERE lifetime > 0)",
    `INSERT INTO bindings (${binding}) SELECT ${binding} FROM live.bindings
      WHERE lifetime > 0 AND coalesce(details ->> 'user' COLLATE NOCASE IN (SELECT name FROM accounts), 1)`,
    UNQUEUE,
    `INSERT INTO texts (${text}) SELECT ${text} FROM live.texts WHERE state = 'queued' ORDER BY id`,
    "DELETE FROM unposted_texts",
    "DELETE FROM pdus WHERE EXISTS (SELECT 1 FROM live.pdus)",
    "INSERT INTO pdus SELECT * FROM live.pdus",
    `UPDATE texts SET state = 'kept' WHERE state = 'waiting' AND ${IS_IN_USE}`,
    `DELETE FROM letters WHERE ${IS_IN_USE}`,
    `INSERT INTO letters (${letter}) SELECT ${letter} FROM live.letters ORDER BY id`,
    ...AS_THEY_ARE.flatMap((table) => [`DELETE FROM ${table}`, `INSERT INTO ${table} SELECT * FROM live.${table}`]),
    ...(await addingVoicemail(restored, "0")),
    "INSERT INTO audit (time, who, method, details) SELECT time, who, method, details FROM live.audit WHERE method = 'backup.restore' ORDER BY id DESC LIMIT 1",
  ].map((sql): Statement => ({ sql }));
  await restored.all("ATTACH ? AS live", [livePath]);
  await restored.commit(statements);
}
