import { configure } from "./configure.ts";
import { emitRoute } from "./emit-statement.ts";
import { Machine } from "./machine.ts";
import type { Module, Route } from "./module.ts";
import { parse } from "./parse.ts";
import { preprocess, type ReadFile } from "./preprocessor.ts";
import { type Problem, Problems } from "./problems.ts";
import { Program } from "./program.ts";
import { Routes } from "./routes.ts";
import type { Scope } from "./scope.ts";
import { decodeSource, type Position } from "./source.ts";
import { Vocabulary } from "./vocabulary.ts";

export interface ScriptInput<C, K> {
  file: string;
  bytes: Uint8Array;
  readFile: ReadFile;
  modules: readonly Module<C, K>[];
  /** Filled in by the script's settings, even where the script turns out to have errors. */
  config: K;
}

export interface Script<C> {
  request: Route<C>;
  reply?: Route<C>;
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
  const declarations = parse(preprocess(start.source, input.readFile, problems), problems);
  const parsedWhole = !problems.failed;
  const machine = new Machine();
  const routes = new Routes<C>(machine, problems);
  const vocabulary = new Vocabulary(input.modules);
  const scope: Scope<C, K> = { config: input.config, problems, vocabulary, routes, machine, custom: new Map() };
  configure(scope, declarations, start);

  const program = new Program(scope);
  for (const declaration of declarations) if (declaration.kind === "route") routes.declare(declaration);
  for (const route of routes.all) emitRoute({ program, route });
  routes.checkRestrictedCalls();

  const request = routes.get("request", "0")?.entry;
  if (!request && parsedWhole) problems.error(start, "the script has no request_route", "add request_route { … }");
  if (!request || problems.failed) return undefined;
  program.link(routes.all);
  return { request, reply: routes.get("reply", "0")?.entry };
}
