import type { Database, Statement } from "../../store/database.ts";
import { eachRow } from "../../store/pages.ts";
import type { Account } from "./account.ts";
import type { Hashes } from "./passwords.ts";

/** The hashes stay beside the account, not in it, so that nothing which shows an account can leak them. */
export interface Entry {
  readonly account: Account;
  readonly hashes: Hashes;
}

type Row = [
  rowid: number,
  name: string,
  displayName: string,
  email: string,
  callerId: string,
  locked: number,
  groups: string,
  algorithms: string,
  hashes: string,
  realm: string,
];

const COLUMNS = "name, display_name, email, caller_id, locked, groups, algorithms, hashes, realm";

/** As text, the hashes take a fraction of the memory, and reading them takes less time than hashing does. */
class StoredEntry implements Entry {
  constructor(
    readonly account: Account,
    private readonly json: string,
  ) {}

  get hashes(): Hashes {
    return new Map(JSON.parse(this.json));
  }
}

/** All, or those with these names. Users with the same groups or algorithms share them. */
export async function loadEntries(database: Database, names?: readonly string[]): Promise<Entry[]> {
  const [groupsBy, algorithmsBy] = [new Map<string, Account["groups"]>(), new Map<string, Account["algorithms"]>()];
  const entries: Entry[] = [];
  function take(row: Row): void {
    const [, name, displayName, email, callerId, locked, groupsText, algorithmsText, hashes, realm] = row;
    const groups = groupsBy.getOrInsertComputed(groupsText, (text) => new Set(JSON.parse(text)));
    const algorithms = algorithmsBy.getOrInsertComputed(algorithmsText, (text) => JSON.parse(text));
    const account = { name, displayName, email, callerId, locked: locked !== 0, groups, algorithms, realm };
    entries.push(new StoredEntry(account, hashes));
  }
  const named = `SELECT json_array(rowid, ${COLUMNS}) AS row FROM accounts WHERE name IN (SELECT value FROM json_each(?))`;
  if (!names) await eachRow(database, "accounts", COLUMNS, take);
  else for (const { row } of await database.all<{ row: string }>(named, [JSON.stringify(names)])) take(JSON.parse(row));
  return entries;
}

export function saveEntry({ account, hashes }: Entry): Statement {
  const lists = [account.groups, account.algorithms, hashes].map((list) => JSON.stringify([...list]));
  return {
    sql: `INSERT INTO accounts (${COLUMNS})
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
