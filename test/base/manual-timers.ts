import { Timers } from "../../src/base/timers.ts";

/** Timers on a clock that moves only when told, and that runs them only at the times which they ask for. */
export function manualTimers() {
  const errors = [];
  const clock = {
    time: 0,
    wakeTime: Number.POSITIVE_INFINITY,
    now() {
      return this.time;
    },
    wall: () => 0,
    wakeAt(time) {
      this.wakeTime = time;
    },
  };
  const timers = new Timers(clock, (error) => errors.push(error));
  function advance(ms) {
    const end = clock.time + ms;
    while (clock.wakeTime <= end) {
      clock.time = Math.max(clock.time, clock.wakeTime);
      timers.run();
    }
    clock.time = end;
  }
  return { timers, clock, errors, advance };
}
