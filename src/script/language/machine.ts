import type { Ending, Result, Route } from "./module.ts";
import { type Position, placeOf } from "./source.ts";

/** Loop turns and route calls for one message. One budget also bounds loops inside loops. */
const MAX_STEPS = 100_000;
const MAX_DEPTH = 100;

type Run = Generator<Promise<Result>, number, Result>;

/**
 * A compiled route. It returns the route's return code, where 0 means that the script exits. In a script that calls a
 * function which may wait, it is a generator of what it waits for.
 */
export type Body<C> = (ctx: C) => number | Run;

/** The state of a running script. One serves all messages: a route that waits takes its own along. */
export class Machine {
  readonly beforeWaiting: (() => () => void)[] = [];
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

  entry<C>(route: { body: Body<C> }, at: Position, mayWait: boolean): Route<C> {
    // A function may run one route in the middle of another, which must find its state as it left it.
    return (ctx) => {
      const { code, dropped, depth } = this;
      if (depth === 0) this.steps = 0;
      this.code = 1;
      this.dropped = false;
      try {
        this.descend(at);
        const run = route.body(ctx);
        return typeof run === "number" ? this.ending() : this.drive(run, run.next(), mayWait);
      } finally {
        this.code = code;
        this.dropped = dropped;
        this.depth = depth;
      }
    };
  }

  private ending(): Ending {
    return this.dropped ? "dropped" : "done";
  }

  private drive(run: Run, first: ReturnType<Run["next"]>, mayWait: boolean): Ending | Promise<Ending> {
    let step = first;
    for (; !step.done && !mayWait; step = run.next(true)) step.value.catch(() => {});
    if (step.done) return this.ending();
    const { code, depth, steps } = this;
    const restorers = this.beforeWaiting.map((save) => save());
    const resume = (next: () => ReturnType<Run["next"]>) => {
      Object.assign(this, { code, depth, steps, dropped: false });
      for (const restore of restorers) restore();
      try {
        return this.drive(run, next(), true);
      } finally {
        this.depth = 0;
      }
    };
    return step.value.then(
      (result) => resume(() => run.next(result)),
      (error) => resume(() => run.throw(error)),
    );
  }
}

export function stop(at: Position, reason: string): never {
  throw new Error(`${placeOf(at)}: ${reason}`);
}
