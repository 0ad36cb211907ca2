import { Failure } from "../../../base/failure.ts";
import type { Table } from "../../../services/htable/table.ts";
import type { ScriptConfig } from "../../config.ts";
import type { Context, ScriptModule } from "../../context.ts";
import type { Loading, Value, VariableFamily } from "../../language/module.ts";
import { int } from "../../language/values.ts";
import { isRehearsed } from "../events.ts";
import { fields } from "../pv/indexing.ts";
import { count, iteratorsOf, split } from "./selecting.ts";

type Family = VariableFamily<Context, ScriptConfig>;

/** `$name(TABLE=>KEY)`. A route of an earlier script may name a table that is gone. */
function family(
  about: string,
  get: (table: Table, key: string, ctx: Context) => Value,
  set?: (table: Table, key: string, value: Value) => void,
): Family {
  return {
    about,
    bind(inner, _, { config, interpolate }: Loading<Context, ScriptConfig>) {
      const [name, keyText] = split(inner);
      if (!config.tables.has(name))
        throw new Failure(`there is no htable ${name}: define it with modparam("htable", "htable", "${name}=>size=8")`);
      const key = interpolate(keyText.trim());
      return {
        get(ctx) {
          const table = ctx.box.tables.all.get(name);
          return table ? get(table, key(ctx), ctx) : null;
        },
        set: set && ((ctx, value) => isRehearsed(ctx) || set(ctx.box.tables.get(name), key(ctx), value)),
      };
    },
  };
}

function counter(step: number): (table: Table, key: string, ctx: Context) => Value {
  return (table, key, ctx) => {
    const before = table.item(key)?.value ?? table.definition.initial;
    if (typeof before !== "number") return null;
    try {
      if (!isRehearsed(ctx)) table.set(key, before + step);
      return before + step;
    } catch (error) {
      if (error instanceof Failure) return null;
      throw error;
    }
  };
}

const ofIterator = (about: string, part: "key" | "value"): Family => ({
  about,
  bind(inner, _, { interpolate }) {
    const name = interpolate(inner);
    return { get: (ctx) => iteratorsOf(ctx.box.config).get(name(ctx))?.item?.[part] ?? null };
  },
});

export const variables: ScriptModule["variables"] = {
  sht: family(
    "`$sht(TABLE=>KEY)` is an item, or the table's initval. `$null` removes it.",
    (table, key) => table.item(key)?.value ?? table.definition.initial,
    (table, key, value) => (value === null ? table.delete(key) : table.set(key, value)),
  ),
  shtex: family(
    "The seconds until an item expires, or 0.",
    (table, key) => {
      const item = table.item(key);
      return Math.round(((item && table.msLeft(item)) ?? 0) / 1000);
    },
    (table, key, seconds) => table.expireIn(key, int(seconds)),
  ),
  shtinc: family("Adds 1 to a number, and gives the result.", counter(1)),
  shtdec: family("Takes 1 from it.", counter(-1)),
  shtcn: family("How many keys match: a pattern, `%~start`, `~%end`, `==text`, or `**` for all.", (table, given) =>
    count(table, "key", given),
  ),
  shtcv: family("The same for values, and `eqNUMBER`.", (table, given) => count(table, "value", given)),
  shtitkey: ofIterator("The key at an iterator.", "key"),
  shtitval: ofIterator("The value there.", "value"),
  shtrecord: fields("Of the item that has expired", {
    key: ({ event }) => event?.key ?? null,
    value: ({ event }) => event?.value ?? null,
  }),
};
