/**
 * The configuration that a cluster shares. `shared` has each row of those tables again, with a version, and keeps the
 * version of one that is deleted. Triggers write it in the transaction that makes the change.
 */
import type { Database, Statement, Value } from "./database.ts";

/** Of two changes to a row, the one with the higher version wins. */
export interface Change {
  readonly key: string;
  readonly version: number;
  /** JSON, or null for a deletion. */
  readonly value: string | null;
}

interface Shape {
  /** The first is the key. */
  readonly columns: readonly string[];
  /** The keys of the rows that each node has for itself. */
  readonly own?: readonly string[];
}

const COLLECTIONS = `prefixes rates limits bans allowed_addresses blocked_callers ring_groups forwards incoming_numbers
  opening_hours routes dialplan certificates admins tokens scripts addresses logins nodes`.split(/\s+/);

/** Settings that are about one machine. An XMPP server takes one connection for a component. */
export const OWN_SETTINGS = ["public-address", "snmp-listen", "jabber-server"];

const TABLES = new Map<string, Shape>([
  ["settings", { columns: ["key", "value"], own: OWN_SETTINGS }],
  ["accounts", { columns: "name display_name email caller_id locked groups algorithms hashes realm".split(" ") }],
  ["aliases", { columns: ["name", "target"] }],
  ["trunks", { columns: ["name", "uri", "options"] }],
  ["call_policies", { columns: ["user", "script"] }],
  ...COLLECTIONS.map((table): [string, Shape] => [
    table,
    { columns: ["key", "item"], own: ["certificates", "nodes"].includes(table) ? ["(own)"] : [] },
  ]),
]);

const NOW = "CAST(unixepoch('subsec') * 1000 AS INTEGER)";
/** A user's hashes keep the realm that they were made for, whichever the cluster settles on. */
const REALM = "(SELECT value ->> '$' FROM settings WHERE key = 'realm')";
export const REALM_KEY = "settings realm";

export const splitKey = (key: string): [table: string, row: string] => [
  key.slice(0, key.indexOf(" ")),
  key.slice(key.indexOf(" ") + 1),
];

/** A newer version of Ringfence may share more. */
export const isKnown = ({ key }: Change): boolean => TABLES.has(splitKey(key)[0]);

const keyIn = (row: string, table: string, { columns }: Shape): string => `'${table} ' || lower(${row}.${columns[0]})`;

function noting(row: string, table: string, shape: Shape): string {
  const { columns, own = [] } = shape;
  const values = columns.map((name) =>
    name === "realm" ? `coalesce(nullif(${row}.realm, ''), ${REALM})` : `${row}.${name}`,
  );
  return `INSERT INTO shared SELECT ${keyIn(row, table, shape)}, ${NOW}, json_array(${values}), 0
    ${row === table ? `FROM ${table}` : ""} WHERE ${row}.${columns[0]} NOT IN (${own.map((key) => `'${key}'`)})
    ON CONFLICT (key) DO UPDATE SET version = max(excluded.version, version + 1), value = excluded.value, isSent = 0
    WHERE value IS NOT excluded.value`;
}

const notingDeletion = (which: string): string =>
  `UPDATE shared SET version = max(${NOW}, version + 1), value = NULL, isSent = 0 WHERE value IS NOT NULL AND ${which}`;

/** The triggers last as long as the connection. What was changed without them, by a command or a restore, is noted now. */
export function noteChanges(database: Database): Promise<void> {
  const statements = [...TABLES].flatMap(([table, shape]) => {
    const trigger = (event: string, body: string): string =>
      `CREATE TEMP TRIGGER IF NOT EXISTS ${table}_${event} AFTER ${event} ON ${table} BEGIN ${body}; END`;
    const isThere = `SELECT 1 FROM ${table} AS it WHERE it.${shape.columns[0]} = substr(shared.key, ${table.length + 2})`;
    return [
      trigger("INSERT", noting("new", table, shape)),
      trigger("UPDATE", noting("new", table, shape)),
      trigger("DELETE", notingDeletion(`key = ${keyIn("old", table, shape)}`)),
      noting(table, table, shape),
      notingDeletion(`key GLOB '${table} *' AND NOT EXISTS (${isThere})`),
    ];
  });
  return database.commit(statements.map((sql) => ({ sql })));
}

function writing({ key, value }: Change): Statement[] {
  const [table, row] = splitKey(key);
  const { columns } = TABLES.get(table) as Shape;
  if (value === null) return [{ sql: `DELETE FROM ${table} WHERE ${columns[0]} = ?`, params: [row] }];
  const places = columns.map((name) => (name === "realm" ? `coalesce(nullif(?, ${REALM}), '')` : "?"));
  const sql = `INSERT INTO ${table} (${columns}) VALUES (${places})
    ON CONFLICT (${columns[0]}) DO UPDATE SET ${columns.map((name) => `${name} = excluded.${name}`)}`;
  const write = { sql, params: JSON.parse(value) as Value[] };
  if (key !== REALM_KEY) return [write];
  return [
    { sql: `UPDATE accounts SET realm = ${REALM} WHERE realm = ''` },
    write,
    { sql: `UPDATE accounts SET realm = '' WHERE realm = ${REALM}` },
  ];
}

/** For another node's changes. `shared` is written first, so the triggers find nothing new. */
export function adopting(changes: readonly Change[]): Statement[] {
  const sql = "INSERT OR REPLACE INTO shared (key, version, value, isSent) VALUES (?, ?, ?, ?)";
  const noted = changes.map(({ key, version, value }) => ({ sql, params: [key, version, value, 1] }));
  return [...noted, ...changes.flatMap(writing)];
}
