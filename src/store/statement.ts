export type Value = string | number | Uint8Array | null;

export interface Statement {
  readonly sql: string;
  readonly params?: readonly Value[];
}

const MAX_ROWS = 250;
const INSERT = /^(\s*(?:INSERT|REPLACE)\b[^?]*\bVALUES\s*)(\([?,\s]+\))([^?]*)$/;
const DELETE = /^(DELETE FROM \w+ WHERE \w+) = \?$/;

function widen(sql: string, rows: number): string {
  const list = (item: string) => Array(rows).fill(item).join(",");
  return sql
    .replace(INSERT, (_, head, row, tail) => head + list(row) + tail)
    .replace(DELETE, (_, head) => `${head} IN (${list("?")})`);
}

/**
 * Joins neighbours that are the same one-row `INSERT … VALUES (?, …)` or `DELETE FROM t WHERE c = ?`.
 * A trip to SQLite's thread costs far more than a row does.
 */
export function joinStatements(statements: readonly Statement[]): Statement[] {
  const runs: { sql: string; params: Value[]; rows: number }[] = [];
  for (const { sql, params = [] } of statements) {
    const run = runs.at(-1);
    if (run?.sql === sql && run.rows < MAX_ROWS && (run.rows > 1 || INSERT.test(sql) || DELETE.test(sql))) {
      run.params.push(...params);
      run.rows++;
    } else {
      runs.push({ sql, params: [...params], rows: 1 });
    }
  }
  return runs.map(({ sql, params, rows }) => ({ sql: rows > 1 ? widen(sql, rows) : sql, params }));
}
