/** The tables of another server's database, with their names and those of their columns in lower case. */
import type { Bounds } from "../../base/bounds.ts";
import { Failure, messageOf } from "../../base/failure.ts";
import { connect } from "../../store/database.ts";
import type { Row } from "../scripting/rows.ts";
import { BYTES, decodeFile } from "../sheets/decode.ts";
import { readDump } from "./mysql-dump.ts";

export interface SourceTable {
  readonly size: number;
  rows(): Promise<Row[]>;
  readonly columns: readonly string[];
}

export interface Source extends AsyncDisposable {
  readonly tables: ReadonlyMap<string, SourceTable>;
}

function plain(row: Record<string, unknown>): Row {
  const value = (given: unknown) =>
    given instanceof Uint8Array ? Buffer.from(given).toString() : (given as Row[string]);
  return Object.fromEntries(Object.entries(row).map(([name, given]) => [name.toLowerCase(), value(given)]));
}

async function openSqlite(path: string, importedRows: number): Promise<Source> {
  const database = await connect(path, "immutable");
  const tables = new Map<string, SourceTable>();
  try {
    const names = await database.all<{ name: string }>(
      "SELECT name FROM sqlite_schema WHERE type = 'table' AND rootpage > 0 AND name NOT LIKE 'sqlite_%'",
    );
    for (const { name } of names) {
      const from = `FROM "${name.replaceAll('"', '""')}"`;
      const [[count], [first]] = [
        await database.all<{ size: number }>(`SELECT count(*) AS size ${from}`),
        await database.all<Row>(`SELECT * ${from} LIMIT 1`),
      ];
      const rows = async () => (await database.all<Row>(`SELECT * ${from} LIMIT ${importedRows}`)).map(plain);
      tables.set(name.toLowerCase(), { size: count?.size ?? 0, columns: Object.keys(plain(first ?? {})), rows });
    }
  } catch (error) {
    await database.close();
    throw new Failure(`The SQLite file cannot be read: ${messageOf(error).replace(/^Cannot use \S+ /, "")}`);
  }
  return { tables, [Symbol.asyncDispose]: database.close };
}

export async function openSource(path: string, { dumpBytes, importedRows }: Bounds): Promise<Source> {
  const file = Bun.file(path);
  const start = Buffer.from(await file.slice(0, 16).arrayBuffer()).toString("latin1");
  if (start === "SQLite format 3\0") return openSqlite(path, importedRows);
  if (start.startsWith("\x1f\x8b")) throw new Failure("The file is compressed: unpack it with gunzip first");
  if (file.size > dumpBytes)
    throw new Failure(`A dump has at most ${dumpBytes >> 20} MB on this box: leave out acc and the other logs`);
  const { text } = await decodeFile(BYTES + (await file.bytes()).toBase64());
  if (/^COPY .* FROM stdin;/m.test(text))
    throw new Failure("This is a PostgreSQL dump: only an SQLite file or a MySQL dump can be read");
  const tables = [...readDump(text)].map(([name, rows]): [string, SourceTable] => [
    name,
    { size: rows.length, columns: Object.keys(rows[0] ?? {}), rows: async () => rows.slice(0, importedRows) },
  ]);
  if (tables.length === 0)
    throw new Failure("The file is neither an SQLite database nor a MySQL dump with tables in it");
  return { tables: new Map(tables), async [Symbol.asyncDispose]() {} };
}
