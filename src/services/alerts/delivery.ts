import { messageOf } from "../../base/failure.ts";
import type { Log } from "../../base/log.ts";
import { Alarm, type Timers } from "../../base/timers.ts";
import type { Settings } from "../settings/settings.ts";
import { type Alert, type Alerts, CHANNELS, type Channel } from "./alerts.ts";
import type { Senders } from "./senders.ts";

interface Needs {
  readonly alerts: Alerts;
  readonly settings: Settings;
  readonly timers: Timers;
  readonly log: Log;
}

const FIRST_RETRY_MS = 2000;
const LONGEST_RETRY_MS = 15 * 60_000;
const GIVE_UP_MS = 24 * 3600_000;

/** One channel's alerts, one at a time, the critical ones first. Returns the way to wake it. */
function courier({ alerts, timers, log }: Needs, channel: Channel, send: Senders[Channel]): () => void {
  const retry = new Alarm(wake);
  let delay = FIRST_RETRY_MS;
  let isBusy = false;
  /** One that the receiver will never take must not hold up the others. */
  let lastFailed: Alert | undefined;

  function settle(alert: Alert, problem: string): void {
    alert.pending = alert.pending.filter((each) => each !== channel);
    if (problem || alert.problem.startsWith(channel)) alert.problem = problem;
    alerts.changed(alert);
  }

  function next(): Alert | undefined {
    const waiting = (): Alert[] => alerts.list().filter(({ pending }) => pending.includes(channel));
    for (const alert of waiting()) {
      if (!alerts.channels().includes(channel)) settle(alert, `${channel}: switched off before it was sent`);
      else if (alert.problem && timers.clock.wall() - alert.time > GIVE_UP_MS)
        settle(alert, `given up: ${alert.problem}`);
    }
    const others = waiting().filter((alert) => alert !== lastFailed);
    return others.find(({ severity }) => severity === "critical") ?? others[0] ?? waiting()[0];
  }

  async function deliver(): Promise<void> {
    for (let alert = next(); alert; alert = next()) {
      try {
        await send(alert);
      } catch (error) {
        if (delay === FIRST_RETRY_MS)
          log.warn(`Cannot send an alert by ${channel}, and will keep trying: ${messageOf(error)}`);
        alert.problem = `${channel}: ${messageOf(error).slice(0, 200)}`;
        lastFailed = alert;
        timers.arm(retry, delay);
        delay = Math.min(LONGEST_RETRY_MS, delay * 2);
        return;
      }
      delay = FIRST_RETRY_MS;
      settle(alert, "");
    }
  }

  function wake(): void {
    if (isBusy) return;
    isBusy = true;
    timers.cancel(retry);
    void deliver().finally(() => {
      isBusy = false;
    });
  }

  return wake;
}

/** Sends the alerts that are waiting, also from before a restart, and each new one. */
export function deliverAlerts(needs: Needs, senders: Senders): void {
  for (const channel of CHANNELS) {
    const wake = courier(needs, channel, senders[channel]);
    // From a timer, so that no call waits for it.
    const soon = new Alarm(wake);
    const wakeSoon = (): void => needs.timers.arm(soon, 0);
    needs.alerts.onRaised(wakeSoon);
    needs.settings.onChange(wakeSoon);
    wakeSoon();
  }
}
