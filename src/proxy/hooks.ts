import type { Flow } from "../transport/network.ts";
import type { Draft, DraftRoute } from "./draft.ts";
import type { Exchange } from "./exchange.ts";
import type { Outcome } from "./outcome.ts";

/** Where a script's modules listen in, apart from the routes that a request has asked for. */
export class Hooks {
  /** A response is about to go upstream. `isOwn` unless it came from a branch. */
  readonly responding: ((exchange: Exchange, status: number, text: string, isOwn: boolean) => void)[] = [];
  /** All branches so far have failed, and the failure route has yet to run. */
  readonly failed: ((request: Draft, outcome: Outcome) => void)[] = [];
  /** A request that the box has made is about to be routed. */
  readonly originating: ((request: Draft) => void)[] = [];
  /** A request is about to be put to the guard. False keeps it back. */
  sending: ((request: Draft, flow: Flow, text: string) => boolean) | undefined;
  /** Sees each response that has no transaction. */
  strayResponse: DraftRoute | undefined;
}
