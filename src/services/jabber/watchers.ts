/** The Jabber users who watch an extension (RFC 8048 §5.2). Their server does not ask again after a restart, so they are kept. */
import { Alarm, type Timers } from "../../base/timers.ts";
import type { Database } from "../../store/database.ts";
import type { WriteBehind } from "../../store/write-behind.ts";
import type { Status } from "../presence/pidf.ts";
import type { Services } from "../services.ts";
import { allowedContact, ownJid } from "./addresses.ts";
import type { Stanza } from "./link.ts";

export interface WatcherNeeds extends Services {
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  readonly timers: Timers;
  readonly presence: {
    readonly current: { statusOf(user: string): Status; stir(name: string): void; review(): void } | undefined;
  };
}

const MAX_WATCHERS = 10_000;
const MAX_OF_A_USER = 200;
const GAP_MS = 200;
const ENGAGED = ["on-the-phone", "busy", "meeting", "presentation", "performance"];

function shown({ isOpen, activities, note }: Status): Pick<Stanza, "type" | "show" | "status"> {
  const status = activities.includes("on-the-phone") ? "On the phone" : note;
  if (!isOpen) return { type: "unavailable", status };
  const show = activities.some((each) => ENGAGED.includes(each))
    ? "dnd"
    : activities.some((each) => each !== "working")
      ? "away"
      : undefined;
  return { show, status };
}

export class Watchers {
  size = 0;
  /** For each user, each watcher's bare address and what it was told last. */
  private readonly byUser = new Map<string, Map<string, string>>();
  private readonly stale = new Set<string>();
  private readonly pause = new Alarm(() => this.tellStale());

  constructor(
    private readonly needs: WatcherNeeds,
    private readonly send: (stanza: Stanza) => boolean,
  ) {}

  async restore(): Promise<void> {
    await this.needs.writeBehind.flush().catch(() => {});
    for (const { user, jid } of await this.needs.database.all<{ user: string; jid: string }>(
      "SELECT * FROM jabber_watchers",
    ))
      this.remember(user, jid);
  }

  /** Takes a subscribe or a probe. A Jabber user is nobody's colleague, so it needs `presence everyone`. */
  asked(name: string, jid: string, isProbe: boolean): void {
    const { accounts, settings, writeBehind } = this.needs;
    const user = accounts.find(name)?.name ?? name;
    const known = this.byUser.get(user);
    const hasRoom = known?.has(jid) || (this.size < MAX_WATCHERS && (known?.size ?? 0) < MAX_OF_A_USER);
    const envelope = { name: "presence", from: ownJid(settings, user), to: jid };
    if (!hasRoom || !this.may(user, jid)) return void this.send({ ...envelope, type: "unsubscribed" });
    if (!known?.has(jid))
      writeBehind.put(`jabber ${user} ${jid}`, () => ({
        sql: "INSERT OR REPLACE INTO jabber_watchers (user, jid) VALUES (?, ?)",
        params: [user, jid],
      }));
    this.remember(user, jid);
    if (!isProbe) this.send({ ...envelope, type: "subscribed" });
    this.stir(user);
  }

  remove(name: string, jid: string): void {
    const { accounts, settings, writeBehind } = this.needs;
    const user = accounts.find(name)?.name ?? name;
    const known = this.byUser.get(user);
    if (!known?.delete(jid)) return;
    if (known.size === 0) this.byUser.delete(user);
    this.size--;
    writeBehind.put(`jabber ${user} ${jid}`, () => ({
      sql: "DELETE FROM jabber_watchers WHERE user = ? AND jid = ?",
      params: [user, jid],
    }));
    this.sayGone(user, jid);
    this.send({ name: "presence", from: ownJid(settings, user), to: jid, type: "unsubscribed" });
  }

  stir(user: string): void {
    if (!this.byUser.has(user)) return;
    this.stale.add(user);
    if (this.pause.timerId < 0) this.needs.timers.arm(this.pause, GAP_MS);
  }

  /** After a change by the owner. With `isFresh`, after a new connection, all are told again. */
  review(isFresh = false): void {
    for (const [user, known] of this.byUser) {
      for (const jid of known.keys()) {
        if (!this.may(user, jid)) this.remove(user, jid);
        else if (isFresh) known.set(jid, "");
      }
      this.stir(user);
    }
  }

  stop(): void {
    this.needs.timers.cancel(this.pause);
    for (const [user, known] of this.byUser) for (const jid of known.keys()) this.sayGone(user, jid);
  }

  private may(user: string, jid: string): boolean {
    const { accounts, settings } = this.needs;
    return (
      settings.get("presence") === "everyone" &&
      accounts.find(user) !== undefined &&
      allowedContact(settings, jid) !== undefined
    );
  }

  private remember(user: string, jid: string): void {
    const known = this.byUser.getOrInsertComputed(user, () => new Map());
    if (!known.has(jid)) this.size++;
    known.set(jid, "");
  }

  private tell(user: string, to: string, state: ReturnType<typeof shown>): boolean {
    return this.send({ name: "presence", from: `${ownJid(this.needs.settings, user)}/phone`, to, ...state });
  }

  private sayGone(user: string, jid: string): void {
    this.tell(user, jid, { type: "unavailable" });
  }

  private tellStale(): void {
    for (const user of this.stale) {
      const [status, known] = [this.needs.presence.current?.statusOf(user), this.byUser.get(user)];
      if (!status || !known) continue;
      const state = shown(status);
      const text = JSON.stringify(state);
      for (const [jid, told] of known) if (told !== text && this.tell(user, jid, state)) known.set(jid, text);
    }
    this.stale.clear();
  }
}
