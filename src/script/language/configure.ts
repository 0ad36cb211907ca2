import { type Constant, constantOf, requireBoolean, requireInteger, unquoted } from "./constants.ts";
import type { Loading, Module, Parameter } from "./module.ts";
import { Mistake } from "./problems.ts";
import type { Scope } from "./scope.ts";
import { type Position, pathFrom } from "./source.ts";
import { didYouMean } from "./suggest.ts";
import type { Declaration, Expression, Of } from "./syntax.ts";
import { loadingOf } from "./variables.ts";
import { addLoadmodule, own } from "./vocabulary.ts";

export type ImportModule<C, K> = (path: string) => Module<C, K>;

/** Loads the script's modules, then gives them its settings and parameters in order. */
export function configure<C, K>(
  scope: Scope<C, K>,
  declarations: Declaration[],
  start: Position,
  importModule: ImportModule<C, K> | undefined,
): void {
  const { problems } = scope;
  const loads = declarations.filter((declaration) => declaration.kind === "loadmodule");
  if (scope.vocabulary.module("core")) problems.attempt(start, () => load(scope, "core", start));
  for (const declaration of loads) {
    problems.attempt(declaration.at, () => {
      const isOwn = importModule && declaration.path.endsWith(".ts");
      const imported = isOwn ? importModule(pathFrom(declaration.at.source, declaration.path)) : undefined;
      if (imported) scope.vocabulary.add(imported);
      declaration.name = imported?.name ?? declaration.name;
      load(scope, declaration.name, declaration.at);
    });
  }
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

function load<C, K>({ vocabulary, config, problems, machine }: Scope<C, K>, name: string, at: Position): void {
  const module = vocabulary.module(name);
  if (!module) throw vocabulary.unknownModule(name);
  if (module.ignored) problems.note(at, `${name} has no effect: ${module.ignored}`);
  if (vocabulary.loaded.has(module)) return;
  vocabulary.loaded.add(module);
  const { beforeWaiting } = module;
  if (beforeWaiting) machine.beforeWaiting.push(() => beforeWaiting(config));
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
  for (const { name: module, parameters = {}, ignored } of modules) {
    const parameter = own(parameters, name) ?? (ignored === undefined ? undefined : { ignored });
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
    assign(scope, parameter, name, constant);
  });
}

export function assign<C, K>(scope: Scope<C, K>, parameter: Parameter<K>, name: string, value: Constant): void {
  if ("ignored" in parameter) return;
  const [{ config }, loading] = [scope, loadingOf(scope) as Loading<unknown, K>];
  if (parameter.kind === "integer") parameter.set(config, requireInteger(name, value), loading);
  else if (parameter.kind === "boolean") parameter.set(config, requireBoolean(name, value), loading);
  else if (parameter.kind === "variable") parameter.set(config, loading.writable(String(value)), loading);
  else parameter.set(config, String(value), loading);
}

function requireConstant(name: string, value: Expression): Constant {
  const constant = constantOf(value);
  if (constant !== undefined) return constant;
  throw value.kind === "word" ? unquoted(value.text) : new Mistake(`the value of ${name} must be a constant`);
}
