import { expectLoad } from "../base/load.ts";
import type { Database } from "./database.ts";

const PAGE = 1000;

/**
 * Reads a whole table, each row as its rowid and then `columns`. A page crosses from SQLite as one text, which is far
 * faster than a value at a time.
 */
export async function eachRow<Row extends [rowid: number, ...unknown[]]>(
  database: Database,
  table: string,
  columns: string,
  take: (row: Row) => void,
): Promise<void> {
  const sql = `SELECT json_group_array(json_array(place, ${columns})) AS page, max(place) AS last, count(*) AS count
    FROM (SELECT rowid AS place, * FROM ${table} WHERE rowid > ? ORDER BY rowid LIMIT ${PAGE})`;
  const read = (after: number) => database.all<{ page: string; last: number; count: number }>(sql, [after]);
  for (let [result] = await read(0); result; ) {
    // SQLite reads the next page meanwhile.
    const next = result.count === PAGE ? read(result.last) : undefined;
    if (next) expectLoad();
    for (const row of JSON.parse(result.page) as Row[]) take(row);
    [result] = (await next) ?? [];
  }
}
