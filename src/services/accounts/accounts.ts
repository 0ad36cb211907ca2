import { Failure } from "../../base/failure.ts";
import type { Removal } from "../../store/collection.ts";
import type { Database, Statement } from "../../store/database.ts";
import type { Settings } from "../settings/settings.ts";
import { quote, sortedByName } from "../settings/values.ts";
import { type Account, type AccountChanges, acceptGroup, applyChanges, newAccount } from "./account.ts";
import { acceptName, keepEmergencyNumbersFree } from "./names.ts";
import { type DigestAlgorithm, type Hashes, hashPassword, ownAddresses } from "./passwords.ts";
import { deleteEntry, type Entry, loadEntries, saveEntry } from "./rows.ts";

export type { Account, DigestAlgorithm };

export interface NewUser {
  readonly account: Account;
  readonly password: string;
  readonly hashes?: Hashes | undefined;
}

/** What a user is challenged with. */
export type Offer = Pick<Account, "algorithms" | "realm">;

/** `isFromElsewhere` when another node of the cluster has made the change. */
type Revoked = (name: string, isFromElsewhere?: boolean) => void;

type PasswordCheck = (name: string, password: string) => Promise<void>;

export interface Accounts {
  readonly size: number;
  find(name: string): Account | undefined;
  /** Like `find`, but throws a Failure for an unknown name. */
  get(name: string): Account;
  /** The same array until the next change. */
  list(): readonly Account[];
  /** The name as a new user would have it. Throws a Failure if none can. */
  acceptNew(name: string): string;
  /** The box's realm, and those of imported hashes. */
  realms(): readonly string[];
  /** Each that some user has, once. */
  offers(): readonly Offer[];
  /** In hex. Undefined for a spelling that was not hashed, or an algorithm that the account does not use. */
  ha1(account: Account, usernameAsSent: string, algorithm: DigestAlgorithm): string | undefined;

  add(name: string, password: string, details?: AccountChanges): Promise<Account>;
  /** Adds or replaces them in one transaction. An empty password keeps the one that a user has, or takes `hashes`. */
  putAll(users: readonly NewUser[]): Promise<void>;
  update(name: string, changes: AccountChanges): Promise<Account>;
  setPassword(name: string, password: string): Promise<Account>;
  remove(name: string): Promise<Account>;
  /** `custom` admits groups that are not calling classes. */
  grant(name: string, groups: readonly string[], custom?: boolean): Promise<Account>;
  revoke(name: string, groups: readonly string[], custom?: boolean): Promise<Account>;

  /** `check` throws a Failure to refuse a name that something else has taken. */
  beforeAdd(check: (name: string) => void): void;
  /** `check` rejects with a Failure to refuse a user's new password. */
  beforeSetPassword(check: PasswordCheck): void;
  /** What is to be deleted together with a user. */
  onRemoving(dependent: (name: string) => Removal): void;
  onChange(listener: () => void): void;
  /** The user's password has changed, or the user is gone. The name is as it was created. */
  onRevoked(listener: Revoked): void;
}

