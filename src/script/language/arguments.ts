import { type Constant, requireBoolean, requireInteger } from "./constants.ts";
import type { Argument, Loading, Value } from "./module.ts";
import { posixRegex } from "./posix-regex.ts";
import { Mistake } from "./problems.ts";
import type { Scope } from "./scope.ts";
import { asBoolean, asInteger, str } from "./values.ts";
import { templateOutline } from "./variable-syntax.ts";
import { bindTemplate, bindWritable, loadingOf } from "./variables.ts";

/** Gives `undefined` for a value that does not fit. */
type Convert = (value: Value) => unknown;

export type BoundArgument<C> = { constant: unknown } | { get(ctx: C): Value; convert: Convert };

const CONVERTERS: Partial<Record<Argument["form"]["kind"], Convert>> = {
  text: str,
  integer: asInteger,
  boolean: asBoolean,
};

/** Undefined for the kinds whose value cannot differ from message to message. */
export function converterOf(form: Argument["form"], outline: () => string): Convert | undefined {
  if (form.kind !== "checked") return CONVERTERS[form.kind];
  const written = outline();
  return (value) => form.parse(str(value), written);
}

function argumentNames(args: readonly Argument[]): string[] {
  return args.map(({ name, optional }) => (optional ? `[${name}]` : name));
}

export const functionUsage = (name: string, args: readonly Argument[]): string =>
  `${name}(${argumentNames(args).join(", ")})`;

export const transformationUsage = (name: string, args: readonly Argument[]): string =>
  `{${[name, ...argumentNames(args)].join(",")}}`;

/** Pairs each declared argument with the given one that fills it, if any does. */
export function matchArguments<T>(
  name: string,
  usage: string,
  declared: readonly Argument[],
  given: readonly T[],
): [Argument, T | undefined][] {
  const least = declared.filter(({ optional }) => !optional).length;
  const most = declared.length;
  if (given.length < least || given.length > most) {
    const count = least === most ? `${most || "no"} argument${most === 1 ? "" : "s"}` : `${least} to ${most} arguments`;
    throw new Mistake(`${name} takes ${count}, not ${given.length}`, `write ${usage}`);
  }
  let spare = given.length - least;
  let next = 0;
  return declared.map((argument) => [argument, argument.optional && spare-- <= 0 ? undefined : given[next++]]);
}

export function bindArgument<C, K>(scope: Scope<C, K>, { name, form }: Argument, given: Constant): BoundArgument<C> {
  const convert = converterOf(form, () => templateOutline(str(given)));
  const text = convert ? bindTemplate(scope, str(given)) : str(given);
  if (typeof text !== "string") return { get: text, convert: convert ?? str };
  switch (form.kind) {
    case "text":
    case "literal":
      return { constant: text };
    case "integer":
      return { constant: requireInteger(name, text) };
    case "boolean":
      return { constant: requireBoolean(name, text) };
    case "regex":
      return { constant: posixRegex(text, { ignoreCase: true, lines: true }) };
    case "variable":
      return { constant: bindWritable(scope, text) };
    case "checked":
      return { constant: form.parse(text, text) };
    case "custom":
      return { constant: form.parse(text, loadingOf(scope) as Loading<unknown, never>) };
    case "route": {
      const route = scope.routes.find(form.of, text);
      route.runsIn.add(form.of);
      return { constant: route.entry };
    }
  }
}
