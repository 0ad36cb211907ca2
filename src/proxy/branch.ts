import type { Message } from "../sip/message.ts";
import type { Reply } from "../sip/response.ts";
import { hasSecondVia, removeTopVia } from "../sip/via.ts";
import type { ClientTransaction, ClientUser } from "../transaction/client.ts";
import type { Timing } from "../transaction/timing.ts";
import { type Flow, peerOf } from "../transport/network.ts";
import { Attempt } from "./attempt.ts";
import { note503, noteUnheard } from "./barring.ts";
import { whyUnanswered } from "./carriers.ts";
import { configOf } from "./config.ts";
import { depart, resolveTarget, unreachable } from "./departure.ts";
import { restoreResponse } from "./dialog-translation.ts";
import { redirectUris } from "./diversions.ts";
import { Draft, type DraftRoute, type Target } from "./draft.ts";
import { Addresses, fallbackAfter, PATIENCE_MS } from "./failover.ts";
import { isChallenge, type Outcome, TERMINATED, TIMED_OUT, whyUnheard } from "./outcome.ts";
import type { Relay } from "./relay.ts";
import { INTERNAL_ERROR, noteInternalError } from "./respond.ts";

const BARRED: Outcome = { status: 477, reason: "Cannot Send to the Next Hop" };
const OUT_OF_REACH: Outcome = { status: 480, reason: "Temporarily Unavailable" };
/** RFC 3261 §16.9. */
const NOT_SENT: Outcome = { status: 503, reason: "Cannot Reach the Next Hop" };

/** One target of a relayed request: from finding its address to its final response. */
export class Branch implements ClientUser {
  /** Whether any response has come from the address that is being tried. */
  hasReplied = false;
  hasEnded = false;
  readonly request: Draft;
  /** How it failed. */
  outcome: Outcome | undefined;
  /** The status of its latest response and of the one before, and where the latest came from. */
  status = 0;
  earlierStatus = 0;
  heardFrom: Flow | undefined;
  /** In place of that of the request. */
  onReply: DraftRoute | undefined;
  onFailure: DraftRoute | undefined;
  /** A reply route sets this to put a response aside. It is handed what lets the response go on. */
  suspend: ((resume: () => void) => void) | undefined;
  private isCancelled = false;
  private addresses: Addresses | undefined;
  private attempt: Attempt | undefined;
  /** Those that were given up in silence, and may still answer. */
  private earlier: Attempt[] | undefined;
  private readonly startedAt: number;

  /** `origin` is the request before the branch route edited it. */
  constructor(
    private readonly relay: Relay,
    private readonly origin: Draft,
    target: Target,
  ) {
    this.request = origin.toward(target);
    this.request.branch = this;
    this.onFailure = relay.exchange.onBranchFailure;
    this.startedAt = relay.core.timers.clock.now();
  }

  /** Where its request has gone. */
  get flow(): Flow | undefined {
    return this.attempt?.flow;
  }

  get hasLeft(): boolean {
    return (this.attempt ?? this.earlier) !== undefined;
  }

  lifetimeEnd(): number {
    const { ringTime } = this.request.target;
    return ringTime ? Math.min(this.relay.lifetimeEnd, this.startedAt + ringTime) : this.relay.lifetimeEnd;
  }

  retime(changes: Partial<Timing>): void {
    this.attempt?.retime(changes);
  }

  start(): void {
    const { core } = this.relay;
    if (this.request.target.reply) return void this.end(this.request.target.reply, 0);
    resolveTarget(core, this.request, (flows, problem) => {
      if (this.hasEnded) return;
      this.addresses = new Addresses(core, this.request, flows);
      if (this.tryNextAddress()) return;
      if (this.request.target.behindNat) this.fail(OUT_OF_REACH, problem);
      else if (flows.length > 0) this.fail(BARRED, "it has lately failed, or has no open connection");
      else this.fail(unreachable(problem), problem);
    });
  }

