import { type Flow, isReliable } from "../transport/network.ts";
import type { Transactions } from "./table.ts";
import { Transaction } from "./transaction.ts";

type State = "proceeding" | "completed" | "confirmed" | "accepted" | "terminated";

export interface ServerUser {
  /** `reason` is the CANCEL's Reason lines. */
  cancelled(reason: string): void;
}

/** RFC 3261 §17.2, with the Accepted state of RFC 6026. */
export class ServerTransaction extends Transaction {
  private state: State = "proceeding";
  /** Dropped at the final response, and the request with it. */
  user: ServerUser | undefined;

  constructor(table: Transactions, key: string, flow: Flow, isInvite: boolean) {
    super(table, key, flow, isInvite);
    table.servers.set(key, this);
  }

  get isAnswered(): boolean {
    return this.state !== "proceeding";
  }

  /** Takes note of a response, and says whether it is to be sent. */
  respond(status: number, text: string): boolean {
    const accepts = this.isInvite && status >= 200 && status < 300;
    // §16.7 step 5: every 2xx to an INVITE goes on, whatever went before.
    if (this.isAnswered) return accepts;
    this.hold(accepts ? "" : text);
    if (status < 200) return true;
    this.user = undefined;
    this.state = accepts ? "accepted" : "completed";
    const { t1, fr } = this.table.timing;
    if (this.isInvite && !accepts) this.schedule(isReliable(this.flow) ? 0 : t1, fr);
    else this.schedule(0, this.wait);
    return true;
  }

  retransmitted(source: Flow): void {
    if (this.held) this.table.network.send(isReliable(source) ? source : this.flow, this.held);
  }

  /** Whether the ACK ends here. One for a 2xx goes on to the callee (RFC 6026 §7.1). */
  absorbAck(): boolean {
    if (this.state === "completed") {
      this.state = "confirmed";
      this.hold("");
      this.schedule(0, this.wait);
    }
    return this.state !== "accepted";
  }

  protected timedOut(): void {
    this.terminate();
  }

  protected remove(): void {
    this.state = "terminated";
    this.user = undefined;
    this.table.servers.delete(this.key);
  }
}
