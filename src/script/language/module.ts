/**
 * The table through which a module offers its names to scripts. C is the context of one message;
 * K is the configuration that a script's settings fill in. Whatever runs at load may throw
 * Failure, which is reported at the place in the script that caused it. While a message is handled,
 * a Failure makes the call false, or the assignment void, and goes to the core's `onFailure`.
 */

/** What a variable holds. `null` is the script's `$null`. */
export type Value = string | number | null;

export type Ending = "done" | "dropped";

/** It gives a promise only where it has had to wait. */
export type Route<C> = (ctx: C) => Ending | Promise<Ending>;

/** "reply" is reply_route, which sees every reply; "onreply" is onreply_route[NAME]. */
export type RouteKind = "request" | "branch" | "failure" | "onreply" | "reply" | "onsend" | "event";

export interface Module<C, K> {
  /** "core" is always loaded, and its parameters are the core settings. */
  name: string;
  about: string;
  /** Other names for loadmodule and modparam. */
  aliases?: readonly string[];
  /** Modules that the script must load too. */
  requires?: readonly string[];
  /** Why loading it, and each parameter that it does not list, has no effect. */
  ignored?: string;
  /** Runs once, before any of the module's parameters is set. */
  onLoad?(config: K): void;
  /** In the core only: hears where and why a call or an assignment failed. */
  onFailure?(ctx: C, problem: string): void;
  /** A route is about to wait while others run. Gives what puts its state back. */
  beforeWaiting?(config: K): () => void;
  parameters?: Record<string, Parameter<K>>;
  functions?: Record<string, ScriptFunction<C>>;
  /** Named without the `$`. */
  variables?: Record<string, Variable<C> | VariableFamily<C, K>>;
  keywords?: Record<string, Keyword<C>>;
  /** Named with their class: "s.len". */
  transformations?: Record<string, Transformation>;
  /** The names of its event routes, which may end in `*`, and when each runs. */
  events?: Record<string, string>;
  /** Functions of its namesake that a script cannot have, and why. */
  absent?: Record<string, string>;
}

interface Setting<K, Kind, T> {
  about: string;
  kind: Kind;
  /** Runs once for each line that gives the parameter, in the script's order. */
  set(config: K, value: T, loading: Loading<unknown, K>): void;
  /** A parameter that has this can be read and changed while the server runs. */
  get?(config: K): T;
}

export type Parameter<K> =
  | Setting<K, "integer", number>
  | Setting<K, "string", string>
  | Setting<K, "boolean", boolean>
  | Setting<K, "variable", Writable<unknown>>
  | { ignored: string };

/** `get` and `set` are called without `this`. */
export interface Accessor<C> {
  get(ctx: C): Value;
  set?(ctx: C, value: Value): void;
  /** Runs at load for a constant that the script assigns, to refuse one that `set` would never take. */
  check?(value: Value): unknown;
}

export interface Writable<C> extends Accessor<C> {
  set(ctx: C, value: Value): void;
}

export interface Variable<C> extends Accessor<C> {
  about: string;
}

/** The `[1]`, `[-1]`, `[$var(i)]` or `[*]` of `$(hdr(Via)[1])`. OpenSIPS's `[0/active]` has a suffix. */
export type Index<C> = (((ctx: C) => number) & { suffix?: string }) | "*" | undefined;

/** Variables with an inner name or an index. The name is "" where the script gives none. */
export interface VariableFamily<C, K> {
  about: string;
  /** Runs at load, after all parameters are set, for each place that uses the variable. */
  bind(name: string, index: Index<C>, loading: Loading<C, K>): Accessor<C>;
}

export interface Loading<C, K> {
  config: K;
  /** For inner names that hold variables, as in `$sht(bans=>$si)`. */
  interpolate(text: string): (ctx: C) => string;
  readable(text: string): Accessor<C>;
  writable(text: string): Writable<C>;
  index(text: string | undefined): Index<C>;
  route(of: RouteKind, name: string): NamedRoute<C>;
}

/** A bare name in a condition: `method == INVITE`. */
export interface Keyword<C> {
  about: string;
  get(ctx: C): Value;
  /**
   * Makes the test for `keyword == operand` and its negation, in place of comparing `get`'s value.
   * It runs at load, with the configuration, for a constant operand, and for each message where the operand is a variable.
   */
  equals?(operand: string, config?: unknown): (ctx: C) => boolean;
  /** `keyword == myself`, which is an error for a keyword without this. */
  isMyself?(ctx: C): boolean;
}

/** What `run` receives for a routeName argument. */
export type NamedRoute<C> = Route<C> & { readonly routeName: string };