  cancel(reason: string): void {
    if (this.hasEnded) return;
    this.isCancelled = true;
    const client = this.attempt?.client;
    const { cancelUnheard } = configOf(this.relay.core, this.relay.exchange);
    const givesUp = client?.isInvite && !this.hasReplied && cancelUnheard === "give up";
    if (givesUp) client.giveUp(reason);
    else client?.cancel(reason, cancelUnheard === "send");
    if (!client || givesUp) this.end(TERMINATED);
  }

  abandonIfSilent(): void {
    if (this.isCancelled && !this.hasReplied) this.end(TERMINATED);
  }

  failed(reason: string | undefined): void {
    const { attempt, relay } = this;
    if (this.hasEnded || !attempt) return;
    const rangOut = this.hasReplied || relay.core.timers.clock.now() >= this.lifetimeEnd();
    if (rangOut && reason === undefined) {
      this.end({ ...TIMED_OUT, hadReplied: this.hasReplied });
      return;
    }
    noteUnheard(relay.core, relay.exchange, attempt.flow, reason === undefined);
    if (this.tryNextAddress()) return;
    if (reason !== undefined) relay.core.log.info(`Cannot send to ${peerOf(attempt.flow)}: ${reason}`);
    this.fail(reason === undefined ? TIMED_OUT : NOT_SENT, whyUnheard(reason));
  }

  response(message: Message, source: Flow, client: ClientTransaction): void {
    const { core } = this.relay;
    const { status } = message;
    const isCurrent = client === this.attempt?.client;
    const attempt = isCurrent ? this.attempt : this.earlier?.find((each) => each.client === client);
    if (!attempt) return;
    const hadReplied = this.hasReplied;
    if (isCurrent && !hadReplied) core.network.blocklist.delete(attempt.flow);
    this.hasReplied ||= isCurrent;
    this.relay.responseCount++;
    this.earlierStatus = this.status;
    this.status = status;
    this.heardFrom = source;
    if (status === 503) note503(core, this.relay.exchange, attempt.flow, message);
    if (status === 503 && this.tryNextAddress()) return;
    const mayRepeat = status >= 300 && !this.isCancelled && !this.hasEnded && !this.request.target.fallback;
    const delay = mayRepeat ? attempt.passage.again?.(status) : undefined;
    if (delay !== undefined) {
      attempt.repeatAfter(delay);
      return;
    }
    if (attempt.trunk !== undefined && isChallenge(status)) {
      const problem = whyUnanswered(message, attempt.answered);
      if (this.isCancelled || this.hasEnded) this.end(TERMINATED);
      else if (!attempt.answer(message)) this.fail({ status: 502, reason: "Bad Gateway" }, problem);
      return;
    }
    if (hasSecondVia(message) || this.relay.exchange.isOwn) this.consider(message, source, attempt, hadReplied);
    else if (status >= 200) this.reject(message, attempt);
  }

  private consider(message: Message, source: Flow, attempt: Attempt, hadReplied: boolean): void {
    const { relay, request } = this;
    const { exchange, core } = relay;
    const { status } = message;
    const response = new Draft(
      message,
      source,
      exchange,
      exchange.isOwn ? undefined : removeTopVia(undefined, message),
    );
    response.target = request.target;
    response.branch = this;
    const onReply = this.onReply ?? exchange.onReply;
    if (core.replyRoute && relay.run(core.replyRoute, response) === "dropped" && status < 200) return;
    if (onReply && relay.run(onReply, response) === "dropped" && status < 200) return;
    const { suspend } = this;
    this.suspend = undefined;
    if (suspend) suspend(() => this.decide(response, attempt, hadReplied));
    else this.decide(response, attempt, hadReplied);
  }

