import { Failure } from "../../base/failure.ts";
import { Timed, type Timers } from "../../base/timers.ts";
import { MAX_MESSAGE } from "../../sip/table.ts";
import { detached } from "../../sip/text.ts";

export type Stored = string | number;

/** The attributes of `modparam("htable", "htable", …)`. */
export interface Definition {
  /** Kamailio's number of slots, which is only reported. */
  readonly slots: number;
  /** Seconds; 0 for never. */
  readonly autoexpire: number;
  readonly updatesExpiry: boolean;
  readonly initial: number | null;
  readonly dbtable: string;
  /** The key's column and those of the value, in place of the module's. */
  readonly columns: readonly string[];
  readonly isSaved: boolean;
  readonly isReplicated: boolean;
}

export interface Observer {
  changed(table: Table, key: string, hasExpired?: boolean): void;
  expired(table: Table, key: string, value: Stored): void;
}

export const MAX_ITEMS = 200_000;
const MAX_BYTES = 32 << 20;

const sizeOf = (key: string, value: Stored): number => key.length + (typeof value === "string" ? value.length : 0);

export class Item extends Timed {
  constructor(
    private readonly table: Table,
    readonly key: string,
    public value: Stored,
  ) {
    super();
  }

  expire(): void {
    this.table.delete(this.key, true);
    this.table.observer.expired(this.table, this.key, this.value);
  }
}

/** Each item has its own timer, so nothing ever walks the table. */
export class Table {
  private readonly items = new Map<string, Item>();
  private bytes = 0;

  constructor(
    readonly name: string,
    public definition: Definition,
    private readonly timers: Timers,
    readonly observer: Observer,
  ) {}

  get size(): number {
    return this.items.size;
  }

  item(key: string): Item | undefined {
    return this.items.get(key);
  }

  all(): MapIterator<Item> {
    return this.items.values();
  }

  /** In a full table whose items expire, the oldest makes room. Any other refuses. */
  set(key: string, value: Stored): void {
    const { autoexpire, updatesExpiry } = this.definition;
    if (sizeOf(key, value) > MAX_MESSAGE) throw new Failure(`a key and its value have at most ${MAX_MESSAGE} bytes`);
    const known = this.items.get(key);
    const more = sizeOf(key, value) - (known ? sizeOf(key, known.value) : 0);
    while ((!known && this.items.size >= MAX_ITEMS) || this.bytes + more > MAX_BYTES) {
      const oldest = autoexpire > 0 ? this.all().find((item) => item !== known) : undefined;
      if (!oldest) throw new Failure(`the table ${this.name} is full: it takes ${MAX_ITEMS} items, of 32 MB in all`);
      this.delete(oldest.key);
    }
    const item = known ?? new Item(this, detached(key), 0);
    item.value = typeof value === "string" ? detached(value) : value;
    this.bytes += more;
    if (!known) this.items.set(item.key, item);
    if (autoexpire > 0 && (!known || updatesExpiry)) this.timers.arm(item, autoexpire * 1000);
    this.observer.changed(this, item.key);
  }

  /** With 0 it stays. Says whether there is such an item. */
  expireIn(key: string, seconds: number): boolean {
    const item = this.items.get(key);
    if (!item) return false;
    if (seconds > 0) this.timers.arm(item, seconds * 1000);
    else this.timers.cancel(item);
    this.observer.changed(this, item.key);
    return true;
  }

  /** Undefined for one that stays. */
  msLeft(item: Item): number | undefined {
    return item.timerId < 0 ? undefined : item.due - this.timers.clock.now();
  }

  delete(key: string, hasExpired = false): boolean {
    const item = this.items.get(key);
    if (!item) return false;
    this.items.delete(key);
    this.bytes -= sizeOf(key, item.value);
    this.timers.cancel(item);
    this.observer.changed(this, item.key, hasExpired);
    return true;
  }

  clear(): void {
    for (const { key } of this.all()) this.delete(key);
  }
}
