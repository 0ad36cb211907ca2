const MAX_KEYS = 16_384;

/** Lets each key do a thing so many times in each period. With too many keys, the period starts anew. */
export class Allowance {
  private readonly counts = new Map<string, number>();
  private periodEnd = 0;

  constructor(
    public most: number,
    private readonly periodMs: number,
    private readonly now: () => number,
  ) {}

  /** Says whether there was any left. */
  take(key: string): boolean {
    const now = this.now();
    if (now >= this.periodEnd || this.counts.size >= MAX_KEYS) {
      this.counts.clear();
      this.periodEnd = now + this.periodMs;
    }
    const count = (this.counts.get(key) ?? 0) + 1;
    this.counts.set(key, count);
    return count <= this.most;
  }

  giveBack(key: string, count: number): void {
    const taken = this.counts.get(key);
    if (taken !== undefined) this.counts.set(key, Math.max(0, taken - count));
  }
}