  private decide(response: Draft, attempt: Attempt, hadReplied: boolean): void {
    const { relay, request } = this;
    const { exchange, core } = relay;
    const { message } = response;
    const { status } = message;
    if (status === 100) return;
    if (attempt.isDisguised) response.edits = restoreResponse(response.edits, message, exchange.request);
    const verdict = attempt.passage.screen?.(response);
    if (exchange.step || exchange.relayMedia !== "never") core.media.response(request, response);
    if (attempt.trunk !== undefined && status >= 200 && !this.hasEnded && exchange.startsCall) {
      core.trunkLinks.outcome(attempt.trunk, { status, reason: message.target });
    }

    if (status < 300) {
      attempt.track(message);
      if (status < 200 && this.isCancelled) return;
      relay.pass(response);
      if (status >= 200) this.succeed(attempt);
    } else if (status < 400 && request.target.onRedirect && attempt.trunk === undefined) {
      request.target.onRedirect(redirectUris(message));
      this.end(OUT_OF_REACH, status);
    } else if (verdict && "uris" in verdict) {
      if (!this.isCancelled) relay.follow(verdict);
      this.end(undefined, status);
    } else {
      this.end(verdict ?? { status, reason: message.target, response, hadReplied }, status);
    }
  }

  private reject(message: Message, attempt: Attempt): void {
    if (message.status < 300) attempt.track(message);
    this.end({ status: 502, reason: "Response Lacks the Caller's Via" });
  }

  private succeed(attempt: Attempt): void {
    if (!attempt.needsRepeats) attempt.client?.terminate();
    // A late answer from an earlier address has won, and `relay.pass` has cancelled the present one.
    if (attempt === this.attempt) this.end(undefined, 200);
  }

  private tryNextAddress(): boolean {
    const flow = this.isCancelled || this.hasEnded ? undefined : this.addresses?.next();
    if (!flow) return false;
    if (this.attempt) this.earlier = [...(this.earlier ?? []), this.attempt];
    this.attempt?.end();
    this.attempt = undefined;
    this.hasReplied = false;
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
    const { relay, request } = this;
    const { core, exchange, loopMark } = relay;
    const trunk = core.gate.trunkAt(flow, exchange, request.target.trunk);
    const branch = core.signatures.branch(loopMark, exchange.replyFlow);
    const verdict = depart(core, request, flow, trunk, branch);
    if (!("text" in verdict)) return verdict;
    const deadline = request.target.fallback ? this.startedAt + PATIENCE_MS : undefined;
    const patience = this.addresses?.patience(flow, core.timers.clock.now(), deadline) ?? PATIENCE_MS;
    this.attempt = new Attempt(relay, request, this, flow, trunk, verdict);
    this.attempt.send(verdict.text, branch, patience);
    return undefined;
  }

  /** The next hop gave no response that the caller could have. */
  private fail(outcome: Outcome, problem: string): void {
    const { core, exchange } = this.relay;
    const trunk = exchange.startsCall ? (this.attempt?.trunk ?? this.request.target.trunk) : undefined;
    if (trunk !== undefined && !this.isCancelled) core.trunkLinks.outcome(trunk, { status: 0, reason: "", problem });
    if (trunk !== undefined) exchange.rehearsal?.(`The trunk ${trunk} cannot be used: ${problem}`);
    this.end(trunk === undefined ? outcome : { ...outcome, cause: `the trunk ${trunk} could not be used: ${problem}` });
  }

  /** `status` is what the next hop made of the request; 0 when it never left. */
  private end(outcome: Outcome | undefined, status = outcome?.status ?? 0): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    const { relay, request, attempt } = this;
    const { core, exchange } = relay;
    attempt?.end();
    if (exchange.step || exchange.relayMedia !== "never") core.media.ended(request);
    if (exchange.step && attempt && status >= 300) core.dialogs.refused(exchange.step, exchange.request.method, status);
    const fallback = outcome && !this.isCancelled ? fallbackAfter(outcome, request.target, this.hasReplied) : undefined;
    const goesOn = fallback !== undefined && relay.fork(this.origin.toward(fallback));
    this.outcome = outcome;
    relay.ended(this, goesOn ? undefined : outcome);
  }
}
