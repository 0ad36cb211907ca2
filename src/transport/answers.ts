import { ExpiringMap } from "../base/expiring-map.ts";
import { codeOf } from "../base/failure.ts";
import type { Timers } from "../base/timers.ts";
import { detached } from "../sip/text.ts";

const FOUND_MS = 60_000;
const UNKNOWN_MS = 5000;
/** An old answer stands in while it is being refreshed, or the DNS is down (RFC 8767). */
const STALE_MS = 24 * 3600_000;
/** How long anyone waits. A later answer still serves the next call. */
const PATIENCE_MS = 1500;
const MAX_NAMES = 1024;
const MAX_QUERIES = 64;
const MAX_WAITING = 1024;

export type Done<Record> = (records: readonly Record[]) => void;

/** Whether a server has said that there is no such record, as against saying nothing. */
export const isDenial = (error: unknown): boolean => /NOTFOUND|NODATA/.test(codeOf(error) ?? "");

/** The answers to one kind of DNS query. Those who wait for one name are answered in the order that they asked. */
export class Answers<Record> {
  private readonly cache: ExpiringMap<string, { records: readonly Record[]; freshUntil: number }>;
  private readonly pending = new Map<string, Done<Record>[]>();

  constructor(
    private readonly timers: Timers,
    private readonly onError: (error: unknown) => void,
    private readonly query: (name: string) => Promise<readonly Record[]>,
  ) {
    this.cache = new ExpiringMap(MAX_NAMES, timers.clock.now);
  }

  get(name: string, done: Done<Record>): void {
    const known = this.cache.get(name);
    const isFresh = known !== undefined && known.freshUntil > this.timers.clock.now();
    if (!isFresh && !this.pending.has(name) && this.pending.size < MAX_QUERIES) void this.ask(detached(name));
    const waiting = this.pending.get(name);
    if (known) done(known.records);
    else if (waiting && waiting.length < MAX_WAITING) waiting.push(done);
    else done([]);
  }

  private async ask(name: string): Promise<void> {
    const waiting: Done<Record>[] = [];
    this.pending.set(name, waiting);
    const settle = (answer: readonly Record[] | undefined): void => {
      const records = answer ?? this.cache.get(name)?.records ?? [];
      const freshMs = answer?.length ? FOUND_MS : UNKNOWN_MS;
      const entry = { records, freshUntil: this.timers.clock.now() + freshMs };
      this.cache.set(name, entry, records.length > 0 ? STALE_MS : freshMs);
      for (const done of waiting.splice(0)) {
        try {
          done(records);
        } catch (error) {
          this.onError(error);
        }
      }
    };
    const impatience = this.timers.after(PATIENCE_MS, () => settle(undefined));
    const answer = await this.query(name).catch((error) => (isDenial(error) ? [] : undefined));
    this.timers.cancel(impatience);
    this.pending.delete(name);
    settle(answer);
  }
}
