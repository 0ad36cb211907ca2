/** The replica of the configuration, which is the store itself. */
import { Failure, messageOf } from "../../base/failure.ts";
import type { Database } from "../../store/database.ts";
import { membershipOf } from "../../store/membership.ts";
import { eachRow } from "../../store/pages.ts";
import { adopting, type Change, isKnown, LOCKS, noteChanges, REALM_KEY, splitKey } from "../../store/shared.ts";
import type { Replica } from "./feed.ts";

type Reload = Parameters<NonNullable<Database["follow"]>>[1];

const AMONG = "key IN (SELECT value FROM json_each(?))";

/** Any order will do for equal versions, if all nodes have the same. */
const wins = (one: Change, other: Change): boolean =>
  one.version === other.version ? (one.value ?? "") > (other.value ?? "") : one.version > other.version;

export class Configuration implements Replica {
  /** The store, as all else must use it. */
  readonly database: Database;
  onUnsent: (() => void) | undefined;
  /** Hears of each table that another node has changed, once that is in memory. */
  onAdopted: ((table: string) => void) | undefined;
  /** Hears the keys that a new node adds to a cluster that had some already. */
  onJoined: ((added: readonly string[]) => void) | undefined;
  private readonly reloads = new Map<string, Reload>();
  private isNoting = false;

  private constructor(
    private readonly store: Database,
    private isNew: boolean,
    /** Called before the cluster first overwrites anything of a new node. */
    private beforeJoining: (() => Promise<void>) | undefined,
  ) {
    this.database = {
      ...store,
      inTurn: (change) => store.inTurn(change).finally(() => this.onUnsent?.()),
      follow: (table, reload) => void this.reloads.set(table, reload),
    };
  }

  /** A node that has never been in step notes nothing yet, so where it and the cluster differ, the cluster wins. */
  static async open(store: Database, beforeJoining: () => Promise<void>): Promise<Configuration> {
    const hasJoined = await membershipOf(store).exists();
    const configuration = new Configuration(store, !hasJoined, hasJoined ? undefined : beforeJoining);
    // On a disk that takes nothing, it is tried again before anything is adopted.
    if (hasJoined) await configuration.note().catch(() => {});
    return configuration;
  }

  take(given: readonly Change[]): Promise<void> {
    return this.store.inTurn(async () => {
      if (!this.isNew) await this.note();
      const latest = new Map(given.filter(isKnown).map((change) => [change.key, change]));
      const rows = await this.store.all<Change>(`SELECT * FROM shared WHERE ${AMONG}`, [
        JSON.stringify([...latest.keys()]),
      ]);
      const outdated = rows.filter((own) => wins(own, latest.get(own.key) as Change));
      for (const own of rows) if (!wins(latest.get(own.key) as Change, own)) latest.delete(own.key);
      await this.resend(outdated.map(({ key }) => key));
      if (latest.size > 0) await this.adopt([...latest.values()]);
    });
  }

  async caughtUp(found: ReadonlySet<string>): Promise<void> {
    const { isNew } = this;
    await this.store.inTurn(() => this.note());
    const missing: string[] = [];
    await eachRow<[number, string]>(
      this.store,
      "shared",
      "key",
      ([, key]) => void (found.has(key) || missing.push(key)),
    );
    await this.resend(missing);
    if (isNew && found.size > 0) this.onJoined?.(missing);
  }

  unsent(most: number): Promise<Change[]> {
    return this.store.all("SELECT key, version, value FROM shared WHERE NOT isSent ORDER BY version LIMIT ?", [most]);
  }

  sent(changes: readonly Change[]): Promise<void> {
    const sql =
      "UPDATE shared SET isSent = 1 WHERE (key, version) IN (SELECT value ->> 0, value ->> 1 FROM json_each(?))";
    return this.store.commit([{ sql, params: [JSON.stringify(changes.map(({ key, version }) => [key, version]))] }]);
  }

  async waiting(): Promise<number> {
    return (
      (await this.store.all<{ count: number }>("SELECT count(*) AS count FROM shared WHERE NOT isSent"))[0]?.count ?? 0
    );
  }

  private async note(): Promise<void> {
    if (!this.isNoting) await noteChanges(this.store);
    [this.isNoting, this.isNew, this.beforeJoining] = [true, false, undefined];
  }

  private async resend(keys: readonly string[]): Promise<void> {
    if (keys.length === 0) return;
    await this.store.commit([{ sql: `UPDATE shared SET isSent = 0 WHERE ${AMONG}`, params: [JSON.stringify(keys)] }]);
    this.onUnsent?.();
  }

  private async adopt(changes: readonly Change[]): Promise<void> {
    await this.beforeJoining?.().catch((error) => {
      throw new Failure(`it cannot keep a copy of what it has: ${messageOf(error)}`);
    });
    this.beforeJoining = undefined;
    await this.store.commit(adopting(changes));
    const keys = changes.map(({ key }) => splitKey(key));
    if (changes.some(({ key }) => key === REALM_KEY))
      for (const { name } of await this.store.all<{ name: string }>("SELECT lower(name) AS name FROM accounts"))
        keys.push(["accounts", name]);
    for (const [table, rows] of Map.groupBy(keys, ([table]) => (table === LOCKS ? "accounts" : table))) {
      await this.reloads.get(table)?.([...new Set(rows.map(([, row]) => row))]);
      this.onAdopted?.(table);
    }
    this.onUnsent?.();
  }
}
