import type { ScriptConfig } from "../../config.ts";
import type { Context } from "../../context.ts";
import type { Index, Value, VariableFamily } from "../../language/module.ts";
import { refuse } from "../checks.ts";

/** One of a variable's values: the first by default, from the end where the index is negative, and all for `*`. */
export function pick(values: readonly Value[], index: Index<Context>, ctx: Context, separator: string): Value {
  if (index !== "*") return values.at(index?.(ctx) ?? 0) ?? null;
  return values.length > 0 ? values.join(separator) : null;
}

/** A variable whose inner name chooses one of these. */
export function fields(
  about: string,
  all: Record<string, (ctx: Context) => Value>,
): VariableFamily<Context, ScriptConfig> {
  const names = Object.keys(all).join(", ");
  return {
    about: `${about}: ${names}.`,
    bind: (name) => ({ get: (Object.hasOwn(all, name) && all[name]) || refuse(name, `is not one of ${names}`) }),
  };
}
