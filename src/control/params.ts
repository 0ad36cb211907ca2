/** Schemas for an operation's parameters, and the binding of a caller's values to them. */
import * as v from "valibot";
import { Failure } from "../base/failure.ts";
import type { Params } from "./operation.ts";

/** The call has the wrong shape, as against a well-formed one that is refused. */
export class UsageFailure extends Failure {}

export type Presentation = {
  readonly about?: string;
  /** Stands for the value in help, such as NAME. */
  readonly placeholder?: string;
  /** The flag's name, if it is not the parameter's in kebab case. */
  readonly flag?: string;
  /** On the command line, `-` reads it from standard input or a prompt. */
  readonly secret?: boolean;
  /** On the command line it names a file, whose bytes are the value. */
  readonly file?: boolean;
  readonly negatable?: boolean;
};

export function text(placeholder: string, about: string, more?: Presentation) {
  return v.pipe(v.string("must be text"), v.metadata({ placeholder, about, ...more }));
}

export function integer(placeholder: string, about: string) {
  const advice = "must be a whole number";
  return v.pipe(v.number(advice), v.safeInteger(advice), v.metadata({ placeholder, about }));
}

export function choice<const Options extends readonly string[]>(placeholder: string, about: string, options: Options) {
  const list = options.join(", ");
  return v.pipe(v.picklist(options, `must be one of ${list}`), v.metadata({ placeholder, about: `${about}: ${list}` }));
}

/** One or more. As the last positional parameter it takes all the remaining arguments. */
export function texts(placeholder: string, about: string) {
  const list = v.array(v.string("must be text"), "must be a list");
  return v.pipe(list, v.nonEmpty("must not be empty"), v.metadata({ placeholder, about }));
}

/** How many to list. */
export function atMost(most: number, usual: number) {
  const advice = `must be from 1 to ${most}`;
  return v.optional(
    v.pipe(integer("N", `how many; ${usual} at first`), v.minValue(1, advice), v.maxValue(most, advice)),
    usual,
  );
}

/** A flag without a value. */
export function toggle(about: string) {
  return v.optional(v.pipe(v.boolean("must be true or false"), v.metadata({ about })), false);
}

/** A flag that `--no-` turns off, and whose absence changes nothing. */
export function onOrOff(about: string) {
  return v.optional(v.pipe(v.boolean("must be true or false"), v.metadata({ about, negatable: true })));
}

export interface Param extends Presentation {
  readonly key: string;
  /** The name of valibot's schema, such as `string` or `array`. */
  readonly type: string;
  readonly optional: boolean;
  readonly options?: readonly string[] | undefined;
}

export function describeParams(params: Params): Param[] {
  return Object.entries(params).map(([key, schema]) => {
    const optional = schema.type === "optional";
    const inner = optional ? (schema as v.OptionalSchema<v.GenericSchema, unknown>).wrapped : schema;
    return {
      ...v.getMetadata(inner),
      key,
      type: inner.type,
      optional,
      options: "options" in inner ? (inner.options as string[]) : undefined,
    };
  });
}

/** A command line has only text, and an RPC client may send extension 201 as a number. */
function coerce(type: string, value: unknown): unknown {
  if (type === "array") return Array.isArray(value) ? value.map((item) => coerce("string", item)) : value;
  if (type === "string" && Number.isSafeInteger(value)) return String(value);
  if (typeof value !== "string") return value;
  if (type === "number" && /^[+-]?\d+(\.\d+)?$/.test(value)) return Number(value);
  if (type === "boolean" && (value === "true" || value === "false")) return value === "true";
  return value;
}

function nameValues(params: readonly Param[], values: readonly unknown[]): Record<string, unknown> {
  const named: Record<string, unknown> = {};
  for (const [index, { key, type }] of params.slice(0, values.length).entries()) {
    const value = values[index];
    if (type === "array" && value !== null && !Array.isArray(value)) return { ...named, [key]: values.slice(index) };
    named[key] = value;
  }
  if (values.length > params.length) throw new UsageFailure(`Too many parameters: it takes ${params.length} at most`);
  return named;
}

/** Checks positional or named values. Null is the same as absent. `label` names a parameter in a complaint. */
export function bindParams(
  schemas: Params,
  given: unknown[] | Record<string, unknown>,
  label: (param: Param) => string = ({ key }) => `The parameter ${key}`,
): Record<string, unknown> {
  const params = describeParams(schemas);
  const named = Array.isArray(given) ? nameValues(params, given) : given;
  const stranger = Object.keys(named).find((key) => !Object.hasOwn(schemas, key));
  if (stranger !== undefined) {
    throw new UsageFailure(`There is no parameter ${stranger}. It takes ${Object.keys(schemas).join(", ") || "none"}`);
  }

  const values = Object.fromEntries(params.map(({ key, type }) => [key, coerce(type, named[key] ?? undefined)]));
  const result = v.safeParse(v.object(schemas), values, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const param = params.find(({ key }) => key === issue.path?.[0].key);
  const complaint = issue.input === undefined ? "is missing" : issue.message;
  throw new UsageFailure(param ? `${label(param)} ${complaint}` : issue.message);
}

export function requireChange(changes: object): void {
  if (Object.values(changes).every((value) => value === undefined)) throw new UsageFailure("Name something to change");
}
