import { Alarm } from "../base/timers.ts";
import { serialise } from "../sip/edits.ts";
import type { Reply } from "../sip/response.ts";
import { Branch } from "./branch.ts";
import { configOf, type FailureMode } from "./config.ts";
import type { Core } from "./core.ts";
import { refuseToForward } from "./departure.ts";
import { Draft, type DraftRoute, type Ending } from "./draft.ts";
import type { Exchange } from "./exchange.ts";
import type { Redirect, Refusal } from "./gate.ts";
import { bestOutcome, causeLine, lifetimeOf, type Outcome, sendFailure, TERMINATED, TIMED_OUT } from "./outcome.ts";
import { INTERNAL_ERROR, noteInternalError, openTransaction, respond, respondLocally, sendTrying } from "./respond.ts";

/** For one request, over all steps of forking and all redirects. */
export const MAX_BRANCHES = 64;
/** How long a cancelled request waits for a branch that has never been heard from. */
const SILENT_BRANCH_MS = 2000;

const LOOP: Refusal = { status: 482, reason: "Loop Detected", cause: "the call was sent round in a circle" };
const NOWHERE: Outcome = { status: 480, reason: "No Destination Left" };

/** Ends a hold. Any later call does nothing. */
export type Release = () => void;

/** Undefined for a request that has been answered, or can have no transaction. */
export function openRelay(core: Core, draft: Draft): Relay | undefined {
  const { exchange } = draft;
  if (exchange.isAnswered) return undefined;
  if (exchange.relay) return exchange.relay;
  const transaction = openTransaction(core, exchange);
  if (!transaction && !exchange.listener) return undefined;
  exchange.relay = new Relay(core, exchange, draft);
  if (transaction) transaction.user = exchange.relay;
  return exchange.relay;
}

/** Relays a request to its targets with a transaction. Says whether there was any to try. */
export function startRelay(core: Core, draft: Draft): boolean {
  const relay = openRelay(core, draft);
  if (!relay) return false;
  return relay.hasForked ? relay.fork(draft) : relay.forkFirst(draft);
}

/** The response context of RFC 3261 §16.7: the branches of one request, and the choice among their responses. */
export class Relay {
  readonly branches: Branch[] = [];
  readonly startedAt: number;
  readonly loopMark: string;
  /** The outcome that a failure route is looking at, and which earlier ones that route is to drop. */
  picked: Outcome | undefined;
  failureMode: FailureMode = "keep";
  /** The branch whose response went upstream last. */
  passed: Branch | undefined;
  /** The first of the branches that were last added together. */
  latestFork = 0;
  hasForked = false;
  wasCancelled = false;
  hasTimedOut = false;
  responseCount = 0;
  private outcomes: Outcome[] = [];
  /** Where those of the latest step of a serial fork begin. */
  private latestStep = 0;
  private saved: Draft | undefined;
  /** Branches without an outcome, holds, and forks that are still adding more. */
  private pending = 0;
  private attempts = 0;
  private followed: Set<string> | undefined;
  private holds: Set<Release> | undefined;
  private scriptHold: Release | undefined;
  private mayFork = true;
  private impatience: Alarm | undefined;

  constructor(
    readonly core: Core,
    readonly exchange: Exchange,
    private readonly incoming: Draft,
  ) {
    this.startedAt = core.timers.clock.now();
    this.loopMark = core.signatures.loopMark(exchange.request, exchange.source);
  }

  get lifetimeEnd(): number {
    return this.startedAt + lifetimeOf(this.core, this.exchange);
  }

  /** The request as a failure route gets it. */
  get original(): Draft {
    return this.saved ?? this.incoming;
  }

  /** Whether anything but the request route can still bring an answer. */
  get isBusy(): boolean {
    return this.pending > (this.scriptHold && this.holds?.has(this.scriptHold) ? 1 : 0);
  }

  /** Later edits of the draft are not for failure routes. */
  save(draft: Draft): void {
    this.saved ??= draft.toward(draft.target);
  }

