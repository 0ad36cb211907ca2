/**
 * An office's traffic does not repay the memory that compiled code takes. So the executable starts with a reluctant JIT
 * compiler, which becomes eager for good once there is load.
 */

/** How many times more often than usual code must run before it is compiled. */
export const RELUCTANCE = 100;

const LOOK_EVERY = 256;
const BUSY_SHARE = 0.05;

export function expectLoad(): void {
  Bun.unsafe.setJITPolicy(1);
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Gives what to call for each message. `onLoad` is called once, when a run of them has kept the processor busy. */
export function watchLoad(onLoad: () => void, now: () => number, used = cpuMs): () => void {
  let [left, since, usedBefore] = [0, 0, 0];
  return () => {
    if (--left > 0) return;
    const isBusy = left === 0 && used() - usedBefore > (now() - since) * BUSY_SHARE;
    [left, since, usedBefore] = [isBusy ? Number.POSITIVE_INFINITY : LOOK_EVERY, now(), used()];
    if (isBusy) onLoad();
  };
}
