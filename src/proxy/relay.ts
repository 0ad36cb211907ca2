import { Alarm } from "../base/timers.ts";
import { serialise } from "../sip/edits.ts";
import type { Reply } from "../sip/response.ts";
import type { ServerUser } from "../transaction/server.ts";
import { Branch } from "./branch.ts";
import type { Core } from "./core.ts";
import { refuseToForward } from "./departure.ts";
import { Draft, type DraftRoute } from "./draft.ts";
import type { Exchange } from "./exchange.ts";
import type { Redirect, Refusal } from "./gate.ts";
import { bestOutcome, isChallenge, mergeChallenges, type Outcome } from "./outcome.ts";
import { INTERNAL_ERROR, noteInternalError, openTransaction, respond, respondLocally } from "./respond.ts";

/** For one request, over all steps of forking and all redirects. */
export const MAX_BRANCHES = 64;
/** How long a cancelled request waits for a branch that has never been heard from. */
const SILENT_BRANCH_MS = 2000;

const LOOP: Refusal = { status: 482, reason: "Loop Detected", cause: "the call was sent round in a circle" };

export const TERMINATED: Reply = { status: 487, reason: "Request Terminated" };

/** Relays a request to its targets with a transaction. Says whether there was any to try. */
export function startRelay(core: Core, draft: Draft): boolean {
  const { exchange, message } = draft;
  if (exchange.isAnswered) return false;
  if (exchange.relay) return exchange.relay.fork(draft);
  const transaction = openTransaction(core, exchange);
  if (!transaction) return false;
  const loopMark = core.signatures.loopMark(message, exchange.source);
  const refusal = refuseToForward(draft, loopMark);
  if (refusal) {
    respondLocally(core, exchange, refusal);
    return false;
  }
  const relay = new Relay(core, exchange, draft.toward(draft.target), loopMark);
  exchange.relay = relay;
  transaction.user = relay;
  if (transaction.isInvite && core.config.autoTrying) {
    respondLocally(core, exchange, { status: 100, reason: core.config.tryingReason });
  }
  return relay.fork(draft);
}

/** The response context of RFC 3261 §16.7: the branches of one request, and the choice among their responses. */
export class Relay implements ServerUser {
  readonly branches: Branch[] = [];
  readonly startedAt: number;
  readonly lifetimeEnd: number;
  /** The outcome that a failure route is looking at. */
  picked: Outcome | undefined;
  wasCancelled = false;
  hasTimedOut = false;
  responseCount = 0;
  private outcomes: Outcome[] = [];
  /** Branches without an outcome, plus one for each fork that is still adding more. */
  private pending = 0;
  private attempts = 0;
  private followed: Set<string> | undefined;
  private mayFork = true;
  private impatience: Alarm | undefined;

  constructor(
    readonly core: Core,
    readonly exchange: Exchange,
    private readonly original: Draft,
    readonly loopMark: string,
  ) {
    const { timing } = core.transactions;
    const lifetime = exchange.request.method === "INVITE" ? timing.maxInviteLifetime : timing.maxLifetime;
    this.startedAt = core.timers.clock.now();
    this.lifetimeEnd = this.startedAt + lifetime;
  }

  fork(draft: Draft): boolean {
    const before = this.branches.length;
    this.pending++;
    const { onBranch } = this.exchange;
    for (const target of draft.takeTargets()) {
      if (!this.mayAttempt()) break;
      const request = draft.toward(target);
      if (onBranch && this.run(onBranch, request) === "dropped") continue;
      const branch = new Branch(this, request, draft);
      this.branches.push(branch);
      this.pending++;
      branch.start();
    }
    this.settle();
    return this.branches.length > before;
  }

  /** Routes the request anew for each URI, as the request route would if the caller had dialled it. */
  follow({ uris, by }: Redirect): void {
    const { request, source } = this.exchange;
    for (const uri of uris) {
      const step = `${by} ${uri}`;
      this.followed ??= new Set();
      if (this.followed.has(step)) this.outcomes.push(LOOP);
      if (this.followed.has(step) || !this.mayAttempt()) continue;
      this.followed.add(step);
      const draft = new Draft(request, source, this.exchange, undefined);
      draft.target = { uri, diversions: [{ from: by, reason: "deflection" }] };
      draft.onBehalfOf = by;
      draft.isDetour = true;
      this.run(this.core.requestRoute, draft);
    }
  }

  /** A final reply from the script. */
  reply(reply: Reply, endsOneAttempt: boolean): void {
    if (endsOneAttempt) return void this.outcomes.push(reply);
    respondLocally(this.core, this.exchange, reply);
    this.stop(this.causeLine(reply.status));
  }

