import type { Database, Statement } from "../../store/database.ts";
import type { Account } from "./account.ts";
import type { Hashes } from "./passwords.ts";

/** The hashes stay beside the account, not in it, so that nothing which shows an account can leak them. */
export interface Entry {
  readonly account: Account;
  readonly hashes: Hashes;
}

type Row = Record<
  "name" | "displayName" | "email" | "callerId" | "groups" | "algorithms" | "hashes" | "realm",
  string
> & {
  locked: number;
};

export async function loadEntries(database: Database): Promise<Entry[]> {
  const rows = await database.all<Row>(
    `SELECT name, display_name AS displayName, email, caller_id AS callerId, locked, groups, algorithms, hashes, realm
     FROM accounts`,
  );
  return rows.map(({ locked, groups, algorithms, hashes, ...texts }) => ({
    account: {
      ...texts,
      locked: locked !== 0,
      groups: new Set(JSON.parse(groups)),
      algorithms: JSON.parse(algorithms),
    },
    hashes: new Map(JSON.parse(hashes)),
  }));
}

export function saveEntry({ account, hashes }: Entry): Statement {
  const lists = [account.groups, account.algorithms, hashes].map((list) => JSON.stringify([...list]));
  return {
    sql: `INSERT INTO accounts (name, display_name, email, caller_id, locked, groups, algorithms, hashes, realm)
      VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
      ON CONFLICT (name) DO UPDATE SET display_name = excluded.display_name, email = excluded.email,
        caller_id = excluded.caller_id, locked = excluded.locked, groups = excluded.groups,
        algorithms = excluded.algorithms, hashes = excluded.hashes, realm = excluded.realm`,
    params: [
      account.name,
      account.displayName,
      account.email,
      account.callerId,
      Number(account.locked),
      ...lists,
      account.realm,
    ],
  };
}

export function deleteEntry(name: string): Statement {
  return { sql: "DELETE FROM accounts WHERE name = ?", params: [name] };
}
