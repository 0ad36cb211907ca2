import { Failure } from "../../base/failure.ts";
import type { RouteRecord } from "./routes.ts";
import type { Scope } from "./scope.ts";
import { type Position, placeOf } from "./source.ts";
import * as values from "./values.ts";

/** A JavaScript expression and its type, where "value" is a Value whose type shows only at run time. */
export interface Code {
  js: string;
  type: "int" | "str" | "bool" | "value";
}

export const asInt = ({ js, type }: Code): string =>
  type === "int" ? js : type === "bool" ? `(+${js})` : `int(${js})`;
export const asValue = (code: Code): string => (code.type === "bool" ? asInt(code) : code.js);
export const asStr = (code: Code): string => (code.type === "str" ? code.js : `str(${asValue(code)})`);

/** Kamailio takes a whole condition as true above 0, but an operand of !, && or || as true unless 0. */
export const asCondition = (code: Code): string => (code.type === "bool" ? code.js : `(${asInt(code)} > 0)`);
export const asOperand = (code: Code): string => (code.type === "bool" ? code.js : `(${asInt(code)} !== 0)`);

export function constantCode(value: string | number): Code {
  return { js: `(${JSON.stringify(value)})`, type: typeof value === "number" ? "int" : "str" };
}

/**
 * Collects the JavaScript for one script. That code sees `ctx`, `machine`, the functions of values.ts
 * and what `bind` was given. A script's own text enters only through `constantCode` and `bind`.
 */
export class Program<C, K> {
  private lines: string[] = [];
  private readonly bound = new Map<unknown, string>();
  private temporaries = 0;

  /** With `waits`, its routes are generators. */
  constructor(
    readonly scope: Scope<C, K>,
    readonly waits: boolean,
  ) {}

  emit(...lines: string[]): void {
    for (const line of lines) this.lines.push(line);
  }

  bind(value: unknown): string {
    const name = this.bound.get(value) ?? `bound${this.bound.size}`;
    this.bound.set(value, name);
    return name;
  }

  /** Evaluates `js` now, and names the result. */
  temporary(js: string): string {
    const name = `t${this.temporaries++}`;
    this.emit(`let ${name} = ${js};`);
    return name;
  }

  /** A statement whose Failure is reported, and does not stop the script. */
  emitFallible(at: Position, name: string, js: string): void {
    const core = this.scope.vocabulary.module("core");
    const report = (ctx: C, error: unknown): void => {
      if (!(error instanceof Failure)) throw error;
      core?.onFailure?.(ctx, `${placeOf(at)}: ${name}: ${error.message}`);
    };
    this.emit(`try { ${js} } catch (error) { ${this.bind(report)}(ctx, error); }`);
  }

  /** Holds back the statements that `work` emits, for an operand that may be skipped. */
  capture<T>(work: () => T): [T, string[]] {
    const outer = this.lines;
    this.lines = [];
    try {
      return [work(), this.lines];
    } finally {
      this.lines = outer;
    }
  }

  link(routes: RouteRecord<C>[]): void {
    const code = [
      '"use strict";',
      `const { ${Object.keys(values).join(", ")} } = values;`,
      `const [${[...this.bound.values()].join(", ")}] = bound;`,
      ...this.lines,
      ...routes.map(({ id }, index) => `routes[${index}].body = ${id};`),
    ];
    const install = new Function("values", "bound", "machine", "routes", code.join("\n"));
    install(values, [...this.bound.keys()], this.scope.machine, routes);
  }
}

/** The program, and the route that is being added to it. */
export interface Site<C, K> {
  program: Program<C, K>;
  route: RouteRecord<C>;
}
