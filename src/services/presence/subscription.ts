/** The notifier's side of one subscription (RFC 6665 §4.2). */
import { Alarm, Timed, type Timers } from "../../base/timers.ts";
import type { Sender } from "../../proxy/originate.ts";
import { type FarEnd, sendWithin } from "../../proxy/own-dialog.ts";
import { toWire } from "../../sip/text.ts";
import { writeDialogInfo } from "./dialog-info.ts";

export const CONTENT_TYPES = {
  presence: "application/pidf+xml",
  dialog: "application/dialog-info+xml",
  "message-summary": "application/simple-message-summary",
};

export type EventPackage = keyof typeof CONTENT_TYPES;

/** Changes that come closer together than this are told as one. */
export const GAP_MS = 200;
/** §4.2.2: these say that the subscription is gone. */
const GONE = new Set([404, 405, 408, 410, 416, 480, 481, 482, 483, 484, 485, 489, 501, 604]);

export interface Terms {
  readonly event: EventPackage;
  /** The Event header's id parameter, with its semicolon. */
  readonly eventId: string;
  /** The user who is watched, and the URI by which the watcher has named that user. */
  readonly user: string;
  readonly entity: string;
}

/** §4.1.3. */
export type Ending = "timeout" | "deactivated" | "rejected" | "noresource";

export interface Notifier extends Sender {
  readonly timers: Timers;
  /** What this watcher may see now. For a dialog subscription, without the element around it. */
  stateFor(subscription: Subscription): string;
  forget(subscription: Subscription): void;
}

export class Subscription extends Timed {
  /** Of the latest SUBSCRIBE. */
  remoteCseq = 0;
  private readonly pause = new Alarm(() => this.tell());
  /** A hash of the state that was sent last. */
  private told: number | undefined;
  private isWaiting = false;
  private isStale = false;

  constructor(
    private readonly notifier: Notifier,
    /** The box's tag. */
    readonly id: string,
    readonly owner: string,
    readonly terms: Terms,
    readonly far: FarEnd,
  ) {
    super();
  }

  get secondsLeft(): number {
    return Math.max(1, Math.round((this.due - this.notifier.timers.clock.now()) / 1000));
  }

  /** The watcher is told the state, whether or not it is new. */
  renewed(ms: number, delay = 0): void {
    this.notifier.timers.arm(this, ms);
    this.told = undefined;
    this.isWaiting = false;
    this.notifier.timers.arm(this.pause, delay);
  }

  /** The state may have changed. */
  stir(): void {
    this.isStale = true;
    if (!this.isWaiting && this.pause.timerId < 0) this.notifier.timers.arm(this.pause, GAP_MS);
  }

  expire(): void {
    this.end("timeout");
  }

  /** Only one that has run out is told the state once more: the others may not see it. */
  end(reason: Ending): void {
    this.notify(`terminated;reason=${reason}`, reason === "timeout" ? this.notifier.stateFor(this) : "");
    this.drop();
  }

  private drop(): void {
    this.notifier.timers.cancel(this);
    this.notifier.timers.cancel(this.pause);
    this.notifier.forget(this);
  }

  /** One NOTIFY is on its way at a time. */
  private tell(): void {
    const state = this.notifier.stateFor(this);
    const hash = this.notifier.transactions.hash(toWire(state));
    this.isStale = false;
    if (hash === this.told) return;
    this.told = hash;
    this.isWaiting = true;
    const cseq = this.far.cseq + 1;
    this.notify(`active;expires=${this.secondsLeft}`, state, (status) => {
      if (cseq !== this.far.cseq) return;
      this.isWaiting = false;
      if (GONE.has(status)) return this.drop();
      if (status >= 300) this.told = undefined;
      if (this.isStale) this.stir();
    });
  }

  private notify(standing: string, state: string, answered?: (status: number) => void): void {
    const { event, eventId, entity } = this.terms;
    const body = toWire(state && event === "dialog" ? writeDialogInfo(entity, this.far.cseq, state) : state);
    const type = body && `Content-Type: ${CONTENT_TYPES[event]}\r\n`;
    const headers = `Event: ${event}${eventId}\r\nSubscription-State: ${standing}\r\n${type}`;
    sendWithin(this.notifier, this.far, { method: "NOTIFY", headers, body, payer: this.owner }, (response) =>
      answered?.(response?.status ?? 408),
    );
  }
}