  forkFirst(draft: Draft): boolean {
    const { core, exchange } = this;
    const refusal = refuseToForward(draft, this.loopMark);
    if (refusal) {
      this.reply(refusal, false);
      return false;
    }
    this.save(draft);
    this.original.target = draft.target;
    this.hasForked = true;
    sendTrying(core, exchange);
    if (configOf(core, exchange).repliesToFaults) return this.fork(draft);
    this.holdForScript();
    this.fork(draft);
    this.hasForked = this.branches.some(({ hasEnded, hasLeft }) => hasLeft || !hasEnded);
    if (!this.hasForked) this.outcomes = [];
    return this.hasForked;
  }

  fork(draft: Draft): boolean {
    const before = this.branches.length;
    this.pending++;
    const { onBranch } = this.exchange;
    for (const target of draft.takeTargets()) {
      if (!this.mayAttempt()) break;
      this.latestFork = before;
      const branch = new Branch(this, draft, target);
      if (onBranch && this.run(onBranch, branch.request) === "dropped") continue;
      this.branches.push(branch);
      this.pending++;
      branch.start();
    }
    this.settle();
    return this.branches.length > before;
  }

  /** Keeps the final reply back until the hold is released, has lapsed, or the request is over. `ended` may give an outcome. */
  hold(ms: number, ended: (hasLapsed: boolean) => Outcome | undefined): Release {
    const { timers } = this.core;
    const end = (hasLapsed: boolean): void => {
      if (!this.holds?.delete(release)) return;
      timers.cancel(alarm);
      const outcome = ended(hasLapsed);
      if (outcome) this.outcomes.push(outcome);
      this.settle();
    };
    const release = (): void => end(false);
    const alarm = timers.after(Math.min(ms, this.lifetimeEnd - timers.clock.now()), () => end(true));
    this.holds ??= new Set();
    this.holds.add(release);
    this.pending++;
    return release;
  }

  holdForScript(): void {
    this.scriptHold ??= this.holdForRoute();
  }

