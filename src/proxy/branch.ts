import { type Message, parseMessage } from "../sip/message.ts";
import type { Reply } from "../sip/response.ts";
import { hasSecondVia, removeTopVia } from "../sip/via.ts";
import { ClientTransaction, type ClientUser } from "../transaction/client.ts";
import { PEER_GIVES_UP } from "../transaction/timing.ts";
import { type Flow, peerOf } from "../transport/network.ts";
import { depart, resolveTarget, unreachable } from "./departure.ts";
import { DialogSetup } from "./dialog-setup.ts";
import { restoreResponse } from "./dialog-translation.ts";
import { Draft } from "./draft.ts";
import type { Passage } from "./gate.ts";
import type { Outcome } from "./outcome.ts";
import { type Relay, TERMINATED } from "./relay.ts";
import { INTERNAL_ERROR, noteInternalError } from "./respond.ts";

const TIMED_OUT: Outcome = { status: 408, reason: "Request Timeout", timedOut: true };
/** RFC 3261 §16.9. */
const NOT_SENT: Outcome = { status: 503, reason: "Cannot Reach the Next Hop" };

/** One target of a relayed request: from finding its address to its final response. */
export class Branch implements ClientUser {
  /** Whether any response has come. */
  hasReplied = false;
  private hasEnded = false;
  private isCancelled = false;
  private client: ClientTransaction | undefined;
  private passage: Passage | undefined;
  private setup: DialogSetup | undefined;
  /** Whether From, To or CSeq may have left otherwise than they came. */
  private disguised = false;
  /** Further addresses of the same next hop (RFC 3263 §4.3). */
  private alternatives: readonly Flow[] = [];

  constructor(
    private readonly relay: Relay,
    readonly request: Draft,
  ) {}

  start(): void {
    resolveTarget(this.relay.core, this.request, (flows, problem) => {
      if (this.hasEnded) return;
      this.alternatives = flows;
      if (!this.tryNextAddress()) this.end(unreachable(problem));
    });
  }

  cancel(reason: string): void {
    if (this.hasEnded) return;
    this.isCancelled = true;
    if (this.client) this.client.cancel(reason);
    else this.end(TERMINATED);
  }

  abandonIfSilent(): void {
    if (!this.hasReplied) this.end(TERMINATED);
  }

  failed(reason: string | undefined): void {
    const peer = this.client ? peerOf(this.client.flow) : "";
    if (this.hasEnded || (!this.hasReplied && this.tryNextAddress())) return;
    if (reason !== undefined) this.relay.core.log.info(`Cannot send to ${peer}: ${reason}`);
    this.end(reason === undefined ? { ...TIMED_OUT, hadReplied: this.hasReplied } : NOT_SENT);
  }

  response(message: Message, source: Flow, client: ClientTransaction): void {
    const { relay } = this;
    const { exchange, core } = relay;
    const { status } = message;
    const hadReplied = this.hasReplied;
    this.hasReplied = true;
    relay.responseCount++;
    if (status === 503 && this.tryNextAddress()) return;
    const delay = status >= 300 && !this.isCancelled && !this.hasEnded ? this.passage?.again?.(status) : undefined;
    if (delay !== undefined) {
      this.client = undefined;
      this.alternatives = [client.flow];
      core.timers.after(delay, () => this.tryNextAddress());
      return;
    }
    if (!hasSecondVia(message)) {
      if (status >= 200) this.reject(message, "Response Lacks the Caller's Via");
      return;
    }

    const response = new Draft(message, source, exchange, removeTopVia(undefined, message));
    response.target = this.request.target;
    if (core.replyRoute && relay.run(core.replyRoute, response) === "dropped" && status < 200) return;
    if (exchange.onReply && relay.run(exchange.onReply, response) === "dropped" && status < 200) return;
    if (status === 100) return;
    if (this.disguised) response.edits = restoreResponse(response.edits, message, exchange.request);
    const verdict = this.passage?.screen?.(response);

    if (status < 300) {
      this.track(message);
      if (status < 200 && this.isCancelled) return;
      relay.pass(response);
      if (status >= 200) this.succeed(client);
    } else if (verdict && "uris" in verdict) {
      if (!this.isCancelled) relay.follow(verdict);
      this.end(undefined, status);
    } else {
      this.end(verdict ?? { status, reason: message.target, response, hadReplied }, status);
    }
  }

  private reject(message: Message, reason: string): void {
    if (message.status < 300) this.track(message);
    this.end({ status: 502, reason });
  }

  private track(response: Message): void {
    const confirmed = this.setup?.response(response);
    const { core, exchange } = this.relay;
    if (confirmed) {
      this.passage?.answered?.(confirmed);
      core.calls.answered(confirmed, this.request);
    }
    if (exchange.step && response.status >= 200) core.dialogs.accepted(exchange.step, response);
  }

  private succeed(client: ClientTransaction): void {
    // Further 2xx can be passed on without state, unless there is something to do to them.
    if (!this.setup && !this.disguised && !this.relay.exchange.onReply) client.terminate();
    this.end(undefined, 200);
  }

  private tryNextAddress(): boolean {
    const [flow, ...rest] = this.alternatives;
    if (!flow || this.isCancelled) return false;
    this.alternatives = rest;
    this.leaveAddress();
    try {
      const refusal = this.send(flow);
      if (refusal) this.end(refusal, 0);
    } catch (error) {
      noteInternalError(this.relay.core, error);
      this.end(INTERNAL_ERROR, 0);
    }
    return true;
  }

  private send(flow: Flow): Reply | undefined {
    const { core, exchange, loopMark, lifetimeEnd } = this.relay;
    const { transactions } = core;
    const trunk = core.gate.trunkAt(flow, exchange);
    const branch = core.signatures.branch(loopMark, exchange.replyFlow);
    const verdict = depart(core, this.request, flow, trunk, branch);
    if (!("text" in verdict)) return verdict;

    const guarded = (trunk ?? exchange.trunk) !== undefined;
    this.passage = verdict;
    this.hasReplied = false;
    this.disguised = guarded || exchange.step !== undefined;
    if ((guarded || exchange.tracked) && exchange.startsCall) {
      this.setup = new DialogSetup(core.dialogs, this.request, parseMessage(verdict.text), flow, trunk);
    }
    const { fr, frInvite } = transactions.timing;
    const timeouts = { fr: exchange.fr || fr, frInvite: exchange.frInvite || frInvite, lifetimeEnd };
    this.client = new ClientTransaction(transactions, branch, exchange.request.method, flow, timeouts, this);
    if (guarded) this.client.wait = PEER_GIVES_UP;
    this.client.start(verdict.text);
    return undefined;
  }

  private leaveAddress(): void {
    if (this.client) this.client.user = undefined;
    this.setup?.end();
    this.passage?.ended?.();
    this.client = this.setup = this.passage = undefined;
  }

  /** `status` is what the next hop made of the request; 0 when it never left. */
  private end(outcome: Outcome | undefined, status = outcome?.status ?? 0): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    const { core, exchange } = this.relay;
    this.setup?.end();
    this.passage?.ended?.();
    if (exchange.step && this.client && status >= 300)
      core.dialogs.refused(exchange.step, exchange.request.method, status);
    this.relay.ended(outcome);
  }
}
