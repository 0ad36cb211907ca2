import { Failure } from "../../base/failure.ts";
import type { Collection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";
import type { Accounts } from "../accounts/accounts.ts";
import { acceptName, keepEmergencyNumbersFree } from "../accounts/names.ts";
import type { Settings } from "../settings/settings.ts";
import { acceptUri, plainNumber, quote, SIP_URI, sortedByName } from "../settings/values.ts";

export interface Alias {
  readonly name: string;
  /** A user, another alias, a number or a SIP URI. */
  readonly target: string;
}

/** The end of a chain of aliases. `missing` is a user or alias that has since been removed. */
export interface Destination {
  readonly kind: "user" | "group" | "number" | "uri" | "missing";
  readonly target: string;
}

export interface Aliases {
  /** Undefined when `name` is not an alias. */
  resolve(name: string): Destination | undefined;
  get(name: string): Alias;
  list(): Alias[];
  /** The aliases whose own target is this user or alias. */
  naming(name: string): Alias[];
  add(name: string, target: string): Promise<Alias>;
  update(name: string, target: string): Promise<Alias>;
  remove(name: string): Promise<Alias>;
  /** `check` throws a Failure to refuse a name that something else has taken. */
  beforeAdd(check: (name: string) => void): void;
}

export async function openAliases(
  database: Database,
  settings: Settings,
  accounts: Accounts,
  groups: Pick<Collection<{ name: string }>, "find">,
): Promise<Aliases> {
  let aliases = new Map<string, Alias>();
  async function load(): Promise<void> {
    const rows = await database.all<Alias>("SELECT name, target FROM aliases");
    aliases = new Map(rows.map((alias) => [alias.name.toLowerCase(), alias]));
  }
  await load();
  database.follow?.("aliases", load);
  const find = (name: string) => aliases.get(name.toLowerCase());
  const checks: ((name: string) => void)[] = [];
  const list = () => sortedByName([...aliases.values()]);

  function refuseIfAlias(name: string): void {
    const alias = find(name);
    if (alias) throw new Failure(`${alias.name} is already an alias of ${alias.target}`);
  }

  accounts.beforeAdd(refuseIfAlias);
  keepEmergencyNumbersFree("alias", () => aliases.keys(), settings);

  function existing(name: string): Alias {
    const alias = find(name);
    if (!alias) throw new Failure(`There is no alias ${quote(name)}`);
    return alias;
  }

  /** The targets from `alias` onwards. It stops where it comes back to a name that it has passed. */
  function chain(alias: Alias): { names: string[]; loops: boolean } {
    const passed = new Set([alias.name.toLowerCase()]);
    const names: string[] = [];
    for (let link: Alias | undefined = alias; link; link = find(link.target)) {
      names.push(link.target);
      if (passed.has(link.target.toLowerCase())) return { names, loops: true };
      passed.add(link.target.toLowerCase());
    }
    return { names, loops: false };
  }

  function acceptTarget(text: string): string {
    if (SIP_URI.test(text)) return acceptUri(text);
    const target =
      accounts.find(text)?.name ??
      find(text)?.name ??
      groups.find(text)?.name ??
      plainNumber(text.replace(/^tel:/i, ""));
    if (target === undefined) throw new Failure(`${quote(text)} is not a user, an alias, a number or a sip: URI`);
    return target;
  }

  async function save(name: string, target: string): Promise<Alias> {
    const alias = { name, target: acceptTarget(target.trim()) };
    const { names, loops } = chain(alias);
    if (loops) throw new Failure(`That would make a loop: ${[name, ...names].join(" -> ")}`);
    const sql = "INSERT OR REPLACE INTO aliases (name, target) VALUES (?, ?)";
    await database.commit([{ sql, params: [name, alias.target] }]);
    aliases.set(name.toLowerCase(), alias);
    return alias;
  }

  return {
    resolve(name) {
      const alias = find(name);
      if (!alias) return undefined;
      const target = chain(alias).names.at(-1) ?? alias.target;
      const account = accounts.find(target);
      if (account) return { kind: "user", target: account.name };
      if (groups.find(target)) return { kind: "group", target };
      if (SIP_URI.test(target)) return { kind: "uri", target };
      return { kind: plainNumber(target) === target ? "number" : "missing", target };
    },
    list,
    get: existing,
    beforeAdd: (check) => void checks.push(check),
    naming: (name) => list().filter(({ target }) => target.toLowerCase() === name.toLowerCase()),
    add: (text, target) =>
      database.inTurn(() => {
        const name = acceptName("alias", text, settings);
        refuseIfAlias(name);
        for (const check of checks) check(name);
        if (accounts.find(name)) throw new Failure(`${name} is already a user`);
        return save(name, target);
      }),
    update: (name, target) => database.inTurn(() => save(existing(name).name, target)),
    remove: (name) =>
      database.inTurn(async () => {
        const alias = existing(name);
        await database.commit([{ sql: "DELETE FROM aliases WHERE name = ?", params: [alias.name] }]);
        aliases.delete(alias.name.toLowerCase());
        return alias;
      }),
  };
}
