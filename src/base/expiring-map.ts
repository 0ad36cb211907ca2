/** A map of bounded size whose entries lapse. It needs no timer: the oldest entry makes room for the newest. */
export class ExpiringMap<K, V> {
  private readonly entries = new Map<K, { value: V; until: number }>();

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
    this.entries.delete(key);
    for (const [oldest, { until }] of this.entries) {
      if (until > now && this.entries.size < this.limit) break;
      this.entries.delete(oldest);
    }
    this.entries.set(key, { value, until: now + lifetime });
  }

  keys(): K[] {
    return [...this.entries.keys()].filter((key) => this.get(key) !== undefined);
  }

  values(): V[] {
    const now = this.now();
    return [...this.entries.values()].filter(({ until }) => until > now).map(({ value }) => value);
  }

  delete(key: K): void {
    this.entries.delete(key);
  }
}
