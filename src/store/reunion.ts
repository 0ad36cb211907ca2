/** Takes in what the other box of a pair has written while the two were apart. */
import type { Database, Statement } from "./database.ts";
import { addingVoicemail, columnsBut } from "./restore.ts";

/** The other box's store, by its part in the pair. It is merged in when this one is next opened. */
export const MERGE_FILES = { primary: "merge-primary.db", secondary: "merge-secondary.db" };

/** While they are apart, only the primary takes changes to these. */
const CONFIGURATION =
  `settings accounts aliases trunks prefixes rates limits bans allowed_addresses blocked_callers ring_groups forwards
  incoming_numbers opening_hours routes dialplan certificates admins tokens scripts modems addresses waiting_messages logins call_policies
  former_users`.split(/\s+/);

/** A voice message has the time at which its call came. */
const LONGEST_MESSAGE_MS = 400_000;

/** When the one last had all that the other had written. What is older and missing here has been deleted here. */
const PARTED =
  "(SELECT coalesce(max(item ->> '$.copied.time'), 0) FROM (SELECT item FROM main.lineage UNION ALL SELECT item FROM live.lineage))";

async function adding(store: Database, table: string, identity: string, time: string, more = ""): Promise<string> {
  const columns = await columnsBut(store, table, "id");
  const same = identity.split(" ").map((column) => `here.${column} = there.${column}`);
  return `INSERT INTO main.${table} (${columns}) SELECT ${columns} FROM live.${table} AS there WHERE ${time} >= ${PARTED} ${more}
    AND NOT EXISTS (SELECT 1 FROM main.${table} AS here WHERE ${same.join(" AND ")}) ORDER BY id`;
}

/** A call that both have recorded stays as it is here, so it counts once. A user whom either has locked stays locked. */
export async function reunite(store: Database, otherPath: string, isFromPrimary: boolean): Promise<void> {
  const lockedIn = async (schema: string) =>
    (await store.all<{ name: string }>(`SELECT name FROM ${schema}.accounts WHERE locked`)).map(({ name }) => name);
  await store.all("ATTACH ? AS live", [otherPath]);
  const binding = await columnsBut(store, "bindings", "id");
  const configuration = [
    ...CONFIGURATION.flatMap((table) => [
      `DELETE FROM main.${table}`,
      `INSERT INTO main.${table} SELECT * FROM live.${table}`,
    ]),
    "DELETE FROM main.bindings WHERE lifetime = 0 OR details ->> 'user' COLLATE NOCASE NOT IN (SELECT name FROM main.accounts)",
    `INSERT INTO main.bindings (${binding}) SELECT ${binding} FROM live.bindings WHERE lifetime = 0`,
  ];
  const records = [
    await adding(store, "calls", "started callId dialog", "coalesce(ended, 9e15)"),
    await adding(store, "texts", "time number direction", "time"),
    await adding(store, "letters", "time user body", "time", "AND text IS NULL"),
    await adding(store, "audit", "time method", "time"),
    ...(await addingVoicemail(store, `${PARTED} - ${LONGEST_MESSAGE_MS}`)),
    `UPDATE main.lineage SET item = json_set(item, '$.copied',
      (SELECT json_object('epoch', item ->> 'epoch', 'serial', item ->> 'serial', 'time', item ->> 'time') FROM live.lineage))`,
  ];
  const locks = (await lockedIn(isFromPrimary ? "main" : "live")).map((name) => ({
    sql: "UPDATE main.accounts SET locked = 1 WHERE name = ?",
    params: [name],
  }));
  await store.commit([
    ...[...(isFromPrimary ? configuration : []), ...records].map((sql): Statement => ({ sql })),
    ...locks,
  ]);
}