  cancelled(reason: string): void {
    this.wasCancelled = true;
    this.stop(this.core.config.passCancelReason ? reason : "");
  }

  /** §16.7 step 5: provisional responses and successes go upstream at once. */
  pass({ message, edits }: Draft): void {
    respond(this.core, this.exchange, message.status, serialise(message, edits));
    if (message.status >= 200) this.stop(this.causeLine(200));
  }

  /** A branch has ended. It has no outcome to offer when its response was passed or followed. */
  ended(outcome: Outcome | undefined): void {
    if (outcome) this.outcomes.push(outcome);
    if (outcome?.timedOut) this.hasTimedOut = true;
    if (outcome?.response && outcome.status >= 600 && this.core.config.blockOn6xx) this.declined(outcome.status);
    this.settle();
  }

  /** In a failure route: the outcomes so far are not to compete with those of further branches. */
  dropOutcomes(): void {
    this.outcomes = [];
  }

  /** Runs a route of the script. A fault in it must not leave the request unanswered. */
  run(route: DraftRoute, draft: Draft): "done" | "dropped" {
    try {
      return route(draft);
    } catch (error) {
      noteInternalError(this.core, error);
      this.reply(INTERNAL_ERROR, false);
      return "dropped";
    }
  }

  private declined(status: number): void {
    const { declineEnds } = this.exchange;
    if (declineEnds === "request") this.stop(this.causeLine(status));
    else if (declineEnds === "step") this.cancelBranches(this.causeLine(status));
  }

  private mayAttempt(): boolean {
    return this.mayFork && this.attempts++ < MAX_BRANCHES && this.core.timers.clock.now() < this.lifetimeEnd;
  }

  /** RFC 3326. A phone that reads cause 200 does not list the call as missed. */
  private causeLine(status: number): string {
    if (!this.core.config.localCancelReason) return "";
    return status === 200
      ? 'Reason: SIP;cause=200;text="Call completed elsewhere"\r\n'
      : `Reason: SIP;cause=${status}\r\n`;
  }

  /** §16.7 step 10 and §16.10. */
  private stop(reason: string): void {
    if (!this.mayFork) return;
    this.mayFork = false;
    this.cancelBranches(reason);
  }

  private cancelBranches(reason: string): void {
    for (const branch of this.branches) branch.cancel(reason);
    if (this.exchange.isAnswered || this.pending === 0) return;
    if (this.impatience) this.core.timers.cancel(this.impatience);
    this.impatience = new Alarm(() => {
      for (const branch of this.branches) branch.abandonIfSilent();
    });
    this.core.timers.arm(this.impatience, SILENT_BRANCH_MS);
  }

  private settle(): void {
    if (--this.pending > 0) return;
    if (this.impatience) this.core.timers.cancel(this.impatience);
    if (this.exchange.isAnswered || this.exchange.isHeld) return;
    const { outcomes } = this;
    const terminated = this.wasCancelled ? (outcomes.find(({ status }) => status === 487) ?? TERMINATED) : undefined;
    const picked = terminated ?? bestOutcome(outcomes) ?? this.picked ?? { status: 480, reason: "No Destination Left" };
    const { onFailure } = this.exchange;
    if (onFailure) this.recover(onFailure, picked);
    else this.fail(picked);
  }

  /** Lets the failure route try other targets or give its own reply. */
  private recover(onFailure: DraftRoute, picked: Outcome): void {
    const earlier = this.outcomes;
    const before = this.branches.length;
    this.exchange.onFailure = undefined;
    this.picked = picked;
    if (!this.core.config.keepEarlierReplies) this.outcomes = [];
    const draft = this.original.toward(this.original.target);
    draft.spent = draft.target;
    this.pending++;
    this.run(onFailure, draft);
    if (this.branches.length === before && this.outcomes.length === 0) this.outcomes = earlier;
    if (this.branches.length === before) this.exchange.onFailure = undefined;
    this.settle();
  }

  private fail(outcome: Outcome): void {
    const { core, exchange } = this;
    const { status, response } = outcome;
    this.mayFork = false;
    // §16.7 step 6: passed on, a 503 would say that the box itself is out of service.
    if (status === 503 && core.config.remap503 && outcome.cause === undefined) {
      respondLocally(core, exchange, { status: 500, reason: outcome.reason || "Service Unavailable" });
    } else if (response) {
      if (isChallenge(status) && core.config.aggregateChallenges) mergeChallenges(response, this.outcomes);
      respond(core, exchange, status, serialise(response.message, response.edits));
    } else {
      respondLocally(core, exchange, outcome);
    }
  }
}
