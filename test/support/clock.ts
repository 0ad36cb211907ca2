import { Timers } from "../../src/base/timers.ts";

/** A Monday, at 10:00 UTC. */
const EPOCH = Date.UTC(2030, 0, 7, 10);

/** Time that passes only when a test says so. It drives the box's wheel, and events of the test's own. */
export class VirtualClock {
  time = 0;
  /** Added to the wall clock, as when the box learns the time. */
  step = 0;
  events = [];
  wake = Number.POSITIVE_INFINITY;

  /** A restarted box gets new timers, and those of the old one never fire. */
  newTimers(onError) {
    const wakeAt = (time) => {
      if (this.timers === timers) this.wake = time;
    };
    const timers = new Timers({ now: () => this.time, wall: () => EPOCH + this.step + this.time, wakeAt }, onError);
    Object.assign(this, { timers, wake: Number.POSITIVE_INFINITY });
    return timers;
  }

  after(delay, action) {
    const at = this.time + delay;
    this.events.splice(this.events.findLastIndex((event) => event.at <= at) + 1, 0, { at, action });
  }

  /** Lets time pass until `condition` holds, for at most `ms`. Says whether it does. */
  until(condition, ms) {
    const end = this.time + ms;
    while (!condition()) {
      const next = Math.min(this.events[0]?.at ?? Number.POSITIVE_INFINITY, this.wake);
      this.time = Math.max(this.time, Math.min(next, end));
      if (next > end) return false;
      if (this.wake <= next) this.timers.run();
      else this.events.shift().action();
    }
    return true;
  }

  advance(ms) {
    this.until(() => false, ms);
  }
}

/** Numbers from 0 up to 1, the same for the same seed (mulberry32). */
export function seeded(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}
