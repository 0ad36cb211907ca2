import { type Adjustable, adjustablesOf } from "./adjustables.ts";
import { configure, type ImportModule } from "./configure.ts";
import { emitRoute } from "./emit-statement.ts";
import { Machine } from "./machine.ts";
import type { Module, Route, RouteKind } from "./module.ts";
import { parse } from "./parse.ts";
import { type Outside, preprocess } from "./preprocessor.ts";
import { type Problem, Problems } from "./problems.ts";
import { Program } from "./program.ts";
import { Routes } from "./routes.ts";
import type { Scope } from "./scope.ts";
import { decodeSource, type Position } from "./source.ts";
import { Vocabulary } from "./vocabulary.ts";

export interface ScriptInput<C, K> extends Outside {
  file: string;
  bytes: Uint8Array;
  importModule?: ImportModule<C, K>;
  modules: readonly Module<C, K>[];
  /** Filled in by the script's settings, even where the script turns out to have errors. */
  config: K;
}

export interface Script<C> {
  request: Route<C>;
  reply?: Route<C>;
  find(of: RouteKind, name: string): Route<C> | undefined;
  /** What can be changed while it runs. `config` is the one in force, which need not be the one that it was loaded with. */
  adjustables(config: unknown): Adjustable[];
}

/** There is a script exactly when no problem is an error. */
export function compileScript<C, K>(input: ScriptInput<C, K>): { script?: Script<C>; problems: Problem[] } {
  const problems = new Problems();
  const start = { source: decodeSource(input.file, input.bytes), offset: 0 };
  try {
    const script = compile(input, start, problems);
    return { script, problems: problems.list() };
  } catch (error) {
    if (!(error instanceof RangeError && /call stack/.test(error.message))) throw error;
    problems.error(start, "the script nests too deeply", "move inner blocks into routes of their own");
    return { problems: problems.list() };
  }
}

function compile<C, K>(input: ScriptInput<C, K>, start: Position, problems: Problems): Script<C> | undefined {
  const tokens = preprocess(start.source, input, problems);
  const declarations = parse(tokens, problems);
  const parsedWhole = !problems.failed;
  const machine = new Machine();
  const routes = new Routes<C>(machine, problems);
  const vocabulary = new Vocabulary(input.modules);
  const scope: Scope<C, K> = { config: input.config, problems, vocabulary, routes, machine, custom: new Map() };
  for (const declaration of declarations) if (declaration.kind === "route") routes.declare(declaration);
  configure(scope, declarations, start, input.importModule);
  for (const { at, of, name } of routes.all.map(({ declaration }) => declaration))
    if (of === "event") problems.attempt(at, () => vocabulary.checkEvent(name));

  const waits = tokens.some(({ kind, text }) => kind === "word" && vocabulary.mayWaitIn(text));
  const program = new Program(scope, waits);
  for (const route of routes.all) emitRoute({ program, route });
  routes.checkRestrictedCalls();

  const request = routes.get("request", "0")?.entry;
  if (!request && parsedWhole) problems.error(start, "the script has no request_route", "add request_route { … }");
  if (!request || problems.failed) return undefined;
  program.link(routes.all);
  return {
    request,
    reply: routes.get("reply", "0")?.entry,
    find: (of, name) => routes.get(of, name)?.entry,
    adjustables: (config) => adjustablesOf({ ...scope, config: config as K }),
  };
}
