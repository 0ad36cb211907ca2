import type { FarEnd } from "../../proxy/own-dialog.ts";
import { formatFlow, restoreFlow } from "../../transport/flows.ts";
import { MAX_SECONDS, type Rows } from "./rows.ts";
import { GAP_MS, type Notifier, Subscription, type Terms } from "./subscription.ts";

/** A receptionist's phone with three expansion modules has 180 lamps. */
const MAX_OF_A_WATCHER = 512;
/** The CSeq is saved only at a SUBSCRIBE. No more than this many NOTIFYs can have followed. */
const UNSAVED_NOTIFIES = (MAX_SECONDS * 1000) / GAP_MS + 2;
/** After a start, each watcher is told the state: this many in a second. */
const RETOLD_A_SECOND = 1000;

export interface SavedSubscription {
  readonly terms: Terms;
  readonly far: Omit<FarEnd, "flow"> & { readonly flow: string };
}

/** Finds subscriptions by the box's tag and by who is watched, and keeps them on the disk. */
export class Subscriptions {
  private readonly byTag = new Map<string, Subscription>();
  private readonly byUser = new Map<string, Set<Subscription>>();
  private readonly counts = new Map<string, number>();
  private readonly notifier: Notifier;

  constructor(
    notifier: Omit<Notifier, "forget">,
    private readonly rows: Rows<SavedSubscription>,
    private readonly most: number,
  ) {
    this.notifier = { ...notifier, forget: (subscription) => this.forget(subscription) };
  }

  get size(): number {
    return this.byTag.size;
  }

  async restore(): Promise<void> {
    for (const { id, owner, item, left } of await this.rows.load()) {
      const flow = restoreFlow(this.notifier.transactions.network, item.far.flow);
      const far = flow && { ...item.far, flow, cseq: item.far.cseq + UNSAVED_NOTIFIES };
      if (!far || left <= 0) this.rows.remove(id);
      else this.renew(this.add(id, owner, item.terms, far), left, (this.size * 1000) / RETOLD_A_SECOND);
    }
  }

  find(tag: string): Subscription | undefined {
    return this.byTag.get(tag);
  }

  all(): Subscription[] {
    return [...this.byTag.values()];
  }

  to(user: string): Iterable<Subscription> {
    return this.byUser.get(user) ?? [];
  }

  hasRoomFor(watcher: string): boolean {
    return this.size < this.most && (this.counts.get(watcher) ?? 0) < MAX_OF_A_WATCHER;
  }

  /** It must then be renewed or ended. */
  add(tag: string, watcher: string, terms: Terms, far: FarEnd): Subscription {
    const subscription = new Subscription(this.notifier, tag, watcher, terms, far);
    this.byTag.set(tag, subscription);
    this.byUser.getOrInsertComputed(terms.user, () => new Set()).add(subscription);
    this.count(watcher, 1);
    return subscription;
  }

  renew(subscription: Subscription, ms: number, delay?: number): void {
    const { terms, far } = subscription;
    subscription.renewed(ms, delay);
    this.rows.save(subscription, () => ({ terms, far: { ...far, flow: formatFlow(far.flow) } }));
  }

  private forget(subscription: Subscription): void {
    const { id, owner, terms } = subscription;
    if (!this.byTag.delete(id)) return;
    const watchers = this.byUser.get(terms.user);
    if (watchers?.delete(subscription) && watchers.size === 0) this.byUser.delete(terms.user);
    this.count(owner, -1);
    this.rows.remove(id);
  }

  private count(watcher: string, change: number): void {
    const count = (this.counts.get(watcher) ?? 0) + change;
    if (count > 0) this.counts.set(watcher, count);
    else this.counts.delete(watcher);
  }
}
