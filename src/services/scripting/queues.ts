import { Failure } from "../../base/failure.ts";
import { detached } from "../../sip/text.ts";

export const MAX_QUEUED = 100_000;
const MAX_BYTES = 16 << 20;

export interface Queued {
  readonly key: string;
  readonly value: string;
}

/** A queue of the mqueue module. When it is full, the oldest item makes room. */
export class Queue {
  /** What was last fetched. */
  current: Queued | undefined;
  limit = MAX_QUEUED;
  private readonly items: Queued[] = [];
  private bytes = 0;

  get size(): number {
    return this.items.length;
  }

  add(key: string, value: string): void {
    this.items.push({ key: detached(key), value: detached(value) });
    this.bytes += key.length + value.length;
    while (this.items.length > this.limit || this.bytes > MAX_BYTES) this.take();
  }

  take(): Queued | undefined {
    const item = this.items.shift();
    if (item) this.bytes -= item.key.length + item.value.length;
    return item;
  }
}

export class Queues {
  readonly all = new Map<string, Queue>();

  /** `limits` has the names that are to exist. Those that do keep their items. */
  define(limits: ReadonlyMap<string, number>): void {
    for (const name of this.all.keys()) if (!limits.has(name)) this.all.delete(name);
    for (const [name, limit] of limits) this.all.set(name, Object.assign(this.all.get(name) ?? new Queue(), { limit }));
  }

  get(name: string): Queue {
    const queue = this.all.get(name);
    if (!queue) throw new Failure(`There is no queue ${JSON.stringify(name.slice(0, 64))}`);
    return queue;
  }
}