export async function openAccounts(
  database: Database,
  settings: Settings,
  addresses: () => readonly string[] = ownAddresses,
): Promise<Accounts> {
  const entries = new Map((await loadEntries(database)).map((entry) => [entry.account.name.toLowerCase(), entry]));
  const passwordChecks: PasswordCheck[] = [];
  const checks: ((name: string) => void)[] = [];
  const dependents: ((name: string) => Removal)[] = [];
  const listeners: Revoked[] = [];
  const watchers: (() => void)[] = [];

  keepEmergencyNumbersFree("user", () => entries.keys(), settings);
  settings.beforeChange("realm", () => {
    if (entries.size > 0)
      throw new Failure("The realm cannot change while there are users: their passwords depend on it");
  });

  let sorted: readonly Account[] | undefined;
  let offered: readonly Offer[] | undefined;
  function offers(): readonly Offer[] {
    if (offered) return offered;
    const byText = new Map<string, Offer>();
    let last: Offer | undefined;
    for (const { account } of entries.values()) {
      const { algorithms, realm } = account;
      if (last?.algorithms !== algorithms || last.realm !== realm)
        byText.set(`${algorithms} ${realm}`, { algorithms, realm });
      last = account;
    }
    // In an order that a restart keeps.
    offered = [...byText].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, offer]) => offer);
    return offered;
  }
  function changed(): void {
    sorted = offered = undefined;
    for (const watcher of watchers) watcher();
  }
  const find = (name: string) => entries.get(name.toLowerCase());

  function existing(name: string): Entry {
    const entry = find(name);
    if (!entry) throw new Failure(`There is no user ${quote(name)}`);
    return entry;
  }

  function hash(name: string, password: string) {
    const hosts = [
      settings.get("domain"),
      ...settings.get("domains"),
      settings.get("public-address"),
      ...addresses(),
    ].filter((host) => host !== "");
    return hashPassword(name, password, settings.get("realm"), hosts);
  }

  async function save(entry: Entry): Promise<Account> {
    await database.commit([saveEntry(entry)]);
    entries.set(entry.account.name.toLowerCase(), entry);
    changed();
    return entry.account;
  }

  function acceptNew(text: string): string {
    const name = acceptName("user", text, settings);
    const other = find(name);
    if (other) throw new Failure(`The user ${other.account.name} already exists`);
    for (const check of checks) check(name);
    return name;
  }

  async function putAll(users: readonly NewUser[]): Promise<void> {
    const saved: Entry[] = [];
    const statements: Statement[] = [];
    const revoked: string[] = [];
    for (const { account: given, password, hashes: imported } of users) {
      const account = password === "" ? given : { ...given, realm: "" };
      const old = find(account.name)?.hashes;
      if (!old) acceptNew(account.name);
      const hashes = (password === "" && (imported ?? old)) || hash(account.name, password);
      if (old && old.get(account.name)?.MD5 !== hashes.get(account.name)?.MD5) revoked.push(account.name);
      statements.push(saveEntry({ account, hashes }));
      // Calls go on meanwhile.
      if (saved.push({ account, hashes }) % 20 === 0) await new Promise(setImmediate);
    }
    await database.commit(statements);
    for (const entry of saved) entries.set(entry.account.name.toLowerCase(), entry);
    changed();
    for (const name of revoked) for (const listener of listeners) listener(name);
  }

  async function remove(names: readonly string[]): Promise<void> {
    const removals = names.flatMap((name) => dependents.map((dependent) => dependent(name)));
    await database.commit([...names.map(deleteEntry), ...removals.map(({ statement }) => statement)]);
    for (const { apply } of removals) apply();
    for (const name of names) entries.delete(name.toLowerCase());
    changed();
  }

  database.follow?.("accounts", async (keys) => {
    const before = keys.flatMap((key) => entries.get(key) ?? []);
    const now = new Map((await loadEntries(database, keys)).map((entry) => [entry.account.name.toLowerCase(), entry]));
    for (const [key, entry] of now) entries.set(key, entry);
    changed();
    const gone = before.map(({ account }) => account.name).filter((name) => !now.has(name.toLowerCase()));
    if (gone.length > 0) await remove(gone);
    for (const {
      account: { name },
      hashes,
    } of before)
      if (hashes.get(name)?.MD5 !== find(name)?.hashes.get(name)?.MD5)
        for (const listener of listeners) listener(name, true);
  });

  const edit = (name: string, change: (account: Account) => Account) =>
    database.inTurn(() => {
      const { account, hashes } = existing(name);
      return save({ account: change(account), hashes });
    });

  const revoking = (name: string, change: (account: Account) => Promise<unknown>) =>
    database.inTurn(async () => {
      const { account } = existing(name);
      await change(account);
      for (const listener of listeners) listener(account.name);
      return account;
    });

  return {
    get size() {
      return entries.size;
    },
    find: (name) => find(name)?.account,
    get: (name) => existing(name).account,
    list() {
      sorted ??= sortedByName(Array.from(entries.values(), ({ account }) => account));
      return sorted;
    },
    realms() {
      const realms = [settings.get("realm")];
      for (const { realm } of offers()) if (realm !== "" && !realms.includes(realm)) realms.push(realm);
      return realms;
    },
    offers,
    acceptNew,
    putAll: (users) => database.inTurn(() => putAll(users)),
    ha1({ name }, usernameAsSent, algorithm) {
      const entry = find(name);
      return entry?.account.algorithms.includes(algorithm) ? entry.hashes.get(usernameAsSent)?.[algorithm] : undefined;
    },

    add: (text, password, details = {}) =>
      database.inTurn(() => {
        const name = acceptNew(text);
        return save({ account: applyChanges(newAccount(name), details), hashes: hash(name, password) });
      }),
    update: (name, changes) => edit(name, (account) => applyChanges(account, changes)),
    setPassword: (name, password) =>
      revoking(name, async (account) => {
        for (const check of passwordChecks) await check(account.name, password);
        return save({ account: { ...account, realm: "" }, hashes: hash(account.name, password) });
      }),
    remove: (name) => revoking(name, (account) => remove([account.name])),
    grant: (name, groups, custom = false) =>
      edit(name, (account) => {
        const granted = new Set(groups.map((group) => acceptGroup(group, custom)));
        return { ...account, groups: account.groups.union(granted) };
      }),
    revoke: (name, groups, custom = false) =>
      edit(name, (account) => {
        const held = (group: string) => account.groups.has(group.toLowerCase());
        const revoked = new Set(groups.map((group) => acceptGroup(group, custom || held(group))));
        return { ...account, groups: account.groups.difference(revoked) };
      }),

    beforeAdd: (check) => void checks.push(check),
    beforeSetPassword: (check) => void passwordChecks.push(check),
    onRemoving: (dependent) => void dependents.push(dependent),
    onChange: (watcher) => void watchers.push(watcher),
    onRevoked: (listener) => void listeners.push(listener),
  };
}
