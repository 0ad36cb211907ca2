import type { Share } from "../base/quota.ts";
import { Timed } from "../base/timers.ts";
import type { Flow } from "../transport/network.ts";
import type { Transactions } from "./table.ts";
import type { Timing } from "./timing.ts";

/** About what the objects of one side of a request take, without its text. */
const OVERHEAD = 3000;

/** What both sides share: a message to send again, and one timer for the next retransmission or the deadline. */
export abstract class Transaction extends Timed {
  hash = 0;
  sibling: this | undefined;
  protected held = "";
  /** 0 when nothing is retransmitted. */
  protected interval = 0;
  protected deadline = 0;
  /** How long it absorbs retransmissions after a 2xx. */
  wait: number;
  /** The table's, unless its user has others. */
  timing: Readonly<Timing>;
  private share: Share | undefined;
  private charged = 0;

  constructor(
    protected readonly table: Transactions,
    readonly key: string,
    public flow: Flow,
    readonly isInvite: boolean,
  ) {
    super();
    this.timing = table.timing;
    this.wait = table.timing.wait;
  }

  protected abstract timedOut(): void;
  protected abstract repeated(): void;
  protected abstract remove(): void;

  /** From now on it counts against a sender, with what it holds and `kept` more bytes that its user keeps. */
  charge(sender: string, kept: number): void {
    this.share = this.table.quota.shareOf(sender);
    this.weigh(OVERHEAD + kept);
  }

  private weigh(bytes: number): void {
    if (!this.share) return;
    this.charged += bytes;
    this.table.quota.add(this.share, bytes);
  }

  protected hold(text: string): void {
    this.weigh(text.length - this.held.length);
    this.table.heldBytes += text.length - this.held.length;
    this.held = text;
  }

  protected schedule(interval: number, timeout: number): void {
    this.interval = interval;
    this.deadline = this.table.timers.clock.now() + timeout;
    this.table.timers.arm(this, interval ? Math.min(interval, timeout) : timeout);
  }

  expire(): void {
    const left = this.deadline - this.table.timers.clock.now();
    if (left > 0 && this.interval) {
      this.table.network.send(this.flow, this.held);
      this.repeated();
      this.schedule(Math.min(this.interval * 2, this.timing.t2), left);
    } else {
      this.timedOut();
    }
  }

  /** The one teardown. */
  terminate(): void {
    this.table.timers.cancel(this);
    this.hold("");
    this.weigh(-this.charged);
    this.share = undefined;
    this.remove();
  }
}
