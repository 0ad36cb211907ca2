import { appendHeaders } from "../sip/edits.ts";
import type { Reply } from "../sip/response.ts";
import { Header } from "../sip/table.ts";
import type { Draft } from "./draft.ts";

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

/** RFC 3261 §16.7 step 6; lowest is best. What a callee said ranks above what the box says for one that is silent. */
function rank({ status, response }: Outcome): number {
  const statusClass = status >= 600 ? 2 : Math.floor(status / 100);
  return statusClass * 1000 + (HELPFUL.includes(status) ? 0 : response ? 100 : 200) + (status % 100);
}

export function bestOutcome(outcomes: readonly Outcome[]): Outcome | undefined {
  return outcomes.reduce<Outcome | undefined>(
    (best, next) => (best && rank(best) <= rank(next) ? best : next),
    undefined,
  );
}

export function isChallenge(status: number): boolean {
  return status === 401 || status === 407;
}

/** §16.7 step 7: the caller gets the challenges of all branches at once. */
export function mergeChallenges(chosen: Draft, outcomes: readonly Outcome[]): void {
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
