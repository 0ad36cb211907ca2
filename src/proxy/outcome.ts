import { appendHeaders, serialise } from "../sip/edits.ts";
import type { Reply } from "../sip/response.ts";
import { Header } from "../sip/table.ts";
import { configOf, timingOf } from "./config.ts";
import type { Core } from "./core.ts";
import type { Draft } from "./draft.ts";
import type { Exchange } from "./exchange.ts";
import { respond, respondLocally } from "./respond.ts";

/** How a branch ended: with a response, or with a reply that the box gives in its place. */
export interface Outcome extends Reply {
  readonly response?: Draft;
  /** Why the box gives it, in plain words. */
  readonly cause?: string;
  /** Nothing came back in time. */
  readonly timedOut?: boolean;
  /** A provisional response came before it. */
  readonly hadReplied?: boolean;
}

/** These tell the caller how to try again. */
const HELPFUL = [401, 407, 415, 420, 484];

export const TIMED_OUT: Outcome = { status: 408, reason: "Request Timeout", timedOut: true };
export const TERMINATED: Outcome = { status: 487, reason: "Request Terminated" };

/** How long a request may go without an outcome, in ms. */
export function lifetimeOf(core: Core, exchange: Exchange): number {
  const timing = timingOf(core, exchange);
  return exchange.request.method === "INVITE" ? timing.maxInviteLifetime : timing.maxLifetime;
}

/** RFC 3261 §16.7 step 6. `penalty` counts against what the box says for a branch that is silent. */
export function bestOutcome(outcomes: readonly Outcome[], penalty: number): Outcome | undefined {
  function rank({ status, response }: Outcome): number {
    const statusClass = status >= 600 ? 2 : Math.floor(status / 100);
    return statusClass * 1000 + (HELPFUL.includes(status) ? 0 : 100) + (status % 100) + (response ? 0 : penalty);
  }
  return outcomes.reduce<Outcome | undefined>(
    (best, next) => (best && rank(best) <= rank(next) ? best : next),
    undefined,
  );
}

/** RFC 3326. A phone that reads cause 200 does not list the call as missed. */
export function causeLine(status: number): string {
  return `Reason: SIP;cause=${status}${status === 200 ? ';text="Call completed elsewhere"' : ""}\r\n`;
}

export function sendFailure(core: Core, exchange: Exchange, chosen: Outcome, all: readonly Outcome[]): void {
  const { status, response } = chosen;
  const { remap503, aggregateChallenges } = configOf(core, exchange);
  // §16.7 step 6: passed on, a 503 would say that the box itself is out of service.
  if (status === 503 && remap503 && chosen.cause === undefined) {
    respondLocally(core, exchange, { status: 500, reason: chosen.reason || "Service Unavailable" });
  } else if (response) {
    if (isChallenge(status) && aggregateChallenges) mergeChallenges(response, all);
    respond(core, exchange, status, serialise(response.message, response.edits), false);
  } else {
    respondLocally(core, exchange, chosen);
  }
}

export function isChallenge(status: number): boolean {
  return status === 401 || status === 407;
}

/** §16.7 step 7: the caller gets the challenges of all branches at once. */
function mergeChallenges(chosen: Draft, outcomes: readonly Outcome[]): void {
  for (const { status, response } of outcomes) {
    if (!response || response === chosen || !isChallenge(status)) continue;
    const { message } = response;
    const lines = message.lines(Header.WwwAuthenticate) + message.lines(Header.ProxyAuthenticate);
    chosen.edits = appendHeaders(chosen.edits, chosen.message, lines);
  }
}

const SEND_FAULTS: Readonly<Record<string, string>> = {
  ECONNREFUSED: "it refused the connection",
  ECONNRESET: "it broke the connection",
  ETIMEDOUT: "it did not take the connection",
  ENETUNREACH: "there is no route to it",
  EHOSTUNREACH: "there is no route to it",
};

/** From what `ClientUser.failed` is given. */
export function whyUnheard(reason: string | undefined): string {
  return reason === undefined ? "it does not respond" : (SEND_FAULTS[reason] ?? reason);
}
