import { bindArgument, matchArguments, transformationUsage } from "./arguments.ts";
import { requireInteger } from "./constants.ts";
import type { Accessor, Index, Loading, Value, Writable } from "./module.ts";
import { Mistake } from "./problems.ts";
import type { Scope } from "./scope.ts";
import { didYouMean } from "./suggest.ts";
import { int, str } from "./values.ts";
import { readTemplate, readVariable, startsVariable, type VariableSyntax } from "./variable-syntax.ts";

type Getter<C> = (ctx: C) => Value;

const RETURN_CODE = ["rc", "retcode", "?"];

/** Resolves text that is one variable and nothing else. */
export function bindVariable<C, K>(scope: Scope<C, K>, text: string): Accessor<C> {
  const syntax = startsVariable(text, 0) ? readVariable(text, 0) : undefined;
  if (syntax?.written !== text) throw new Mistake(`"${text}" is not a variable`);
  return bind(scope, syntax);
}

export function bindWritable<C, K>(scope: Scope<C, K>, text: string): Writable<C> {
  const { get, set, check } = bindVariable(scope, text);
  if (!set) throw new Mistake(`${text} is read-only`);
  return { get, set, check };
}

/** Text without variables comes back as it reads. A variable that stands alone keeps its own type. */
export function bindTemplate<C, K>(scope: Scope<C, K>, text: string): string | Getter<C> {
  const parts = readTemplate(text).map((part) => (typeof part === "string" ? part : bind(scope, part).get));
  if (parts.length <= 1) return parts[0] ?? "";
  return (ctx) => {
    let result = "";
    for (let at = 0; at < parts.length; at++) {
      const part = parts[at];
      result += typeof part === "function" ? (part(ctx) ?? "<null>") : part;
    }
    return result;
  };
}

export function loadingOf<C, K>(scope: Scope<C, K>): Loading<C, K> {
  return {
    config: scope.config,
    readable: (text) => bindVariable(scope, text),
    writable: (text) => bindWritable(scope, text),
    index: (text) => bindIndex(scope, text),
    route: (of, name) => scope.routes.find(of, name).entry,
    interpolate(text) {
      const template = bindTemplate(scope, text);
      return typeof template === "string" ? () => template : (ctx) => str(template(ctx));
    },
  };
}

function bind<C, K>(scope: Scope<C, K>, syntax: VariableSyntax): Accessor<C> {
  try {
    let accessor = builtIn(scope, syntax) ?? fromModule(scope, syntax);
    for (const { name, args } of syntax.transformations) accessor = { get: transform(scope, accessor.get, name, args) };
    return accessor;
  } catch (error) {
    if (error instanceof Mistake) error.near ??= syntax.written;
    throw error;
  }
}

function builtIn<C, K>(scope: Scope<C, K>, { name, inner }: VariableSyntax): Accessor<C> | undefined {
  const { machine, custom } = scope;
  if (name === "null") return { get: () => null };
  if (RETURN_CODE.includes(name)) return { get: () => machine.code };
  if (name !== "sel") return undefined;
  if (!inner?.startsWith("cfg_get.")) {
    if (scope.vocabulary.offers("variables", name)) return undefined;
    throw new Mistake(`the select ${inner ?? ""} is not supported`, "use a variable, such as $ru or $hdr(Name)");
  }
  const setting = inner.slice("cfg_get.".length);
  if (!custom.has(setting)) throw new Mistake(`there is no setting ${setting}`, didYouMean(setting, custom.keys()));
  return { get: () => custom.get(setting) ?? null };
}

function fromModule<C, K>(scope: Scope<C, K>, { name, inner, index }: VariableSyntax): Accessor<C> {
  const variable = scope.vocabulary.find("variables", name, ["null", "retcode"]);
  if ("bind" in variable) return variable.bind(inner ?? "", bindIndex(scope, index), loadingOf(scope));
  if (inner !== undefined) throw new Mistake(`$${name} takes no inner name`, `write $(${name}) before a parenthesis`);
  if (index !== undefined) throw new Mistake(`$${name} takes no index`);
  return variable;
}

function bindIndex<C, K>(scope: Scope<C, K>, index: string | undefined): Index<C> {
  if (index === undefined || index === "*") return index;
  const [, plain, suffix] = /^(.*)\/(active|all)$/.exec(index) ?? [];
  const inner = plain && bindIndex(scope, plain);
  if (typeof inner === "function") return Object.assign(inner, { suffix });
  if (startsVariable(index, 0)) {
    const { get } = bindVariable(scope, index);
    return (ctx) => int(get(ctx));
  }
  const number = requireInteger("an index", index);
  return () => number;
}

function transform<C, K>(scope: Scope<C, K>, input: Getter<C>, name: string, given: string[]): Getter<C> {
  const { args, run, ofNull = null } = scope.vocabulary.find("transformations", name);

  const bound = matchArguments(name, transformationUsage(name, args), args, given).map(([argument, text]) =>
    text === undefined ? { constant: undefined } : bindArgument(scope, argument, text),
  );
  const values = bound.map((each) => ("constant" in each ? each.constant : undefined));
  return (ctx) => {
    const value = input(ctx);
    if (value === null) return ofNull;
    for (let at = 0; at < bound.length; at++) {
      const argument = bound[at];
      if (!argument || "constant" in argument) continue;
      values[at] = argument.convert(argument.get(ctx));
      if (values[at] === undefined) return null;
    }
    return run(str(value), ...values);
  };
}
