import { Failure } from "../base/failure.ts";
import type { Database, Statement } from "./database.ts";

export interface Removal {
  readonly statement: Statement;
  apply(): void;
}

/** A table of the owner's rules. It is read from memory, and a change is on the disk before it applies. */
export interface Collection<Item> {
  readonly size: number;
  /** Keys ignore case. */
  find(key: string): Item | undefined;
  /** Like `find`, but throws a Failure for an unknown key. */
  get(key: string): Item;
  /** The same array until the next change. */
  list(): readonly Item[];
  /** `make` runs in turn with all other changes, so what it checks still holds when the item is saved. */
  add(make: () => Item): Promise<Item>;
  /** Like `add`, but it takes the place of an item with the same key. */
  put(make: () => Item): Promise<Item>;
  /** In one transaction. With `replace`, no earlier item is left. */
  putAll(make: () => readonly Item[], replace: boolean): Promise<void>;
  remove(key: string): Promise<Item>;
  /** For removing an item within another table's transaction: commit the statement, then call `apply`. */
  removal(key: string): Removal;
  onChange(listener: () => void): void;
}

export interface CollectionShape<Item> {
  /** Its columns are `key` and `item`. The JSON of an item is a stored format: a new field needs a default. */
  readonly table: string;
  /** What one is called before its key, such as "rate for". */
  readonly noun: string;
  readonly max: number;
  keyOf(item: Item): string;
}

type Row = Record<"key" | "item", string>;

export async function openCollection<Item>(
  database: Database,
  shape: CollectionShape<Item>,
): Promise<Collection<Item>> {
  const { table, noun, max } = shape;
  const keyOf = (item: Item): string => shape.keyOf(item).toLowerCase();
  const rows = await database.all<Row>(`SELECT key, item FROM ${table} ORDER BY key`);
  let items = new Map<string, Item>(rows.map(({ key, item }) => [key, JSON.parse(item)]));
  let listed: readonly Item[] | undefined;
  const listeners: (() => void)[] = [];
  const find = (key: string): Item | undefined => items.get(key.toLowerCase());

  function get(key: string): Item {
    const item = find(key);
    if (item === undefined) throw new Failure(`There is no ${noun} ${key.slice(0, 80)}`);
    return item;
  }

  async function commit(statements: readonly Statement[], next: Map<string, Item>): Promise<void> {
    if (next.size > max) throw new Failure(`That would make ${next.size} entries, and the most is ${max}`);
    await database.commit(statements);
    items = next;
    changed();
  }

  function changed(): void {
    listed = undefined;
    for (const listener of listeners) listener();
  }

  database.follow?.(table, async (keys) => {
    const sql = `SELECT key, item FROM ${table} WHERE key IN (SELECT value FROM json_each(?))`;
    const found = await database.all<Row>(sql, [JSON.stringify(keys)]);
    for (const key of keys) items.delete(key);
    for (const { key, item } of found) items.set(key, JSON.parse(item));
    changed();
  });

  const removal = (key: string): Removal => ({
    statement: { sql: `DELETE FROM ${table} WHERE key = ?`, params: [key.toLowerCase()] },
    apply: () => void (items.delete(key.toLowerCase()) && changed()),
  });

  function save(saved: readonly Item[], replace: boolean): Promise<void> {
    const next = new Map(replace ? [] : items);
    for (const item of saved) next.set(keyOf(item), item);
    const sql = `INSERT OR REPLACE INTO ${table} (key, item) VALUES (?, ?)`;
    const inserts = saved.map((item) => ({ sql, params: [keyOf(item), JSON.stringify(item)] }));
    return commit(replace ? [{ sql: `DELETE FROM ${table}` }, ...inserts] : inserts, next);
  }

  const put = (make: () => Item): Promise<Item> =>
    database.inTurn(async () => {
      const item = make();
      await save([item], false);
      return item;
    });

  return {
    get size() {
      return items.size;
    },
    find,
    get,
    list() {
      listed ??= [...items.keys()].sort().map(get);
      return listed;
    },
    put,
    add: (make) =>
      put(() => {
        const item = make();
        if (items.has(keyOf(item))) throw new Failure(`The ${noun} ${shape.keyOf(item)} already exists`);
        return item;
      }),
    putAll: (make, replace) => database.inTurn(() => save(make(), replace)),
    remove: (key) =>
      database.inTurn(async () => {
        const item = get(key);
        const { statement, apply } = removal(key);
        await database.commit([statement]);
        apply();
        return item;
      }),
    removal,
    onChange: (listener) => void listeners.push(listener),
  };
}
