/** Each user's own contacts. They are read from the disk. */
import { Failure } from "../../base/failure.ts";
import type { Database } from "../../store/database.ts";
import { DISPLAY_NAME } from "../accounts/account.ts";
import type { Accounts } from "../accounts/accounts.ts";
import { accept, plainNumber, quote } from "../settings/values.ts";

export interface Contact {
  readonly id: number;
  readonly person: string;
  readonly number: string;
}

export interface PhoneBook {
  /** By name. */
  of(user: string): Promise<Contact[]>;
  /** Without an id it is a new one. What is undefined stays as it is. */
  put(user: string, contact: Partial<Contact>): Promise<Contact>;
  remove(user: string, id: number): Promise<Contact>;
}

const MAX_CONTACTS = 500;
const SELECT = "SELECT id, name AS person, number FROM contacts WHERE user = ?";

function acceptContact({ person = "", number = "" }: Partial<Contact>): [name: string, number: string] {
  const name = accept(DISPLAY_NAME, "name", person);
  const dialled = plainNumber(number) ?? /^[\w+*][\w+*.-]{0,63}$/.exec(number.trim())?.[0];
  if (name === "") throw new Failure("The person needs a name");
  if (!dialled) throw new Failure(`${quote(number)} is not a number or an extension`);
  return [name, dialled];
}

export function openPhoneBook(database: Database, accounts: Accounts): PhoneBook {
  accounts.onRemoving((user) => ({
    statement: { sql: "DELETE FROM contacts WHERE user = ?", params: [user] },
    apply() {},
  }));
  const of = (user: string) =>
    database.all<Contact>(`${SELECT} ORDER BY name COLLATE NOCASE`, [accounts.get(user).name]);

  function among(all: readonly Contact[], id: number): Contact {
    const contact = all.find((each) => each.id === id);
    if (!contact) throw new Failure(`There is no contact ${id}`);
    return contact;
  }

  return {
    of,
    put: (user, { id, person, number }) =>
      database.inTurn(async () => {
        const all = await of(user);
        const before = id === undefined ? undefined : among(all, id);
        if (!before && all.length >= MAX_CONTACTS)
          throw new Failure(`A phone book has ${MAX_CONTACTS} contacts at most`);
        const fields = acceptContact({ person: person ?? before?.person, number: number ?? before?.number });
        await database.commit([
          {
            sql: "INSERT OR REPLACE INTO contacts (id, user, name, number) VALUES (?, ?, ?, ?)",
            params: [id ?? null, accounts.get(user).name, ...fields],
          },
        ]);
        const now = await of(user);
        return among(now, id ?? Math.max(...now.map((each) => each.id)));
      }),
    remove: (user, id) =>
      database.inTurn(async () => {
        const contact = among(await of(user), id);
        await database.commit([{ sql: "DELETE FROM contacts WHERE id = ?", params: [id] }]);
        return contact;
      }),
  };
}
