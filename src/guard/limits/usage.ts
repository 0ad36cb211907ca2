/** What calls have used of late. It is kept over a restart. */
import type { Clock } from "../../base/timers.ts";
import type { Database, Statement } from "../../store/database.ts";
import type { WriteBehind } from "../../store/write-behind.ts";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;

type Slots = [slot: number, amount: number][];

/** A sum over a span of the past, in slots. An amount counts until the whole of its slot has left the span. */
export class Recent {
  constructor(
    private readonly slotMs: number,
    private readonly span: number,
    public slots: Slots = [],
  ) {}

  add(wall: number, amount: number): void {
    const slot = this.slide(wall);
    const last = this.slots.at(-1);
    if (last?.[0] === slot) last[1] += amount;
    else this.slots.push([slot, amount]);
  }

  total(wall: number, span = this.span): number {
    const first = this.slide(wall) - span;
    return this.slots.reduce((sum, [slot, amount]) => (slot >= first ? sum + amount : sum), 0);
  }

  private slide(wall: number): number {
    const now = Math.floor(wall / this.slotMs);
    // The clock has gone back, as when a box starts without a battery. What was used moves with it.
    const ahead = (this.slots.at(-1)?.[0] ?? now) - now;
    if (ahead > 0) for (const entry of this.slots) entry[0] -= ahead;
    while ((this.slots[0]?.[0] ?? now) < now - this.span) this.slots.shift();
    return now;
  }
}

/** One subject's calls that were let through in the last hour, and those that ended in the last 24. */
export class Used {
  readonly calls: Recent;
  readonly ms: Recent;
  readonly spend: Recent;

  /** `changed` has it saved. */
  constructor(
    readonly changed: () => void,
    [calls, ms, spend]: readonly Slots[] = [],
  ) {
    this.calls = new Recent(MINUTE, 60, calls);
    this.ms = new Recent(HOUR, 24, ms);
    this.spend = new Recent(HOUR, 24, spend);
  }
}

export interface Usage {
  of(key: string): Used;
  /** The keys of subjects that have used anything. */
  keys(): string[];
}

export async function openUsage(database: Database, writes: WriteBehind, clock: Clock): Promise<Usage> {
  const rows = await database.all<{ key: string; used: string }>("SELECT key, used FROM usage");
  const all = new Map(rows.map(({ key, used }) => [key, track(key, JSON.parse(used))]));

  function track(key: string, slots?: readonly Slots[]): Used {
    const name = `usage ${key}`;
    const statement = (): Statement => ({
      sql: "INSERT OR REPLACE INTO usage (key, used) VALUES (?, ?)",
      params: [key, JSON.stringify([used.calls.slots, used.ms.slots, used.spend.slots])],
    });
    const used: Used = new Used(() => writes.put(name, statement), slots);
    return used;
  }
  const of = (key: string): Used => all.getOrInsertComputed(key, track);

  return {
    of,
    keys: () => [...all.keys()].filter((key) => of(key).calls.total(clock.wall()) + of(key).ms.total(clock.wall()) > 0),
  };
}