export interface Argument<T = unknown> {
  /** Shown in the usage. */
  name: string;
  optional?: boolean;
  form:
    | { kind: "text" | "integer" | "boolean" | "regex" | "literal" | "variable" }
    | { kind: "route"; of: RouteKind }
    | { kind: "checked"; parse(text: string, outline: string): unknown }
    | { kind: "custom"; parse(text: string, loading: Loading<unknown, never>): unknown };
  /** Never present: it carries the type that `run` receives. */
  readonly type?: [T];
}

/** Text with its variables filled in for each message; `$null` is "<null>" amid other text, and "" alone. */
export const text = (name: string): Argument<string> => ({ name, form: { kind: "text" } });

/** A constant, as written. */
export const literal = (name: string): Argument<string> => ({ name, form: { kind: "literal" } });

/** 10, "10" or a variable. Where a variable holds no number the call is false, and `run` is skipped. */
export const integer = (name: string): Argument<number> => ({ name, form: { kind: "integer" } });

/** yes, no, 1, 0 and the like, or a variable. */
export const boolean = (name: string): Argument<boolean> => ({ name, form: { kind: "boolean" } });

/** A constant POSIX extended expression, which ignores case as Kamailio's do. */
export const regex = (name: string): Argument<RegExp> => ({ name, form: { kind: "regex" } });

/** A variable for the function to write to, as in `f("$var(result)")`. */
export const variable = (name: string): Argument<"variable of C"> => ({
  name,
  form: { kind: "variable" },
});

export const routeName = (of: RouteKind): Argument<"route of C"> => ({
  name: "route",
  form: { kind: "route", of },
});

/**
 * Text that is parsed: once, at load, where it is constant, and else for each message with its variables filled in.
 * `outline` is what the script itself wrote, with a `$` for each part that varies.
 */
export const checked = <T>(name: string, parse: (text: string, outline: string) => T): Argument<T> => ({
  name,
  form: { kind: "checked", parse },
});

/** A constant that is parsed once, at load. */
export const custom = <T, C, K>(name: string, parse: (text: string, loading: Loading<C, K>) => T): Argument<T> => ({
  name,
  form: { kind: "custom", parse },
});

/** May stand anywhere in the list. Spare arguments of a call go to the leftmost optional ones. */
export const optional = <T>({ name, form }: Argument<T>): Argument<T | undefined> => ({
  name,
  form,
  optional: true,
});

type InContext<C, T> = T extends "route of C" ? NamedRoute<C> : T extends "variable of C" ? Writable<C> : T;

type Received<C, A extends readonly Argument[]> = {
  [I in keyof A]: A[I] extends Argument<infer T> ? InContext<C, T> : never;
};

/** True, nothing and numbers above 0 are true; false and numbers below 0 are false; 0 exits. */
// biome-ignore lint/suspicious/noConfusingVoidType: `run` may be a function that returns nothing
export type Result = boolean | number | void;

export interface ScriptFunction<C> {
  about: string;
  args: readonly Argument[];
  /**
   * Where it may be called; anywhere by default. A call in route[NAME] passes if one allowed kind
   * reaches that route, so `run` can still be reached from another kind.
   */
  routes?: readonly RouteKind[];
  /** Why a call has no effect. */
  ignored?: string;
  /** Whether `run` may give a promise. */
  waits?: boolean;
  run(ctx: C, ...args: unknown[]): Result | Promise<Result>;
}

export function fn<C, const A extends readonly Argument[] = []>(definition: {
  about: string;
  args?: A;
  routes?: readonly RouteKind[];
  run(ctx: C, ...args: Received<C, A>): Result;
}): ScriptFunction<C> {
  return { args: [], ...definition } as ScriptFunction<C>;
}

/**
 * As `fn`, for a function that may take a while. Its route waits, and other calls go on. A branch, reply or onsend route
 * cannot wait: there the call is true at once.
 */
export function waitingFn<C, const A extends readonly Argument[] = []>(definition: {
  about: string;
  args?: A;
  routes?: readonly RouteKind[];
  run(ctx: C, ...args: Received<C, A>): Result | Promise<Result>;
}): ScriptFunction<C> {
  return { args: [], waits: true, ...definition } as ScriptFunction<C>;
}

/** Functions that are true and do nothing, for one reason. They take any arguments, up to four. */
export function idle<C>(reason: string, ...names: string[]): Record<string, ScriptFunction<C>> {
  const args = [1, 2, 3, 4].map(() => optional(text("…")));
  return Object.fromEntries(names.map((name) => [name, { about: "", ignored: reason, args, run() {} }]));
}

/** `$null` passes through a transformation without reaching `run`. */
export interface Transformation {
  about: string;
  args: readonly Argument[];
  /** What `$null` becomes, if not itself. */
  ofNull?: Value;
  run(value: string, ...args: unknown[]): Value;
}

export function transformation<const A extends readonly Argument[] = []>(definition: {
  about: string;
  args?: A;
  run(value: string, ...args: Received<never, A>): Value;
}): Transformation {
  return { args: [], ...definition } as Transformation;
}
