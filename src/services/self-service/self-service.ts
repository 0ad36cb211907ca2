/** What a user has for the users' page: a password of its own, and a phone book. */

import { Failure } from "../../base/failure.ts";
import type { Timers } from "../../base/timers.ts";
import { type Collection, openCollection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";
import { type Holder, hashAdminPassword, verifyPassword } from "../access/access.ts";
import { ha1sOf } from "../accounts/passwords.ts";
import type { Services } from "../services.ts";
import { openPhoneBook, type PhoneBook } from "./phone-book.ts";

export type Login = Omit<Holder, "role">;

export interface SelfService {
  readonly logins: Collection<Login>;
  readonly phoneBook: PhoneBook;
  /** When the last one who had this name was removed, or 0. Calls and texts from before then are not this user's. */
  heldSince(user: string): Promise<number>;
}

interface Needs extends Services {
  readonly database: Database;
  readonly timers: Timers;
}

export async function openSelfService({ database, accounts, timers }: Needs): Promise<SelfService> {
  const shape = { table: "logins", noun: "page password for", max: 200_000, keyOf: ({ name }: Login) => name };
  const logins = await openCollection(database, shape);
  accounts.beforeSetPassword(async (name, password) => {
    const login = logins.find(name);
    if (login && (await verifyPassword([login], password)))
      throw new Failure("The phone's password must not be the one for the web page");
  });
  accounts.onRemoving((name) => logins.removal(name));
  accounts.onRemoving((name) => ({
    statement: {
      sql: "INSERT OR REPLACE INTO former_users (name, removed) VALUES (?, ?)",
      params: [name, Math.ceil(timers.clock.wall())],
    },
    apply() {},
  }));
  return {
    logins,
    phoneBook: openPhoneBook(database, accounts),
    heldSince: async (user) =>
      (await database.all<{ removed: number }>("SELECT removed FROM former_users WHERE name = ?", [user]))[0]
        ?.removed ?? 0,
  };
}

/** A phone's password stands in its settings, where others can read it. */
export async function hashPagePassword(
  { accounts, settings }: Services,
  user: string,
  password: string,
): Promise<string> {
  const account = accounts.get(user);
  const ha1s = ha1sOf(account.name, account.realm || settings.get("realm"), password);
  const isPhones = account.algorithms.some(
    (algorithm) => accounts.ha1(account, account.name, algorithm) === ha1s[algorithm],
  );
  if (isPhones) throw new Failure("The password must not be the one that the phone has");
  return hashAdminPassword(password);
}
