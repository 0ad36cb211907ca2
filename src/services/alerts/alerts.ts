import { Allowance } from "../../base/allowance.ts";
import { ExpiringMap } from "../../base/expiring-map.ts";
import type { Log } from "../../base/log.ts";
import type { Timers } from "../../base/timers.ts";
import type { Database } from "../../store/database.ts";
import type { WriteBehind } from "../../store/write-behind.ts";
import type { Settings } from "../settings/settings.ts";

export const CHANNELS = ["webhook", "email", "sms"] as const;
export type Channel = (typeof CHANNELS)[number];

export interface Notice {
  /** The same for repeats of one matter. */
  readonly key: string;
  readonly severity: "warning" | "critical";
  readonly text: string;
}

export interface Alert extends Notice {
  readonly id: number;
  /** By the wall clock. */
  readonly time: number;
  /** How often it has happened again without being sent again. */
  repeats: number;
  /** The channels that have yet to take it. */
  pending: Channel[];
  /** Why the last try failed, or why there was none. */
  problem: string;
}

export interface Alerts {
  raise(notice: Notice): void;
  /** Oldest first. */
  list(): readonly Alert[];
  /** The channels that the settings name. */
  channels(): Channel[];
  changed(alert: Alert): void;
  onRaised(listener: () => void): void;
}

interface Needs {
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  readonly settings: Settings;
  readonly timers: Timers;
  readonly log: Log;
}

const MAX_KEPT = 500;
const QUIET_MS = { warning: 3600_000, critical: 60_000 };
const MOST_AN_HOUR = { warning: 12, critical: 60 };

export async function openAlerts({ database, writeBehind, settings, timers, log }: Needs): Promise<Alerts> {
  const { now, wall } = timers.clock;
  const rows = await database.all<{ alert: string }>("SELECT alert FROM alerts ORDER BY id");
  const alerts = rows.map(({ alert }): Alert => JSON.parse(alert));
  const recent = new ExpiringMap<string, Alert>(MAX_KEPT, now);
  for (const alert of alerts) {
    const left = QUIET_MS[alert.severity] - Math.abs(wall() - alert.time);
    if (left > 0) recent.set(alert.key, alert, left);
  }
  const allowances = {
    warning: new Allowance(MOST_AN_HOUR.warning, 3600_000, now),
    critical: new Allowance(MOST_AN_HOUR.critical, 3600_000, now),
  };
  const listeners: (() => void)[] = [];
  const channels = (): Channel[] => CHANNELS.filter((channel) => settings.get(`alert-${channel}`).length > 0);

  function changed(alert: Alert): void {
    if (alert.id < (alerts[0]?.id ?? 0)) return;
    const sql = "INSERT OR REPLACE INTO alerts (id, alert) VALUES (?, ?)";
    writeBehind.put(`alert ${alert.id}`, () => ({ sql, params: [alert.id, JSON.stringify(alert)] }));
  }

  function repeat(alert: Alert): void {
    alert.repeats++;
    // Saved at each doubling, so that a flood does not wear the disk.
    if (Number.isInteger(Math.log2(alert.repeats))) changed(alert);
  }

  function add(notice: Notice, isSent: boolean): void {
    const id = (alerts.at(-1)?.id ?? 0) + 1;
    const [pending, problem] = isSent ? [channels(), ""] : [[], "not sent: there were too many in one hour"];
    const alert = { ...notice, id, time: wall(), repeats: 0, pending, problem };
    alerts.push(alert);
    recent.set(notice.key, alert, QUIET_MS[notice.severity]);
    changed(alert);
    for (const { id } of alerts.splice(0, Math.max(0, alerts.length - MAX_KEPT))) {
      writeBehind.put(`alert ${id}`, () => ({ sql: "DELETE FROM alerts WHERE id = ?", params: [id] }));
    }
    log[notice.severity === "critical" ? "error" : "warn"](`Alert: ${notice.text}`);
    for (const listener of listeners) listener();
  }

  return {
    raise(notice) {
      const earlier = recent.get(notice.key);
      if (earlier) return repeat(earlier);
      const isSent = allowances[notice.severity].take("");
      add(notice, isSent);
      if (isSent || recent.get("storm")) return;
      add(
        { key: "storm", severity: "warning", text: 'There are more alerts than are sent. See "ringfence alert list"' },
        true,
      );
    },
    list: () => alerts,
    channels,
    changed,
    onRaised: (listener) => void listeners.push(listener),
  };
}