  scriptEnded(): void {
    this.scriptHold?.();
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

  /** `reason` is the CANCEL's Reason lines. */
  cancelled(reason: string): void {
    this.wasCancelled = true;
    this.stop(reason);
  }

  /** §16.7 step 5: provisional responses and successes go upstream at once. */
  pass({ message, edits, branch }: Draft): void {
    const { core, exchange } = this;
    this.passed = branch;
    respond(core, exchange, message.status, serialise(message, edits), false);
    if (message.status < 200) return;
    // RFC 3841 §9.1.
    const spares = configOf(core, exchange).obeysNoCancel && exchange.request.list("d").includes("no-cancel");
    this.stop(spares ? undefined : this.causeLine(200));
  }

  /** A branch has ended. It has no outcome to offer when its response was passed or followed. */
  ended(branch: Branch, outcome: Outcome | undefined): void {
    const { blockOn6xx, minorFlag } = configOf(this.core, this.exchange);
    const isMinor = ({ request }: Branch): boolean => ((request.target.flags ?? 0) & minorFlag) !== 0;
    if (outcome && !(minorFlag && isMinor(branch))) this.branchFailed(branch, outcome, blockOn6xx);
    if (minorFlag && this.branches.every((each) => each.hasEnded || isMinor(each))) this.cancelBranches("");
    this.settle();
  }

  /** Runs a route of the script, and `then` once that is over. A fault in it must not leave the request unanswered. */
  run(route: DraftRoute, draft: Draft, then?: () => void): Ending {
    let ending: Ending = "dropped";
    try {
      const running = route(draft);
      if (typeof running !== "string") {
        const release = this.holdForRoute(then);
        running.catch((error) => this.routeFailed(error)).finally(release);
        return "done";
      }
      ending = running;
    } catch (error) {
      this.routeFailed(error);
    }
    then?.();
    return ending;
  }

  /** The request as it was relayed, for a route that looks at a failure. */
  afterFailure(branch: Branch | undefined): Draft {
    const { original } = this;
    const draft = original.toward({ ...original.target, flags: (branch?.request ?? original).target.flags });
    draft.spent = draft.target;
    draft.branch = branch;
    return draft;
  }

  cancelBranches(reason: string, chosen: readonly Branch[] = this.branches): void {
    for (const branch of chosen) branch.cancel(reason);
    if (this.exchange.isAnswered || this.pending === 0) return;
    if (this.impatience) this.core.timers.cancel(this.impatience);
    this.impatience = new Alarm(() => {
      for (const branch of this.branches) branch.abandonIfSilent();
    });
    this.core.timers.arm(this.impatience, SILENT_BRANCH_MS);
  }

  private holdForRoute(then?: () => void): Release {
    return this.hold(Number.POSITIVE_INFINITY, (hasLapsed) => {
      then?.();
      return hasLapsed ? TIMED_OUT : undefined;
    });
  }

  private routeFailed(error: unknown): void {
    noteInternalError(this.core, error);
    this.reply(INTERNAL_ERROR, false);
  }

  private branchFailed(branch: Branch, outcome: Outcome, blockOn6xx: boolean): void {
    const { declineEnds, isAnswered } = this.exchange;
    this.outcomes.push(outcome);
    if (outcome.timedOut) this.hasTimedOut = true;
    if (outcome.response && outcome.status >= 600 && blockOn6xx) {
      if (declineEnds === "request") this.stop(this.causeLine(outcome.status));
      else if (declineEnds === "step") this.cancelBranches(this.causeLine(outcome.status));
    }
    if (branch.onFailure && !isAnswered) this.runAfterFailure(branch.onFailure, branch);
  }

  /** As in Kamailio, the branches that such a route adds have a branch route only if it sets one. */
  private runAfterFailure(route: DraftRoute, branch: Branch | undefined, then?: () => void): void {
    const { exchange } = this;
    const { onBranch } = exchange;
    exchange.onBranch = undefined;
    this.run(route, this.afterFailure(branch), () => {
      exchange.onBranch ??= onBranch;
      then?.();
    });
  }

  private mayAttempt(): boolean {
    return this.mayFork && this.attempts++ < MAX_BRANCHES && this.core.timers.clock.now() < this.lifetimeEnd;
  }

  private causeLine(status: number): string {
    return configOf(this.core, this.exchange).localCancelReason ? causeLine(status) : "";
  }

  /** §16.7 step 10 and §16.10. Without a reason, the branches are left to ring. */
  private stop(reason: string | undefined): void {
    if (!this.mayFork) return;
    this.mayFork = false;
    if (reason !== undefined) this.cancelBranches(reason);
    if (this.holds) for (const release of this.holds) release();
  }

  private settle(): void {
    if (--this.pending > 0) return;
    const { core, exchange, outcomes } = this;
    if (this.impatience) core.timers.cancel(this.impatience);
    if (exchange.isAnswered || exchange.isHeld) return;
    const terminated = this.wasCancelled ? (outcomes.find(({ status }) => status === 487) ?? TERMINATED) : undefined;
    const best = terminated ?? bestOutcome(outcomes, configOf(core, exchange).ownReplyPenalty) ?? this.picked;
    // The script has dropped the request.
    if (!best && !this.hasForked) return void exchange.transaction?.terminate();
    const picked = best ?? NOWHERE;
    const branch = this.branches.findLast(({ outcome }) => outcome === picked);
    for (const hook of core.hooks.failed) hook(branch?.request ?? this.original, picked);
    if (exchange.onFailure) return void this.recover(exchange.onFailure, picked, branch);
    this.mayFork = false;
    this.passed = branch;
    sendFailure(core, exchange, picked, outcomes);
  }

  /** Lets the failure route try other targets or give its own reply. */
  private recover(onFailure: DraftRoute, picked: Outcome, branch: Branch | undefined): void {
    const [branches, earlier] = [this.branches.length, this.outcomes.length];
    this.exchange.onFailure = undefined;
    this.picked = picked;
    this.failureMode = configOf(this.core, this.exchange).failureMode;
    this.pending++;
    this.runAfterFailure(onFailure, branch, () => {
      if (this.branches.length === branches) this.exchange.onFailure = undefined;
      if (this.branches.length === branches && this.outcomes.length === earlier) return;
      const kept = { keep: earlier, "drop last": this.latestStep, "drop all": 0 }[this.failureMode];
      this.outcomes.splice(kept, earlier - kept);
      this.latestStep = kept;
    });
    this.settle();
  }
}
