interface Entry<K, V> {
  readonly key: K;
  value: V;
  until: number;
  older: Entry<K, V> | undefined;
  newer: Entry<K, V> | undefined;
}

/**
 * A map of bounded size whose entries lapse. It needs no timer: the oldest entry makes room for the newest. They are
 * linked by age, because finding the first entry of a Map takes as long as there are deleted ones before it.
 */
export class ExpiringMap<K, V> {
  private readonly entries = new Map<K, Entry<K, V>>();
  private oldest: Entry<K, V> | undefined;
  private newest: Entry<K, V> | undefined;

  constructor(
    private readonly limit: number,
    private readonly now: () => number,
  ) {}

  /** False may also mean that the last entries have lapsed. */
  get isEmpty(): boolean {
    return this.entries.size === 0;
  }

  get(key: K): V | undefined {
    const entry = this.entries.get(key);
    return entry && entry.until > this.now() ? entry.value : undefined;
  }

  set(key: K, value: V, lifetime: number): void {
    const now = this.now();
    const known = this.entries.get(key);
    if (known) this.unlink(known);
    const room = known ? this.limit + 1 : this.limit;
    while (this.oldest && (this.oldest.until <= now || this.entries.size >= room)) this.delete(this.oldest.key);
    const entry = known ?? { key, value, until: 0, older: undefined, newer: undefined };
    entry.value = value;
    entry.until = now + lifetime;
    if (!known) this.entries.set(key, entry);
    this.link(entry);
  }

  keys(): K[] {
    return this.live().map(({ key }) => key);
  }

  values(): V[] {
    return this.live().map(({ value }) => value);
  }

  delete(key: K): void {
    const entry = this.entries.get(key);
    if (!entry) return;
    this.entries.delete(key);
    this.unlink(entry);
  }

  /** The oldest first. */
  private live(): Entry<K, V>[] {
    const [now, live]: [number, Entry<K, V>[]] = [this.now(), []];
    for (let entry = this.oldest; entry; entry = entry.newer) if (entry.until > now) live.push(entry);
    return live;
  }

  private link(entry: Entry<K, V>): void {
    entry.older = this.newest;
    if (this.newest) this.newest.newer = entry;
    else this.oldest = entry;
    this.newest = entry;
  }

  private unlink(entry: Entry<K, V>): void {
    const { older, newer } = entry;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    entry.older = entry.newer = undefined;
  }
}
