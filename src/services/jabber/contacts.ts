/** The Jabber users whom a phone watches (RFC 8048 §5.3). Each decides, in the Jabber client, which extension may. */
import { ExpiringMap } from "../../base/expiring-map.ts";
import type { Status } from "../presence/pidf.ts";
import type { Stanza } from "./link.ts";

const MAX_WATCHED = 10_000;
const MAX_RESOURCES = 4;
const MAX_NOTE = 200;
/** Longer than a phone's subscription, each refresh of which asks again. */
const KEPT_MS = 2 * 3600_000;
const ACTIVITIES: Readonly<Record<string, readonly string[]>> = { away: ["away"], xa: ["away"], dnd: ["busy"] };

export class Contacts {
  /** By watcher and contact, the status of each of the contact's clients that is online. */
  private readonly watched: ExpiringMap<string, Map<string, Status>>;

  constructor(now: () => number) {
    this.watched = new ExpiringMap(MAX_WATCHED, now);
  }

  /** That of the client which is most available. The first time, `ask` is called, and says whether it could. */
  statusFor(watcher: string, contact: string, ask: () => boolean): Status | undefined {
    const key = `${watcher.toLowerCase()} ${contact}`;
    const clients = this.watched.get(key) ?? (ask() ? new Map<string, Status>() : undefined);
    if (clients) this.watched.set(key, clients, KEPT_MS);
    return [...(clients?.values() ?? [])].sort((a, b) => a.activities.length - b.activities.length)[0];
  }

  /** Says whether anybody was waiting for it. */
  heard(watcher: string, contact: string, { from, type, show = "", status = "" }: Stanza): boolean {
    const clients = this.watched.get(`${watcher.toLowerCase()} ${contact}`);
    const resource = /\/(.{0,64})/s.exec(from)?.[1];
    if (!clients) return false;
    if (type === undefined && (clients.size < MAX_RESOURCES || clients.has(resource ?? ""))) {
      const activities = Object.hasOwn(ACTIVITIES, show) ? (ACTIVITIES[show] ?? []) : [];
      clients.set(resource ?? "", {
        isOpen: true,
        activities,
        note: [...status.slice(0, 2 * MAX_NOTE)].slice(0, MAX_NOTE).join(""),
      });
    } else if (type === "unavailable" && resource !== undefined) clients.delete(resource);
    else if (type !== undefined) clients.clear();
    return true;
  }

  clear(): void {
    for (const key of this.watched.keys()) this.watched.delete(key);
  }
}
