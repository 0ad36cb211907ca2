import { VirtualClock } from "../support/clock.ts";

/** Timers on a virtual clock. What they throw is kept in `errors`. */
export function manualTimers() {
  const [clock, errors] = [new VirtualClock(), []];
  return { clock, errors, timers: clock.newTimers((error) => errors.push(error)), advance: (ms) => clock.advance(ms) };
}
