/** The replica of what lives in memory. It holds only versions: each value stays with its kind. */
import { ExpiringMap } from "../../base/expiring-map.ts";
import type { Timers } from "../../base/timers.ts";
import type { Database } from "../../store/database.ts";
import { type Change, splitKey } from "../../store/shared.ts";
import type { WriteBehind } from "../../store/write-behind.ts";
import type { Replica } from "./feed.ts";

export interface Kind<Value = unknown> {
  /** What it has, each with the time of its last change in ms since 1970, or 0. */
  held(): Iterable<readonly [key: string, time: number]>;
  read(key: string): Value | undefined;
  /** Undefined deletes. False where this node has no place for such a key. */
  write(key: string, value: Value | undefined): boolean;
  /** What lapses by itself is no edit: each node sees to that. */
  watch(edited: (key: string) => void): void;
}

interface Needs {
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  readonly timers: Timers;
  /** How many keys it remembers, the deleted ones too. */
  readonly room: number;
  /** Below 1000. It tells apart the versions that two nodes make in one ms. */
  readonly tieBreak: number;
  isCutOff(): boolean;
}

/** How long NATS keeps a change. What lives longer is sent again in time. */
export const STATE_MS = 24 * 3600_000;

/** `versionOf` is asked when it is written, and gives nothing where there is no deletion to keep. */
export function noteDeletion(writeBehind: WriteBehind, key: string, versionOf: () => number | undefined): void {
  writeBehind.put(`deletion ${key}`, () => {
    const version = versionOf();
    if (version === undefined) return { sql: "DELETE FROM unsent_deletions WHERE key = ?", params: [key] };
    return { sql: "INSERT OR REPLACE INTO unsent_deletions (key, version) VALUES (?, ?)", params: [key, version] };
  });
}

export class Ledger implements Replica {
  onUnsent: (() => void) | undefined;
  private readonly kinds = new Map<string, Kind>();
  private readonly versions: ExpiringMap<string, number>;
  private readonly unsentKeys: ExpiringMap<string, true>;
  private isWriting = false;
  /** Deletions that were made while it was cut off are saved, or a restart would bring back what NATS still has. */
  private readonly saved = new Set<string>();
  private queue: string[] = [];

  constructor(private readonly needs: Needs) {
    this.versions = new ExpiringMap(needs.room, needs.timers.clock.now);
    this.unsentKeys = new ExpiringMap(needs.room, needs.timers.clock.now);
  }

  async start(kinds: Readonly<Record<string, Kind>>): Promise<void> {
    for (const [name, kind] of Object.entries(kinds)) {
      this.kinds.set(name, kind);
      kind.watch((key) => this.isWriting || this.edited(`${name} ${key}`));
    }
    for (const { key, version } of await this.needs.database.all<Change>("SELECT * FROM unsent_deletions")) {
      this.versions.set(key, version, STATE_MS);
      this.saved.add(key);
    }
    this.takeStock();
    this.renew();
  }

  /** What has no version gets a slightly early one, so that the same change in the stream wins. */
  takeStock(): void {
    for (const [name, kind] of this.kinds)
      for (const [key, time] of kind.held())
        if (!this.versions.get(`${name} ${key}`))
          this.versions.set(`${name} ${key}`, Math.max(1, (time - 1000) * 1000), STATE_MS);
  }

  get waiting(): number {
    return this.unsentKeys.keys().length;
  }

  async take(changes: readonly Change[]): Promise<void> {
    for (const { key, version, value } of changes) {
      const known = this.versions.get(key) ?? 0;
      if (known > version) this.mark(key);
      else if ((known === version && this.read(key) !== undefined) || this.write(key, value)) {
        this.versions.set(key, version, STATE_MS);
        this.settle(key);
      }
    }
  }

  async caughtUp(found: ReadonlySet<string>): Promise<void> {
    for (const key of this.versions.keys()) if (!found.has(key)) this.mark(key);
  }

  async unsent(most: number): Promise<Change[]> {
    if (this.queue.length === 0) this.queue = this.unsentKeys.keys();
    return this.queue.splice(-most).map((key) => {
      const value = this.read(key);
      return { key, version: this.versions.get(key) ?? 0, value: value === undefined ? null : JSON.stringify(value) };
    });
  }

  async sent(changes: readonly Change[]): Promise<void> {
    for (const { key, version } of changes) if ((this.versions.get(key) ?? 0) === version) this.settle(key);
  }

  private edited(key: string): void {
    const { timers, tieBreak, writeBehind } = this.needs;
    const ms = Math.max(Math.floor(timers.clock.wall()), Math.floor((this.versions.get(key) ?? 0) / 1000) + 1);
    const version = ms * 1000 + tieBreak;
    this.versions.set(key, version, STATE_MS);
    this.mark(key);
    if (!this.needs.isCutOff()) return;
    if (this.read(key) !== undefined) this.unsave(key);
    else if (this.saved.size < this.needs.room) {
      this.saved.add(key);
      noteDeletion(writeBehind, key, () => version);
    }
  }

  private mark(key: string): void {
    this.unsentKeys.set(key, true, STATE_MS);
    this.onUnsent?.();
  }

  private settle(key: string): void {
    this.unsentKeys.delete(key);
    this.unsave(key);
  }

  private unsave(key: string): void {
    if (this.saved.delete(key)) noteDeletion(this.needs.writeBehind, key, () => undefined);
  }

  private read(key: string): unknown {
    const [name, rest] = splitKey(key);
    return this.kinds.get(name)?.read(rest);
  }

  private write(key: string, value: string | null): boolean {
    const [name, rest] = splitKey(key);
    this.isWriting = true;
    try {
      return this.kinds.get(name)?.write(rest, value === null ? undefined : JSON.parse(value)) ?? false;
    } finally {
      this.isWriting = false;
    }
  }

  private renew(): void {
    const { timers } = this.needs;
    timers.after(STATE_MS / 4, () => {
      this.takeStock();
      const old = (timers.clock.wall() - STATE_MS / 2) * 1000;
      for (const key of this.versions.keys()) {
        const version = this.versions.get(key) ?? 0;
        if (version >= old || this.read(key) === undefined) continue;
        this.versions.set(key, version, STATE_MS);
        this.mark(key);
      }
      this.renew();
    });
  }
}
