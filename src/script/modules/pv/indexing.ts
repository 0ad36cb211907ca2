import type { Context } from "../../context.ts";
import type { Index, Value } from "../../language/module.ts";

/** One of a variable's values: the first by default, from the end where the index is negative, and all for `*`. */
export function pick(values: readonly Value[], index: Index<Context>, ctx: Context, separator: string): Value {
  if (index !== "*") return values.at(index?.(ctx) ?? 0) ?? null;
  return values.length > 0 ? values.join(separator) : null;
}
