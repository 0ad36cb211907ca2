import { Allowance } from "../../base/allowance.ts";
import { ExpiringMap } from "../../base/expiring-map.ts";
import type { Log } from "../../base/log.ts";
import type { Clock } from "../../base/timers.ts";

export type Offence = "guessing passwords" | "flooding" | "scanning";

export interface Ban {
  readonly address: string;
  readonly offence: Offence;
  /** By the clock that never steps. */
  readonly until: number;
  readonly ms: number;
}

const MAX_BANS = 8192;
const FIRST_MS = 10 * 60_000;
/** Also how long a ban is held against its sender after it has ended. */
const LONGEST_MS = 24 * 3600_000;

/** The bans that senders have earned. Each lasts twice as long as the sender's last. */
export class Bans {
  /** Hears of each sender that is banned or forgiven. */
  onEdit: ((address: string) => void) | undefined;
  /** A guess answers a challenge, so its source is real. Forged packets have a table of their own to fill. */
  private readonly real: ExpiringMap<string, Ban>;
  private readonly forgeable: ExpiringMap<string, Ban>;
  private readonly lines: Allowance;

  constructor(
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    this.real = new ExpiringMap(MAX_BANS, clock.now);
    this.forgeable = new ExpiringMap(MAX_BANS, clock.now);
    this.lines = new Allowance(60, 60_000, clock.now);
  }

  has(address: string): boolean {
    return this.isLive(this.real.get(address)) || this.isLive(this.forgeable.get(address));
  }

  list(): Ban[] {
    return [...this.real.values(), ...this.forgeable.values()].filter((ban) => this.isLive(ban));
  }

  /** Says whether the ban is new. `isShared` when phones at that address are exempt, so a firewall must not copy it. */
  add(address: string, offence: Offence, isShared: boolean): boolean {
    const last = this.tableFor(offence).get(address);
    if (this.isLive(last)) return false;
    const ms = Math.min(LONGEST_MS, last ? last.ms * 2 : FIRST_MS);
    this.put({ address, offence, ms, until: this.clock.now() + ms });
    const who = isShared ? `strangers at ${address}` : address;
    if (this.lines.take(offence)) this.log.warn(`Banned ${who} for ${ms / 60_000} minutes: ${offence}`);
    return true;
  }

  /** Says whether there was one. */
  remove(address: string): boolean {
    const had = this.has(address);
    this.real.delete(address);
    this.forgeable.delete(address);
    if (had) this.onEdit?.(address);
    return had;
  }

  /** Also those that have ended, and are still held against it. */
  of(address: string): Ban[] {
    return [this.real, this.forgeable].flatMap((table) => table.get(address) ?? []);
  }

  put(ban: Ban): void {
    this.tableFor(ban.offence).set(ban.address, ban, ban.until - this.clock.now() + LONGEST_MS);
    this.onEdit?.(ban.address);
  }

  private tableFor(offence: Offence): ExpiringMap<string, Ban> {
    return offence === "guessing passwords" ? this.real : this.forgeable;
  }

  private isLive(ban: Ban | undefined): boolean {
    return ban !== undefined && ban.until > this.clock.now();
  }
}
