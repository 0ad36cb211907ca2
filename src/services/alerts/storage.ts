/** Keeps the automatic backup fresh, and tells the owner when the disk fails. */
import { messageOf } from "../../base/failure.ts";
import { Alarm, type Timers } from "../../base/timers.ts";
import type { Health } from "../../store/health.ts";
import type { Alerts } from "./alerts.ts";

const SOON_MS = 2000;
const LEAST_APART_MS = 60_000;
const DAY_MS = 24 * 3600_000;

/** Saving that very alert is tried again and again, which is how the disk is found to be well. */
export function watchDisk(health: Health, alerts: Alerts): void {
  function tell(): void {
    const text = `Nothing can be saved: ${health.problem}. Calls go on, changes are refused, and call records wait in memory`;
    if (health.problem) alerts.raise({ key: "disk", severity: "critical", text });
    else alerts.raise({ key: "disk well", severity: "warning", text: "The disk takes changes again" });
  }
  health.onChange(tell);
  if (health.problem) tell();
}

export const recoveryNotice = (text: string) => ({ key: `recovery ${text}`, severity: "critical", text }) as const;

/** Backs up after the start and once a day. Gives what to call after a change, which brings the next one forward. */
export function scheduleBackups(
  backUp: () => Promise<void>,
  health: Health,
  alerts: Alerts,
  timers: Timers,
): () => void {
  const { now } = timers.clock;
  let [last, isBusy] = [Number.NEGATIVE_INFINITY, false];
  const alarm = new Alarm(async () => {
    if (isBusy || health.problem) return timers.arm(alarm, LEAST_APART_MS);
    [last, isBusy] = [now(), true];
    timers.arm(alarm, DAY_MS);
    await backUp().catch((error) => {
      alerts.raise({ key: "backup", severity: "warning", text: `The automatic backup failed: ${messageOf(error)}` });
      timers.arm(alarm, Math.min(alarm.due - now(), 60 * LEAST_APART_MS));
    });
    isBusy = false;
  });
  timers.arm(alarm, SOON_MS);
  return () => timers.arm(alarm, Math.min(alarm.due - now(), Math.max(SOON_MS, last + LEAST_APART_MS - now())));
}
