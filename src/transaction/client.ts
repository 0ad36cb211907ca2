import { buildAck, buildCancel } from "../sip/hop-by-hop.ts";
import { type Message, parseMessage } from "../sip/message.ts";
import { type Flow, isReliable } from "../transport/network.ts";
import { increment } from "./counts.ts";
import { clientKey } from "./matching.ts";
import type { Transactions } from "./table.ts";
import { PEER_GIVES_UP } from "./timing.ts";
import { Transaction } from "./transaction.ts";

type State = "calling" | "proceeding" | "completed" | "accepted" | "terminated";

export interface ClientUser {
  /** Each provisional response, the first final one, and every 2xx to an INVITE, even after `failed`. */
  response(response: Message, source: Flow, client: ClientTransaction): void;
  /** No final response came in time (`reason` is undefined), or the request could not be sent. */
  failed(reason: string | undefined): void;
}

export interface Timeouts {
  readonly fr: number;
  readonly frInvite: number;
  /** The time by which the transaction gives up, however the peer keeps it going. */
  readonly lifetimeEnd: number;
}

export function defaultTimeouts({ timing, timers }: Transactions): Timeouts {
  return { fr: timing.fr, frInvite: timing.frInvite, lifetimeEnd: timers.clock.now() + timing.maxLifetime };
}

/** RFC 3261 §17.1, with the Accepted state of RFC 6026, timer C of §16.8 and the CANCEL of §9.1. */
export class ClientTransaction extends Transaction {
  private state: State = "calling";
  private lastStatus = 0;
  /** Set once the INVITE is to be cancelled. */
  private cancelReason: string | undefined;
  private hasSentCancel = false;
  private gaveUp = false;
  private repeats = 0;
  /** Whole lines for its CANCEL, and for the ACK of a failure. */
  extraHeaders = "";
  /** What a response must have, if anything. */
  callId: string | undefined;

  constructor(
    table: Transactions,
    branch: string,
    readonly method: string,
    flow: Flow,
    private timeouts: Timeouts,
    public user: ClientUser | undefined,
  ) {
    super(table, clientKey(branch, method), flow, method === "INVITE");
  }

  start(request: string): void {
    this.table.clients.add(this);
    this.hold(request);
    this.schedule(isReliable(this.flow) ? 0 : this.timing.t1, this.withinLifetime(this.timeouts.fr));
    this.table.network.send(this.flow, request, (reason) => this.notSent(reason));
  }

  /** `reason` is whole Reason lines. Before a provisional response the CANCEL waits (§9.1), unless `atOnce`. */
  cancel(reason: string, atOnce = false): void {
    if (!this.isInvite || this.cancelReason !== undefined) return;
    this.cancelReason = reason;
    if (this.state === "proceeding" || (atOnce && this.state === "calling")) this.sendCancel(reason);
  }

  /** It stays, silent, so that a callee who rings or answers late is still cancelled or heard. */
  giveUp(reason: string): void {
    this.gaveUp = true;
    this.schedule(0, PEER_GIVES_UP);
    this.cancel(reason);
  }

  /** Its call is over, so a repeated 2xx need not be heard for longer than any other response. */
  shortenWait(): void {
    const left = this.deadline - this.table.timers.clock.now();
    if (this.state === "accepted" && left > this.timing.wait) this.schedule(0, this.timing.wait);
  }

  /** `restarts` tells which of the two timeouts are to count from now. */
  retime(timeouts: Timeouts, restarts: { fr?: unknown; frInvite?: unknown }): void {
    this.timeouts = timeouts;
    const isOpen = this.state === "calling" || this.state === "proceeding";
    if (!isOpen || this.gaveUp || this.cancelReason !== undefined) return;
    const which = this.isInvite && this.state === "proceeding" ? "frInvite" : "fr";
    const left = restarts[which] ? timeouts[which] : this.deadline - this.table.timers.clock.now();
    const { t1, t2 } = this.timing;
    this.schedule(this.interval && Math.min(t2, Math.max(t1, this.interval)), this.withinLifetime(left));
  }

  /** Says whether the response has been dealt with. A repeated 2xx has not, once the user has let go. */
  receive(response: Message, source: Flow): boolean {
    const { status } = response;
    this.table.counts.received++;
    const accepts = this.isInvite && status >= 200 && status < 300;
    if (this.state === "completed" || this.state === "accepted") {
      if (accepts) this.user?.response(response, source, this);
      else if (status >= 300 && this.held) this.table.network.send(this.flow, this.held);
      return !accepts || this.user !== undefined;
    }
    if (status < 200) this.proceed(status);
    else if (accepts) this.settle("accepted", "", this.wait);
    else if (this.isInvite) this.acknowledge(response);
    else this.settle("completed", "", 0);
    if (accepts || !this.gaveUp) this.user?.response(response, source, this);
    return true;
  }

  private proceed(status: number): void {
    const first = this.state === "calling";
    const rises = status > this.lastStatus && status >= 180;
    this.state = "proceeding";
    this.lastStatus = status;
    if (!this.isInvite) {
      // §17.1.2.2: retransmissions go on, at T2.
      if (this.interval) this.interval = this.timing.t2;
    } else if (this.cancelReason !== undefined) {
      if (!this.hasSentCancel) this.sendCancel(this.cancelReason);
    } else if (first || rises || this.timing.restartOnEachReply) {
      this.schedule(0, this.withinLifetime(this.timeouts.frInvite));
    }
  }

  /** §17.1.1.3. Timer D runs its full length: an unanswered repeat would keep the callee retransmitting. */
  private acknowledge(response: Message): void {
    const ack = buildAck(parseMessage(this.held), response, this.extraHeaders);
    this.table.network.send(this.flow, ack);
    this.settle("completed", ack, isReliable(this.flow) ? this.wait : PEER_GIVES_UP);
  }

  /** A response that matches nothing is dropped, so a finished non-INVITE transaction has nothing to absorb. */
  private settle(state: State, held: string, wait: number): void {
    this.state = state;
    this.hold(held);
    if (wait > 0) this.schedule(0, wait);
    else this.terminate();
  }

  private sendCancel(reason: string): void {
    const cancel = new ClientTransaction(
      this.table,
      this.key,
      "CANCEL",
      this.flow,
      defaultTimeouts(this.table),
      undefined,
    );
    this.hasSentCancel = true;
    cancel.start(buildCancel(parseMessage(this.held), this.extraHeaders + reason));
    this.schedule(0, this.table.timing.fr);
  }

  private withinLifetime(timeout: number): number {
    return Math.min(timeout, this.timeouts.lifetimeEnd - this.table.timers.clock.now());
  }

  private notSent(reason: string): void {
    if (this.state !== "calling" || this.gaveUp) return;
    this.terminate();
    this.user?.failed(reason);
  }

  protected repeated(): void {
    increment(this.table.counts.requestRepeats, Math.min(3, this.repeats++));
  }

  protected timedOut(): void {
    const pending = !this.gaveUp && (this.state === "calling" || this.state === "proceeding");
    if (pending) this.table.counts[this.state === "calling" ? "unheard" : "unanswered"]++;
    this.gaveUp = true;
    if (pending && this.isInvite) this.giveUp("");
    else this.terminate();
    if (pending) this.user?.failed(undefined);
  }

  protected remove(): void {
    this.state = "terminated";
    this.table.clients.delete(this);
  }
}
