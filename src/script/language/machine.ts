import type { Route } from "./module.ts";
import { type Position, placeOf } from "./source.ts";

/** Loop turns and route calls for one message. One budget also bounds loops inside loops. */
const MAX_STEPS = 100_000;
const MAX_DEPTH = 100;

/** A compiled route. It returns the route's return code, where 0 means that the script exits. */
export type Body<C> = (ctx: C) => number;

/** The state of a running script. Scripts run to their end without yielding, so one serves all messages. */
export class Machine {
  /** `$rc`. */
  code = 1;
  dropped = false;
  private steps = 0;
  private depth = 0;

  step(at: Position): void {
    if (++this.steps > MAX_STEPS) stop(at, `the script took more than ${MAX_STEPS} loop turns and route calls`);
  }

  descend(at: Position): void {
    this.step(at);
    if (++this.depth > MAX_DEPTH) stop(at, `routes call each other more than ${MAX_DEPTH} deep`);
  }

  ascend(): void {
    this.depth--;
  }

  divisor(value: number, at: Position): number {
    return value === 0 ? stop(at, "division by zero") : value;
  }

  /** A function may run one route in the middle of another, which must find its state as it left it. */
  entry<C>(route: { body: Body<C> }, at: Position): Route<C> {
    return (ctx) => {
      const { code, dropped, depth } = this;
      if (depth === 0) this.steps = 0;
      this.code = 1;
      this.dropped = false;
      try {
        this.descend(at);
        route.body(ctx);
        return this.dropped ? "dropped" : "done";
      } finally {
        this.code = code;
        this.dropped = dropped;
        this.depth = depth;
      }
    };
  }
}

export function stop(at: Position, reason: string): never {
  throw new Error(`${placeOf(at)}: ${reason}`);
}
