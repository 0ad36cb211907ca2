import { ExpiringMap } from "../../base/expiring-map.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import type { Alerts } from "../../services/alerts/alerts.ts";
import { detached } from "../../sip/text.ts";
import { senderOf } from "./addresses.ts";
import type { Bans } from "./bans.ts";
import type { Proved } from "./proved.ts";

/** Wrong passwords for one name from one place, or from one address that has no known phone. */
const MAX_WRONG = 10;
/** Names that fail from an address that has known phones. Several of those may have an old password. */
const MAX_NAMES = 20;
/** Addresses that fail for one name, and for any, before a first wrong password is enough for a ban. */
const SPREAD = { name: 5, box: 20 };
const MEMORY_MS = 3600_000;
const PAUSE_MS = 5 * 60_000;
const MAX_ENTRIES = 8192;

export interface Pause {
  readonly address: string;
  readonly name: string;
  /** By the clock that never steps. */
  readonly until: number;
}

interface Needs {
  readonly proved: Proved;
  readonly bans: Bans;
  readonly alerts: Alerts;
  now(): number;
  isEmergency(exchange: Exchange): boolean;
}

/**
 * Counts wrong passwords. No account is ever locked: it is always a place that loses its tries, so the owner of a
 * guessed account gets in from anywhere else. Names that do not exist are treated like those that do.
 */
export class Guesses {
  private readonly wrong: ExpiringMap<string, number>;
  private readonly pauses: ExpiringMap<string, Pause>;
  /** The names that an address has failed for, the addresses that have failed for a name, and all that have failed. */
  private readonly sets: ExpiringMap<string, ExpiringMap<string, true>>;

  constructor(private readonly needs: Needs) {
    this.wrong = new ExpiringMap(MAX_ENTRIES, needs.now);
    this.pauses = new ExpiringMap(MAX_ENTRIES, needs.now);
    this.sets = new ExpiringMap(MAX_ENTRIES, needs.now);
  }

  /** Whether the password is to be looked at. `name` is in lower case. */
  mayTry(exchange: Exchange, name: string): boolean {
    const { bans, proved } = this.needs;
    if (bans.has(senderOf(exchange.source.remote)) && !proved.atAddress(exchange.source, name)) return false;
    return this.pauses.isEmpty || !this.pauses.get(this.placeOf(exchange, name));
  }

  succeeded(exchange: Exchange, name: string): void {
    if (!this.wrong.isEmpty) this.wrong.delete(this.placeOf(exchange, name));
  }

  failed(exchange: Exchange, name: string): void {
    const { proved, bans, alerts, now } = this.needs;
    const { source } = exchange;
    const address = senderOf(source.remote);
    const place = this.placeOf(exchange, name);
    if (this.isTooOften(place)) {
      this.pauses.set(place, { address, name: detached(name), until: now() + PAUSE_MS }, PAUSE_MS);
      const text = `A phone at ${address} keeps giving a wrong password for ${name}. It may have an old one`;
      if (proved.atAddress(source, name)) alerts.raise({ key: `password ${name}`, severity: "warning", text });
    }
    if (proved.atAddress(source, name)) return;

    const isShared = proved.atAddress(source);
    const [forName, forAny] = [this.note(`@${name}`, address), this.note("", address)];
    const isSpread = forName >= SPREAD.name || forAny >= SPREAD.box;
    const earnsBan = isShared ? this.note(address, name) >= MAX_NAMES : this.isTooOften(address) || isSpread;
    if (!earnsBan || !bans.add(address, "guessing passwords", isShared)) return;
    const text = isSpread
      ? `Passwords are being guessed from many addresses, the latest ${address}. Each is now banned at its first miss`
      : `${address} was banned for guessing passwords`;
    alerts.raise({ key: isSpread ? "spread guessing" : "guessing", severity: "warning", text });
  }

  paused(): Pause[] {
    return this.pauses.values();
  }

  /** Gives fresh tries wherever `matches`. Says whether any were paused. */
  forgive(matches: (pause: Pause) => boolean): boolean {
    const keys = this.pauses.keys().filter((key) => matches(this.pauses.get(key) as Pause));
    for (const key of keys) this.pauses.delete(key);
    return keys.length > 0;
  }

  forget(address: string): void {
    for (const table of [this.wrong, this.sets]) table.delete(address);
  }

  /** A phone's own port has tries of its own, which a neighbour behind the same router cannot use up. So has a call for help. */
  private placeOf(exchange: Exchange, name: string): string {
    const { proved, isEmergency } = this.needs;
    const { source, request } = exchange;
    const isOwn =
      proved.atPort(source, name) || (request.method === "REGISTER" && proved.refreshes(request.callId, name));
    const kind = isOwn ? source.port : isEmergency(exchange) ? "sos" : "";
    return detached(`${senderOf(source.remote)} ${kind} @${name}`);
  }

  private isTooOften(key: string): boolean {
    const count = (this.wrong.get(key) ?? 0) + 1;
    this.wrong.set(key, count % MAX_WRONG, MEMORY_MS);
    return count >= MAX_WRONG;
  }

  /** Returns how many members the set has. */
  private note(key: string, member: string): number {
    const members = this.sets.get(key) ?? new ExpiringMap<string, true>(MAX_NAMES, this.needs.now);
    members.set(detached(member), true, MEMORY_MS);
    this.sets.set(detached(key), members, MEMORY_MS);
    return members.keys().length;
  }
}
