/** The hash tables of the script in use. One that the next script also defines keeps its items. */
import { Failure } from "../../base/failure.ts";
import type { Timers } from "../../base/timers.ts";
import type { Row, Rows } from "../scripting/rows.ts";
import { defaultLayout, entriesOf, type Layout, rowOf } from "./rows.ts";
import { type Definition, type Item, MAX_ITEMS, type Observer, type Stored, Table } from "./table.ts";

export class Tables implements Observer {
  readonly all = new Map<string, Table>();
  onExpiry: ((table: string, key: string, value: Stored) => void) | undefined;
  /** Hears of what is set and deleted in the tables that are replicated. */
  onEdit: ((table: Table, key: string) => void) | undefined;
  /** Another script has been applied. */
  onDefined: (() => void) | undefined;
  private layout = defaultLayout();
  /** The one that is being filled or emptied, and must not write that back. */
  private silent: Table | undefined;

  constructor(
    private readonly timers: Timers,
    private readonly rows: Rows,
  ) {}

  get(name: string): Table {
    const table = this.all.get(name);
    if (!table) throw new Failure(`There is no htable ${JSON.stringify(name.slice(0, 64))}`);
    return table;
  }

  /** Reads what the new ones need. Nothing changes until the function that it gives is called. */
  async prepare(definitions: ReadonlyMap<string, Definition>, layout: Layout): Promise<() => void> {
    const loaded = new Map<string, [string, Row][]>();
    for (const [name, { dbtable }] of definitions) {
      if (dbtable && dbtable !== this.all.get(name)?.definition.dbtable) loaded.set(name, await this.rows.all(dbtable));
    }
    return () => {
      this.layout = layout;
      for (const [name, table] of this.all) if (!definitions.has(name) && this.all.delete(name)) this.fill(table, []);
      for (const [name, definition] of definitions) {
        const table = this.all.get(name) ?? new Table(name, definition, this.timers, this);
        const rows = loaded.get(name);
        this.all.set(name, Object.assign(table, { definition }));
        if (rows) this.fill(table, rows);
      }
      this.onDefined?.();
    };
  }

  async reload(name: string): Promise<void> {
    const table = this.withStore(name);
    this.fill(table, await this.rows.all(table.definition.dbtable));
  }

  async store(name: string): Promise<void> {
    const table = this.withStore(name);
    if (table.definition.columns.length > 0)
      throw new Failure(`The htable ${name} has cols, so it is not written back`);
    await this.rows.replace(
      table.definition.dbtable,
      Array.from(table.all(), (item) => [item.key, this.rowOf(table, item)]),
    );
  }

  changed(table: Table, key: string, hasExpired = false): void {
    if (table === this.silent) return;
    if (table.definition.isReplicated && !hasExpired) this.onEdit?.(table, key);
    this.save(table, key);
  }

  private save(table: Table, key: string): void {
    const { isSaved, dbtable } = table.definition;
    if (!isSaved) return;
    const item = table.item(key);
    if (item) this.rows.put(dbtable, key, () => this.rowOf(table, item));
    else this.rows.delete(dbtable, key);
  }

  expired({ name }: Table, key: string, value: Stored): void {
    this.onExpiry?.(name, key, value);
  }

  private withStore(name: string): Table {
    const table = this.get(name);
    if (!table.definition.dbtable) throw new Failure(`The htable ${name} has no dbtable`);
    return table;
  }

  private rowOf(table: Table, item: Item): Row {
    const left = table.msLeft(item);
    const expires = left === undefined ? 0 : Math.round((this.timers.clock.wall() + left) / 1000);
    return rowOf({ key: item.key, value: item.value, expires }, this.layout);
  }

  private fill(table: Table, rows: readonly [string, Row][]): void {
    const { definition } = table;
    const now = this.timers.clock.wall() / 1000;
    const entries = entriesOf(
      rows.map(([, row]) => row),
      this.layout,
      definition,
    );
    this.silent = table;
    table.clear();
    for (const { key, value, expires } of entries.slice(0, MAX_ITEMS)) {
      const lapses = expires > 0 && definition.autoexpire > 0;
      if (lapses && expires <= now) continue;
      table.set(key, value);
      if (lapses) table.expireIn(key, expires - now);
    }
    this.silent = undefined;
    if (!definition.isSaved) return;
    // From here on a row's id is its item's key, which is not so of an imported row.
    const ids = new Set(rows.map(([id]) => id));
    for (const id of ids) if (!table.item(id)) this.rows.delete(definition.dbtable, id);
    for (const { key } of table.all()) if (!ids.has(key)) this.save(table, key);
  }
}
