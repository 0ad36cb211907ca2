/** When a branch moves on to another address of its next hop (RFC 3263 §4.3), or to another target. */
import { flowTo } from "../transport/flows.ts";
import { type Flow, isReliable } from "../transport/network.ts";
import { isBarred } from "./barring.ts";
import { configOf } from "./config.ts";
import type { Core } from "./core.ts";
import type { Draft, Target } from "./draft.ts";
import type { Outcome } from "./outcome.ts";

/** How long a call waits for a first response while it has somewhere else to go: three tries over UDP. */
export const PATIENCE_MS = 3000;
const LEAST_PATIENCE_MS = 800;
/** RFC 3261 §18.1.1. */
const LARGE_REQUEST = 1300;

/** The addresses of one next hop, in the order that they are tried. */
export class Addresses {
  private readonly left: Flow[];
  /** A stream that nobody has said the peer listens on. */
  private readonly guess: Flow | undefined;

  constructor(core: Core, { message, target, exchange }: Draft, all: readonly Flow[]) {
    const { network } = core;
    const { failover, connectsForward } = configOf(core, exchange);
    const flows: Flow[] = [];
    for (const flow of all) {
      const isOpen = connectsForward || !isReliable(flow) || network.isConnected(flow);
      if (isOpen && (failover || flows.length === 0) && !isBarred(core, exchange, flow)) flows.push(flow);
    }
    const first = flows[0];
    const isLarge =
      first &&
      connectsForward &&
      message.text.length > LARGE_REQUEST &&
      !isReliable(first) &&
      !target.flow &&
      !exchange.step;
    const stream = isLarge ? flowTo(network, "tcp", first.remote, first.port) : undefined;
    this.guess = stream && !network.blocklist.has(stream) ? stream : undefined;
    this.left = this.guess ? [this.guess, ...flows] : flows;
  }

  next(): Flow | undefined {
    return this.left.shift();
  }

  /** How long to wait for this one to be heard from. With a `deadline`, those that are left share the time until it. */
  patience(flow: Flow, now: number, deadline: number | undefined): number {
    if (flow === this.guess) return LEAST_PATIENCE_MS;
    if (deadline !== undefined) return Math.max(LEAST_PATIENCE_MS, (deadline - now) / (this.left.length + 1));
    return this.left.length > 0 ? PATIENCE_MS : Number.POSITIVE_INFINITY;
  }
}

/** What to try after this outcome. A callee who is busy or lets it ring has been reached, so nothing follows that. */
export function fallbackAfter(outcome: Outcome, target: Target, hasReplied: boolean): Target | undefined {
  const { fallback, isUrgent, ringTime, flags } = target;
  const { status, timedOut } = outcome;
  const isTheWays = timedOut ? !hasReplied : status === 408 || status === 478 || (status >= 500 && status < 600);
  return fallback && (isTheWays || isUrgent) ? { ...fallback, ringTime, flags } : undefined;
}
