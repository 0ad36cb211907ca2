/** Loads a script's own TypeScript module. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { Failure, messageOf, whyUnreadable } from "../base/failure.ts";
import * as api from "./api.ts";
import type { ScriptModule } from "./context.ts";

let isPrepared = false;

function isModule(value: unknown): value is ScriptModule {
  const { name, about, functions = {} } = (value ?? {}) as Partial<ScriptModule>;
  const areFunctions = Object.values(functions).every(
    (each) => typeof each?.run === "function" && Array.isArray(each.args),
  );
  return typeof name === "string" && typeof about === "string" && areFunctions;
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
      `${given} does not load: ${messageOf(error instanceof AggregateError ? error.errors[0] : error)}`,
    );
  }
  if (!isModule(exported))
    throw new Failure(`${given} must export as its default a module with a name, an about, and functions made by fn`);
  return exported;
}
