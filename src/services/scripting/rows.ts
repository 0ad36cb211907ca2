/** The tables that scripts name, such as an htable's dbtable or acc's missed_calls. Their columns are the script's own affair. */
import type { Database } from "../../store/database.ts";
import type { WriteBehind } from "../../store/write-behind.ts";

export type Row = Readonly<Record<string, string | number | null>>;

export interface Rows {
  /** Oldest first, with their ids. */
  all(table: string): Promise<[string, Row][]>;
  /** Newest first. */
  latest(table: string, limit: number): Promise<Row[]>;
  /** On the disk when it resolves. */
  replace(table: string, rows: readonly (readonly [string, Row])[]): Promise<void>;
  /** These three are written behind. */
  put(table: string, id: string, row: () => Row): void;
  delete(table: string, id: string): void;
  /** For a log, of which only the latest rows are kept. */
  append(table: string, row: Row): void;
  flush(): Promise<void>;
}

const MAX_LOGGED = 100_000;
const PRUNE_EVERY = 1000;
const PUT = "INSERT OR REPLACE INTO script_rows (source, id, row) VALUES (?, ?, ?)";
const PRUNE = `DELETE FROM script_rows WHERE source = ?1 AND serial <=
  (SELECT serial FROM script_rows WHERE source = ?1 ORDER BY serial DESC LIMIT 1 OFFSET ${MAX_LOGGED})`;

export function openRows(database: Database, writeBehind: WriteBehind): Rows {
  const appended = new Map<string, number>();

  async function select(table: string, order: string, limit: number): Promise<[string, Row][]> {
    // A failure has been logged, and what is on the disk can still be read.
    await writeBehind.flush().catch(() => {});
    const sql = `SELECT id, row FROM script_rows WHERE source = ? ORDER BY serial ${order} LIMIT ?`;
    return (await database.all<{ id: string; row: string }>(sql, [table, limit])).map(({ id, row }) => [
      id,
      JSON.parse(row),
    ]);
  }

  const put: Rows["put"] = (table, id, row) =>
    writeBehind.put(`row ${table} ${id}`, () => ({ sql: PUT, params: [table, id, JSON.stringify(row())] }));

  return {
    all: (table) => select(table, "ASC", -1),
    latest: async (table, limit) => (await select(table, "DESC", limit)).map(([, row]) => row),
    async replace(table, rows) {
      await writeBehind.flush();
      await database.commit([
        { sql: "DELETE FROM script_rows WHERE source = ?", params: [table] },
        ...rows.map(([id, row]) => ({ sql: PUT, params: [table, id, JSON.stringify(row)] })),
      ]);
    },
    put,
    flush: writeBehind.flush,
    delete: (table, id) =>
      writeBehind.put(`row ${table} ${id}`, () => ({
        sql: "DELETE FROM script_rows WHERE source = ? AND id = ?",
        params: [table, id],
      })),
    append(table, row) {
      const count = appended.get(table) ?? 0;
      appended.set(table, count + 1);
      put(table, crypto.randomUUID(), () => row);
      if (count % PRUNE_EVERY === 0) writeBehind.put(`prune ${table}`, () => ({ sql: PRUNE, params: [table] }));
    },
  };
}
