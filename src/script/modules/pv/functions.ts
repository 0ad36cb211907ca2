import type { ScriptConfig } from "../../config.ts";
import type { Context } from "../../context.ts";
import { custom, fn, type Loading, type ScriptFunction, text, type Value, variable } from "../../language/module.ts";
import { refuse } from "../checks.ts";

const read = custom("variable", (written, { readable }: Loading<Context, ScriptConfig>) => readable(written).get);
const typeOf = (value: Value): string => (value === null ? "null" : typeof value === "number" ? "int" : "str");
const type = custom("type", (given) =>
  /^(int|str|null)$/.test(given) ? given : refuse(given, "is not int, str or null"),
);

function holding(about: string, holds: (value: Value) => boolean): ScriptFunction<Context> {
  return fn({ about, args: [read], run: (ctx: Context, get) => holds(get(ctx)) });
}

export const variableFunctions: Record<string, ScriptFunction<Context>> = {
  pv_isset: holding("Whether a variable is not `$null`.", (value) => value !== null),
  is_int: holding("Whether it holds a number.", (value) => typeof value === "number"),
  not_empty: holding("Whether it holds text that is not empty.", (value) => typeof value === "string" && value !== ""),
  typeof: fn({
    about: 'Whether its type is "int", "str" or "null".',
    args: [read, type],
    run: (ctx: Context, get, wanted) => typeOf(get(ctx)) === wanted,
  }),
  pv_unset: fn({
    about: "Assigns `$null`.",
    args: [variable("variable")],
    run: (ctx: Context, target) => target.set(ctx, null),
  }),
  pv_printf: fn({
    about: "Assigns text with its variables filled in.",
    args: [variable("variable"), text("text")],
    run: (ctx: Context, target, value) => target.set(ctx, value),
  }),
};
