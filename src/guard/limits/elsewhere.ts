/** What the other nodes of a cluster have counted. On a single box it stays empty. */
import { HOUR, MINUTE } from "./usage.ts";

/** One node's part of one counter. What is missing is 0. */
export interface Count {
  /** Calls that count now, and those of them that are answered. */
  readonly calls?: number;
  readonly talks?: number;
  /** When the latest was answered, in ms since 1970. */
  readonly newest?: number;
  /** The calls of the last hour, and the time and cost of the last day. */
  readonly hourly?: number;
  readonly ms?: number;
  readonly spend?: number;
  /** What the talks cost together. */
  readonly perMinute?: number;
}

interface Part {
  readonly counts: Map<string, readonly [Count, at: number]>;
  silentSince: number | undefined;
}

const NOTHING = { calls: 0, talks: 0, newest: 0, hourly: 0, ms: 0, spend: 0, perMinute: 0 };

export class Elsewhere {
  /** Hears of each counter of this node that has changed. */
  stir: ((key: string) => void) | undefined;
  /** Asks a node to end a call on this trunk. Says whether there was one to ask. */
  freeLine: ((trunk: string) => boolean) | undefined;
  /** Below 1, and another for each node. Added to the time of an answer, it decides between two of the same ms. */
  rank = 0;
  private readonly parts = new Map<string, Part>();

  constructor(private readonly now: () => number) {}

  /** A silent node's calls may be over, so only what it had used still counts, for as long as it could. */
  of(key: string): Readonly<Required<Count>> {
    if (this.parts.size === 0) return NOTHING;
    const [sum, now] = [{ ...NOTHING }, this.now()];
    for (const { counts, silentSince } of this.parts.values()) {
      const [count, at = 0] = counts.get(key) ?? [];
      const until = silentSince ?? now;
      if (!count || now - until > 24 * HOUR) continue;
      const { calls = 0, talks = 0, newest = 0, hourly = 0, ms = 0, spend = 0, perMinute = 0 } = count;
      sum.ms += ms + talks * (until - at);
      sum.spend += spend + (perMinute * (until - at)) / MINUTE;
      sum.newest = Math.max(sum.newest, newest);
      if (now - until <= HOUR) sum.hourly += hourly;
      if (silentSince !== undefined) continue;
      sum.calls += calls;
      sum.talks += talks;
      sum.perMinute += perMinute;
    }
    return sum;
  }

  keys(): Set<string> {
    return new Set([...this.parts.values()].flatMap(({ counts }) => [...counts.keys()]));
  }

  countsOf(node: string): [string, Count][] {
    return Array.from(this.parts.get(node)?.counts ?? [], ([key, [count]]) => [key, count]);
  }

  nodesWithCalls(key: string): string[] {
    return [...this.parts].flatMap(([node, { counts, silentSince }]) =>
      silentSince === undefined && counts.get(key)?.[0].calls ? node : [],
    );
  }

  /** `age` is in ms. */
  hear(node: string, counts: readonly (readonly [string, Count])[], age = 0): void {
    const part = this.parts.getOrInsertComputed(node, () => ({ counts: new Map(), silentSince: undefined }));
    part.silentSince = undefined;
    for (const [key, count] of counts)
      if (Object.keys(count).length === 0) part.counts.delete(key);
      else part.counts.set(key, [count, this.now() - age]);
  }

  silence(node: string, age = 0): void {
    const part = this.parts.get(node);
    if (part) part.silentSince ??= this.now() - age;
  }

  forget(node: string): void {
    this.parts.delete(node);
  }
}
