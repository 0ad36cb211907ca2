import { Database } from "bun:sqlite";
import { readFileSync } from "node:fs";

const SCHEMAS = "standard auth_db alias_db group domain permissions dialplan htable usrloc acc uri_db dialog".split(
  " ",
);

/** Makes an SQLite file with Kamailio's own tables, and fills it. */
export function makeKamailioDatabase(path, sql) {
  using database = new Database(path);
  const tables = SCHEMAS.map((name) => readFileSync(`/usr/share/kamailio/db_sqlite/${name}-create.sql`, "utf8"));
  database.run(["BEGIN;", ...tables, sql ?? "", "COMMIT;"].join("\n"));
}
