import { type Constant, constantOf, requireBoolean, requireInteger, unquoted } from "./constants.ts";
import type { Module, Parameter } from "./module.ts";
import { Mistake } from "./problems.ts";
import type { Scope } from "./scope.ts";
import type { Position } from "./source.ts";
import { didYouMean } from "./suggest.ts";
import type { Declaration, Expression, Of } from "./syntax.ts";
import { bindWritable } from "./variables.ts";
import { addLoadmodule, own } from "./vocabulary.ts";

/** Loads the script's modules, then gives them its settings and parameters in order. */
export function configure<C, K>(scope: Scope<C, K>, declarations: Declaration[], start: Position): void {
  const { problems } = scope;
  const loads = declarations.filter((declaration) => declaration.kind === "loadmodule");
  if (scope.vocabulary.module("core")) problems.attempt(start, () => load(scope, "core"));
  for (const { at, name } of loads) problems.attempt(at, () => load(scope, name));
  for (const { at, name } of loads) {
    for (const needed of scope.vocabulary.module(name)?.requires ?? []) {
      if (!loadedModule(scope, needed)) problems.error(at, `${name} needs the module ${needed}`, addLoadmodule(needed));
    }
  }

  const refused = new Set(loads.map(({ name }) => name).filter((name) => !scope.vocabulary.module(name)));
  for (const declaration of declarations) {
    if (declaration.kind === "setting") applySetting(scope, declaration);
    if (declaration.kind === "modparam" && !refused.has(declaration.modules)) applyModparam(scope, declaration);
  }
}

function load<C, K>({ vocabulary, config }: Scope<C, K>, name: string): void {
  const module = vocabulary.module(name);
  if (!module) throw vocabulary.unknownModule(name);
  if (vocabulary.loaded.has(module)) return;
  vocabulary.loaded.add(module);
  module.onLoad?.(config);
}

function loadedModule<C, K>({ vocabulary }: Scope<C, K>, name: string): Module<C, K> | undefined {
  const module = vocabulary.module(name);
  return module && vocabulary.loaded.has(module) ? module : undefined;
}

function applySetting<C, K>(scope: Scope<C, K>, { at, name, value }: Of<Declaration, "setting">): void {
  const parameters = scope.vocabulary.module("core")?.parameters ?? {};
  const parameter = own(parameters, name);
  if (parameter) set(scope, parameter, name, at, value);
  else if (name.includes("."))
    scope.problems.attempt(value.at, () => scope.custom.set(name, requireConstant(name, value)));
  else scope.problems.error(at, `there is no setting ${name}`, didYouMean(name, Object.keys(parameters)));
}

function applyModparam<C, K>(scope: Scope<C, K>, declaration: Of<Declaration, "modparam">): void {
  const { at, name, nameAt, value } = declaration;
  const names = declaration.modules.split("|").map((each) => each.trim());
  const modules = new Set(names.flatMap((each) => loadedModule(scope, each) ?? []));
  if (modules.size === 0) {
    const [first = ""] = names;
    const { message, fix } = scope.vocabulary.module(first)
      ? new Mistake(`the module ${first} is not loaded`, addLoadmodule(first))
      : scope.vocabulary.unknownModule(first);
    scope.problems.error(at, message, fix);
  }
  for (const { name: module, parameters = {} } of modules) {
    const parameter = own(parameters, name);
    if (parameter) set(scope, parameter, name, nameAt, value);
    else scope.problems.error(nameAt, `${module} has no parameter ${name}`, didYouMean(name, Object.keys(parameters)));
  }
}

function set<C, K>(scope: Scope<C, K>, parameter: Parameter<K>, name: string, at: Position, value: Expression): void {
  if ("ignored" in parameter) {
    scope.problems.note(at, `${name} has no effect: ${parameter.ignored}`);
    return;
  }
  scope.problems.attempt(value.at, () => {
    const constant = requireConstant(name, value);
    if (parameter.kind === "integer") parameter.set(scope.config, requireInteger(name, constant));
    else if (parameter.kind === "boolean") parameter.set(scope.config, requireBoolean(name, constant));
    else if (parameter.kind === "variable") parameter.set(scope.config, bindWritable(scope, String(constant)));
    else parameter.set(scope.config, String(constant));
  });
}

function requireConstant(name: string, value: Expression): Constant {
  const constant = constantOf(value);
  if (constant !== undefined) return constant;
  throw value.kind === "word" ? unquoted(value.text) : new Mistake(`the value of ${name} must be a constant`);
}
