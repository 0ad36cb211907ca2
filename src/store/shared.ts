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
const REALM = "(SELECT value ->> '$' FROM settings WHERE key = 'realm')";
export const REALM_KEY = "settings realm";
/**
 * A lock has a version of its own, as if it were a row of this table. The guard sets it by itself, which must not undo a
 * new password or a removal at another node.
 */
export const LOCKS = "locks";

/** Columns of `accounts` that are not shared as they are stored. Hashes keep their realm, whichever the cluster settles on. */
const SHARED_AS: Readonly<Record<string, (row: string) => string>> = {
  realm: (row) => `coalesce(nullif(${row}.realm, ''), ${REALM})`,
  locked: (row) => keyIn(row, LOCKS, "name"),
};
const STORED_AS: Readonly<Record<string, string>> = {
  realm: `coalesce(nullif(?, ${REALM}), '')`,
  locked: "EXISTS (SELECT 1 FROM shared WHERE key = ? AND value IS NOT NULL)",
};

export const splitKey = (key: string): [table: string, row: string] => [
  key.slice(0, key.indexOf(" ")),
  key.slice(key.indexOf(" ") + 1),
];

/** A newer version of Ringfence may share more. */
export const isKnown = ({ key }: Change): boolean => TABLES.has(splitKey(key)[0]) || splitKey(key)[0] === LOCKS;

const keyIn = (row: string, kind: string, column: string): string => `'${kind} ' || lower(${row}.${column})`;

const notingDeletion = (which: string): string =>
  `UPDATE shared SET version = max(${NOW}, version + 1), value = NULL, isSent = 0 WHERE value IS NOT NULL AND ${which}`;

/** The statements that keep one kind of key in step with those rows of a table that pass `test`. */
function following(kind: string, table: string, columns: readonly string[], test: (row: string) => string): string[] {
  const [column = ""] = columns;
  const noting = (row: string): string => `INSERT INTO shared (key, version, value, isSent)
    SELECT ${keyIn(row, kind, column)}, ${NOW}, json_array(${columns.map((name) => SHARED_AS[name]?.(row) ?? `${row}.${name}`)}), 0
    ${row === table ? `FROM ${table}` : ""} WHERE ${test(row)}
    ON CONFLICT (key) DO UPDATE SET version = max(excluded.version, version + 1), value = excluded.value, isSent = 0
    WHERE value IS NOT excluded.value`;
  const trigger = (event: string, body: string): string =>
    `CREATE TEMP TRIGGER IF NOT EXISTS ${kind}_${event} AFTER ${event} ON ${table} BEGIN ${body}; END`;
  const isOld = `key = ${keyIn("old", kind, column)}`;
  const isThere = `SELECT 1 FROM ${table} AS it WHERE it.${column} = substr(shared.key, ${kind.length + 2}) AND ${test("it")}`;
  return [
    trigger("INSERT", noting("new")),
    trigger("UPDATE", `${noting("new")}; ${notingDeletion(`${isOld} AND NOT (${test("new")})`)}`),
    trigger("DELETE", notingDeletion(isOld)),
    noting(table),
    notingDeletion(`key GLOB '${kind} *' AND NOT EXISTS (${isThere})`),
  ];
}

/** The triggers last as long as the connection. What was changed without them, by a command or a restore, is noted now. */
export function noteChanges(database: Database): Promise<void> {
  const statements = [...TABLES].flatMap(([table, { columns, own = [] }]) =>
    following(table, table, columns, (row) => `${row}.${columns[0]} NOT IN (${own.map((key) => `'${key}'`)})`),
  );
  statements.push(...following(LOCKS, "accounts", ["name"], (row) => `${row}.locked`));
  return database.commit(statements.map((sql) => ({ sql })));
}

function writing({ key, value }: Change): Statement[] {
  const [table, row] = splitKey(key);
  if (table === LOCKS) return [{ sql: "UPDATE accounts SET locked = ? WHERE name = ?", params: [value ? 1 : 0, row] }];
  const { columns } = TABLES.get(table) as Shape;
  if (value === null) return [{ sql: `DELETE FROM ${table} WHERE ${columns[0]} = ?`, params: [row] }];
  const sql = `INSERT INTO ${table} (${columns}) VALUES (${columns.map((name) => STORED_AS[name] ?? "?")})
    ON CONFLICT (${columns[0]}) DO UPDATE SET ${columns.map((name) => `${name} = excluded.${name}`)}`;
  const write = { sql, params: JSON.parse(value) as Value[] };
  if (key !== REALM_KEY) return [write];
  return [
    { sql: `UPDATE accounts SET realm = ${REALM} WHERE realm = ''` },
    write,
    { sql: `UPDATE accounts SET realm = '' WHERE realm = ${REALM}` },
  ];
}

/**
 * For another node's changes. `shared` is written first, so the triggers find nothing new. The realm and the locks touch
 * users too, so they come once those are as `shared` says.
 */
export function adopting(changes: readonly Change[]): Statement[] {
  const sql = "INSERT OR REPLACE INTO shared (key, version, value, isSent) VALUES (?, ?, ?, ?)";
  const noted = changes.map(({ key, version, value }) => ({ sql, params: [key, version, value, 1] }));
  const turn = ({ key }: Change): number => (key === REALM_KEY ? 2 : Number(splitKey(key)[0] === LOCKS));
  return [...noted, ...changes.toSorted((a, b) => turn(a) - turn(b)).flatMap(writing)];
}
