import { WIDEST } from "../../base/bounds.ts";
import type { Clock, Timed, Timers } from "../../base/timers.ts";
import type { Ip } from "../../sip/ip.ts";
import type { Database } from "../../store/database.ts";
import type { WriteBehind } from "../../store/write-behind.ts";
import type { Accounts } from "../accounts/accounts.ts";
import { domainPart, lowerCase, userPart } from "./aor.ts";
import { type Binding, DEFAULT_TABLE, Details, isHeldHere, type NewBinding, newestFirst } from "./binding.ts";
import { deleteBinding, loadBindings, saveBinding } from "./rows.ts";
import { Sources } from "./sources.ts";

export type { Binding };

/** The location service of RFC 3261 §10. It answers from memory, and writes behind. */
export interface Location {
  readonly size: number;
  readonly clock: Clock;
  /** Best first: by q, then the newest. It ignores case, and the domain unless both sides have one. */
  bindings(aor: string, table?: string): readonly Binding[];
  /** Those registered from this address, and permanent ones that name it. The list is valid until the next change. */
  at(ip: Ip, port: number): readonly Binding[];
  all(): Binding[];
  hasRoom(aor: string, table: string, more: number): boolean;
  /** One step for one AOR. A new binding with the id of a removed one is its refresh. */
  change(removed: readonly Binding[], added: readonly NewBinding[]): void;
  /** Resolves when all changes so far are on the disk. */
  flush(): Promise<void>;
  /** Called after a binding is added, refreshed, removed or has expired. Gives the way to stop that. */
  onChange(listener: (aor: string) => void): () => void;
  /** Hears of each binding that `change` adds or removes. */
  onEdit: ((binding: Binding) => void) | undefined;
}

interface Needs {
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  readonly timers: Timers;
  readonly accounts: Accounts;
  readonly maxBindings?: number;
}

/** Over all its domains and spellings, which share one list. */
const MAX_PER_NAME = 1024;
const NONE: readonly never[] = [];

const nameOf = (aor: string): string => lowerCase(userPart(aor));
const bestFirst = (a: Binding, b: Binding): number => (b.q ?? -1) - (a.q ?? -1) || newestFirst(a, b);

class Entry extends Details implements Binding, Timed {
  timerId = -1;
  due = 0;
  slot = 0;

  constructor(
    private readonly owner: MemoryLocation,
    details: NewBinding,
    id: number,
  ) {
    super(details, id);
  }

  get permanent(): boolean {
    return this.lifetime === 0;
  }

  get account(): string | undefined {
    return this.permanent ? this.owner.needs.accounts.find(userPart(this.aor))?.name : this.user;
  }

  expire(): void {
    this.owner.expire(this);
  }
}

class MemoryLocation implements Location {
  size = 0;
  onEdit: Location["onEdit"];
  readonly clock: Clock;
  /** By table and name. A list is replaced, never altered. */
  private readonly tables = new Map<string, Map<string, readonly Entry[]>>();
  private readonly sources = new Sources<Entry>();
  private readonly listeners = new Set<(aor: string) => void>();
  private lastId = 0;

  constructor(readonly needs: Needs) {
    this.clock = needs.timers.clock;
  }

  bindings(aor: string, table = DEFAULT_TABLE): readonly Binding[] {
    const named = this.named(aor, table);
    const domain = lowerCase(domainPart(aor));
    return domain ? named.filter((binding) => [domain, ""].includes(domainPart(binding.aor))) : named;
  }

  at(ip: Ip, port: number): readonly Binding[] {
    return this.sources.at(ip, port);
  }

  all(): Binding[] {
    return [...this.tables.values()].flatMap((names) => [...names.values()].flat());
  }

  hasRoom(aor: string, table: string, more: number): boolean {
    const { maxBindings = WIDEST.bindings } = this.needs;
    return more <= 0 || (this.size + more <= maxBindings && this.named(aor, table).length + more <= MAX_PER_NAME);
  }

  change(removed: readonly Binding[], added: readonly NewBinding[]): void {
    for (const binding of removed) {
      this.remove(binding);
      this.onEdit?.(binding);
    }
    for (const details of added) {
      const entry = this.add(details);
      if (entry.persistent) this.needs.writeBehind.put(`binding ${entry.id}`, () => saveBinding(entry, this.clock));
      this.onEdit?.(entry);
    }
    const changed = added[0] ?? removed[0];
    if (changed) for (const listener of this.listeners) listener(changed.aor);
  }

  expire(entry: Entry): void {
    this.remove(entry);
    for (const listener of this.listeners) listener(entry.aor);
  }

  flush(): Promise<void> {
    return this.needs.writeBehind.flush();
  }

  onChange(listener: (aor: string) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  restore(details: NewBinding): void {
    const entry = this.add(details);
    if (!entry.permanent && this.timeLeft(entry) <= 0) this.remove(entry);
  }

  /** By the time that a node hears of a new password, phones may have used it at other nodes. */
  revoke(account: string, isFromElsewhere: boolean): void {
    const isTheirs = ({ permanent, user, aor }: Binding) =>
      !permanent && (user === undefined ? nameOf(aor) === nameOf(account) : user === account);
    for (const binding of this.all().filter(isTheirs))
      if (!isFromElsewhere || isHeldHere(binding)) this.change([binding], NONE);
    // At once, so that a crash does not bring them back. A failure is logged, and the writes are tried again.
    this.flush().catch(() => {});
  }

  private named(aor: string, table: string): readonly Entry[] {
    return this.tables.get(table)?.get(nameOf(aor)) ?? NONE;
  }

  private timeLeft({ updatedAt, lifetime }: Entry): number {
    return updatedAt + lifetime * 1000 - this.clock.now();
  }

  private setNamed({ aor, table }: Entry, entries: readonly Entry[]): void {
    const names = this.tables.getOrInsertComputed(table, () => new Map());
    if (entries.length > 0) names.set(nameOf(aor), entries);
    else names.delete(nameOf(aor));
  }

  private add(details: NewBinding): Entry {
    const entry = new Entry(this, details, details.id || this.lastId + 1);
    this.lastId = Math.max(this.lastId, entry.id);
    const others = this.named(entry.aor, entry.table);
    this.setNamed(entry, others.length > 0 ? [...others, entry].sort(bestFirst) : [entry]);
    this.sources.add(entry);
    this.size++;
    if (!entry.permanent) this.needs.timers.arm(entry, this.timeLeft(entry));
    return entry;
  }

  private remove(binding: Binding): void {
    const entries = this.named(binding.aor, binding.table);
    const entry = entries.find((each) => each === binding);
    if (!entry) return;
    this.setNamed(entry, entries.toSpliced(entries.indexOf(entry), 1));
    this.sources.remove(entry);
    this.size--;
    this.needs.timers.cancel(entry);
    const { id } = entry;
    if (entry.persistent) this.needs.writeBehind.put(`binding ${id}`, () => deleteBinding(id));
  }
}

export async function openLocation(needs: Needs): Promise<Location> {
  const location = new MemoryLocation(needs);
  await loadBindings(needs.database, location.clock, (binding) => location.restore(binding));
  needs.accounts.onRevoked((account, isFromElsewhere = false) => location.revoke(account, isFromElsewhere));
  return location;
}
