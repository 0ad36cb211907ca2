/**
 * Fits the runtime to the load. An office's traffic does not repay the memory that compiled code takes, so the executable
 * starts with a reluctant JIT compiler. And a runtime at rest would keep the garbage of a burst.
 */
import { edenGC } from "bun:jsc";
import { Timed, type Timers } from "./timers.ts";

/** How many times more often than usual code must run before it is compiled, until there is load. */
export const RELUCTANCE = 100;

const LOOK_EVERY = 512;
const BUSY_SHARE = 0.05;
const CALM_MS = 6000;
/** A full collection stops everything for a moment, so it must be worth it. */
const WORTHWHILE_GROWTH = 1.25;

/** The runtime lets young garbage grow with the heap. It moves nothing, so what survives would pin all those pages. */
const LARGE = 128 << 20;
const YOUNG_LOOKS = 4;
/** Beyond this share of what it may use, time is traded for memory. */
const TIGHT = 0.55;
const TIGHT_COLLECTION_MS = 1000;

export function expectLoad(): void {
  Bun.unsafe.setJITPolicy(1);
}

const RUNTIME = {
  expectLoad,
  collectYoung: (): void => void edenGC(),
  collect: (): void => void Bun.gc(true),
  memory: (): number => process.memoryUsage.rss(),
  cpuMs(): number {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
  },
};

export class LoadWatch extends Timed {
  private left = LOOK_EVERY;
  private lookedAt: number;
  private cpuMs: number;
  private busyLooks = 0;
  private collectedAt = 0;
  private tidyMemory = 0;

  /** Starting leaves garbage too. */
  constructor(
    private readonly timers: Timers,
    /** The bytes that the box may use. */
    private readonly most: number,
    private readonly runtime = RUNTIME,
  ) {
    super();
    this.lookedAt = timers.clock.now();
    this.cpuMs = runtime.cpuMs();
    timers.arm(this, CALM_MS);
  }

  /** For each message, with its length. */
  count(bytes: number): void {
    this.left -= 1 + (bytes >> 11);
    if (this.left > 0) return;
    const [now, cpuMs] = [this.timers.clock.now(), this.runtime.cpuMs()];
    if (cpuMs - this.cpuMs > (now - this.lookedAt) * BUSY_SHARE) this.busy();
    [this.left, this.lookedAt, this.cpuMs] = [LOOK_EVERY, now, cpuMs];
  }

  expire(): void {
    if (this.runtime.memory() >= this.tidyMemory * WORTHWHILE_GROWTH) this.collect();
  }

  private busy(): void {
    const { runtime, most } = this;
    runtime.expectLoad();
    this.timers.arm(this, CALM_MS);
    const memory = runtime.memory();
    const isTight = memory > most * TIGHT;
    if (isTight && this.timers.clock.now() - this.collectedAt > TIGHT_COLLECTION_MS) this.collect();
    else if (isTight || (++this.busyLooks % YOUNG_LOOKS === 0 && memory > LARGE)) runtime.collectYoung();
  }

  private collect(): void {
    this.runtime.collect();
    this.collectedAt = this.timers.clock.now();
    this.tidyMemory = this.runtime.memory();
  }
}
