import type { Database, Statement } from "./database.ts";

const columnsBut = async (database: Database, table: string, left: string): Promise<string> =>
  (await database.all<{ name: string }>("SELECT name FROM pragma_table_info(?) WHERE name != ?", [table, left]))
    .map(({ name }) => name)
    .join();

/**
 * What is going on now outlives a restore: calls in progress, what limits have counted, the phones that are registered
 * and the audit trail's last word. `restored` is open, and the store that it replaces is at `livePath`.
 */
export async function carryOver(restored: Database, livePath: string): Promise<void> {
  const [call, binding] = [await columnsBut(restored, "calls", "id"), await columnsBut(restored, "bindings", "id")];
  const statements = [
    "DELETE FROM dialogs",
    "INSERT INTO dialogs SELECT * FROM live.dialogs",
    "INSERT OR REPLACE INTO usage SELECT * FROM live.usage",
    "DELETE FROM calls WHERE ended IS NULL AND dialog IN (SELECT id FROM live.dialogs)",
    `INSERT INTO calls (${call}) SELECT ${call} FROM live.calls WHERE ended IS NULL`,
    "DELETE FROM bindings WHERE lifetime > 0 AND EXISTS (SELECT 1 FROM live.bindings WHERE lifetime > 0)",
    `INSERT INTO bindings (${binding}) SELECT ${binding} FROM live.bindings
      WHERE lifetime > 0 AND coalesce(details ->> 'user' COLLATE NOCASE IN (SELECT name FROM accounts), 1)`,
    "INSERT INTO audit (time, who, method, details) SELECT time, who, method, details FROM live.audit WHERE method = 'backup.restore' ORDER BY id DESC LIMIT 1",
  ].map((sql): Statement => ({ sql }));
  await restored.all("ATTACH ? AS live", [livePath]);
  await restored.commit(statements);
}
