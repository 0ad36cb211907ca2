/** Loads a script's own TypeScript module. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { Failure, messageOf, whyUnreadable } from "../base/failure.ts";
import * as api from "./api.ts";
import type { Context, ScriptModule } from "./context.ts";
import type { ScriptFunction } from "./language/module.ts";

let isPrepared = false;

function isModule(value: unknown): value is ScriptModule {
  const { name, about, functions = {} } = (value ?? {}) as Partial<ScriptModule>;
  const areFunctions = Object.values(functions).every(
    (each) => typeof each?.run === "function" && Array.isArray(each.args),
  );
  return typeof name === "string" && typeof about === "string" && areFunctions;
}

/** With the line of the module, where the error has one. */
function described(error: unknown, path: string): string {
  const { position, stack = "" } = (error ?? {}) as { position?: { line: number }; stack?: string };
  const line = position?.line ?? new RegExp(`${RegExp.escape(path)}:(\\d+)`).exec(stack)?.[1];
  return `${line ? `line ${line}: ` : ""}${messageOf(error)}`;
}

/** A promise would count as true, so that a check which is written as `async` would let everyone through. */
function watched(name: string, entry: ScriptFunction<Context>, path: string): ScriptFunction<Context> {
  const problem = `${name} gives a promise: make it with waitingFn`;
  if (!entry.waits && entry.run.constructor.name === "AsyncFunction") throw new Failure(problem);
  function rethrow(error: unknown): never {
    throw error instanceof Failure ? error : new Error(`${name} in ${path}: ${described(error, path)}`);
  }
  function run(ctx: Context, ...args: unknown[]): ReturnType<typeof entry.run> {
    try {
      const result = entry.run(ctx, ...args);
      if (!(result instanceof Promise)) return result;
      if (entry.waits) return result.catch(rethrow);
      result.catch(() => {});
      throw new Error(problem);
    } catch (error) {
      rethrow(error);
    }
  }
  return { ...entry, run };
}

export function importModule(given: string): ScriptModule {
  const path = resolve(given);
  if (!isPrepared) {
    Bun.plugin({
      name: "ringfence",
      setup: (build) => void build.module("ringfence", () => ({ loader: "object", exports: { ...api } })),
    });
    isPrepared = true;
  }
  try {
    readFileSync(path);
  } catch (error) {
    throw new Failure(`cannot read ${given}: ${whyUnreadable(error)}`);
  }
  const load = createRequire(path);
  let exported: unknown;
  try {
    // A reload is to see the file as it is now.
    delete load.cache[path];
    exported = load(path).default;
  } catch (error) {
    throw new Failure(
      `${given} does not load: ${described(error instanceof AggregateError ? error.errors[0] : error, path)}`,
    );
  }
  if (!isModule(exported))
    throw new Failure(`${given} must export as its default a module with a name, an about, and functions made by fn`);
  const functions = Object.entries(exported.functions ?? {}).map(([name, each]) => [name, watched(name, each, path)]);
  return { ...exported, functions: Object.fromEntries(functions) };
}
