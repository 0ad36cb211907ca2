import { type Flow, isReliable } from "../transport/network.ts";
import { increment } from "./counts.ts";
import type { Transactions } from "./table.ts";
import { Transaction } from "./transaction.ts";

/** RFC 3261 §17.2. The states that only absorb retransmissions, RFC 6026's Accepted among them, are in `Finished`. */
export class ServerTransaction extends Transaction {
  private isAnswered = false;
  /** What works on its request. It is dropped at the final response, and the request with it. */
  user: object | undefined;

  constructor(table: Transactions, key: string, flow: Flow, isInvite: boolean) {
    super(table, key, flow, isInvite);
    table.servers.add(this);
    table.counts.servers++;
  }

  /** Takes note of a response, and says whether it is to be sent. */
  respond(status: number, text: string): boolean {
    const accepts = this.isInvite && status >= 200 && status < 300;
    // §16.7 step 5: every 2xx to an INVITE goes on, whatever went before.
    if (this.isAnswered) return accepts;
    this.hold(accepts ? "" : text);
    if (status < 200) return true;
    this.user = undefined;
    this.isAnswered = true;
    increment(this.table.counts.finals, Math.floor(status / 100));
    const { t1, fr } = this.timing;
    if (this.isInvite && !accepts) this.schedule(isReliable(this.flow) ? 0 : t1, fr);
    else this.finish(accepts);
    return true;
  }

  retransmitted(source: Flow): void {
    if (this.held) this.table.network.send(isReliable(source) ? source : this.flow, this.held);
  }

  /** The ACK of a failure has come. */
  acknowledged(): void {
    if (!this.isAnswered) return;
    this.hold("");
    this.finish(false);
  }

  private finish(accepted: boolean): void {
    this.table.finished.add(this.key, { response: this.held, port: this.flow.port, accepted }, this.wait);
    this.terminate();
  }

  protected repeated(): void {
    this.table.counts.responseRepeats++;
  }

  protected timedOut(): void {
    this.terminate();
  }

  protected remove(): void {
    this.isAnswered = true;
    this.user = undefined;
    this.table.servers.delete(this);
  }
}
