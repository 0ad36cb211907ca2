import type { KeyedHash } from "../base/keyed-hash.ts";

export interface Indexed<T> {
  readonly key: string;
  hash: number;
  /** The next in its bucket. */
  sibling: T | undefined;
}

const FIRST_BUCKETS = 256;

/** Transactions or dialogs by key. A Map will not do, for the reason that `Roster` gives. */
export class KeyIndex<T extends Indexed<T>> {
  size = 0;
  private buckets = new Array<T | undefined>(FIRST_BUCKETS).fill(undefined);

  constructor(private readonly hash: KeyedHash) {}

  get(key: string): T | undefined {
    if (this.size === 0) return undefined;
    const hash = this.hash(key) >>> 1;
    let item = this.buckets[hash % this.buckets.length];
    while (item && (item.hash !== hash || item.key !== key)) item = item.sibling;
    return item;
  }

  *values(): Generator<T> {
    for (const first of this.buckets) for (let item = first; item; item = item.sibling) yield item;
  }

  add(item: T): void {
    // 31 bits stay a small integer.
    item.hash = this.hash(item.key) >>> 1;
    if (++this.size > this.buckets.length) this.grow();
    this.link(item);
  }

  delete(item: T): void {
    const bucket = item.hash % this.buckets.length;
    let before = this.buckets[bucket];
    if (before === item) {
      this.buckets[bucket] = item.sibling;
    } else {
      while (before && before.sibling !== item) before = before.sibling;
      if (!before) return;
      before.sibling = item.sibling;
    }
    item.sibling = undefined;
    this.size--;
  }

  private link(item: T): void {
    const bucket = item.hash % this.buckets.length;
    item.sibling = this.buckets[bucket];
    this.buckets[bucket] = item;
  }

  private grow(): void {
    const old = this.buckets;
    this.buckets = new Array<T | undefined>(old.length * 2).fill(undefined);
    for (let item of old) {
      while (item) {
        const next = item.sibling;
        this.link(item);
        item = next;
      }
    }
  }
}
