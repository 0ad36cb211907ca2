/** `$xavp(root=>field)`: a stack of records that lasts as long as the request. */
import { Failure } from "../../../base/failure.ts";
import type { Exchange } from "../../../proxy/exchange.ts";
import { MAX_MESSAGE } from "../../../sip/table.ts";
import type { ScriptConfig } from "../../config.ts";
import type { Context } from "../../context.ts";
import type { Index, Value, VariableFamily } from "../../language/module.ts";
import { str } from "../../language/values.ts";
import { refuse } from "../checks.ts";

/** Each name has a stack, the newest first. */
type Fields = Map<string, (string | number | Fields)[]>;

const MAX_ASSIGNMENTS = 1024;
const stores = new WeakMap<Exchange, { roots: Fields; count: number; bytes: number }>();

function rootsFor({ draft: { exchange } }: Context, value: Value): Fields {
  const store = stores.get(exchange) ?? { roots: new Map(), count: 0, bytes: 0 };
  stores.set(exchange, store);
  store.bytes += str(value).length;
  if (value !== null && (++store.count > MAX_ASSIGNMENTS || store.bytes > 2 * MAX_MESSAGE))
    throw new Failure(`a request takes at most ${MAX_ASSIGNMENTS} XAVP values, of ${2 * MAX_MESSAGE} bytes in all`);
  return store.roots;
}

/** Without an index a value is pushed; with one it takes the place of another. `$null` removes. */
function put(fields: Fields, name: string, index: Index<Context>, ctx: Context, value: Value | Fields): void {
  const stack = index === "*" ? [] : (fields.get(name) ?? []);
  const at = typeof index === "function" ? index(ctx) : 0;
  stack.splice(at, index === undefined && value !== null ? 0 : 1, ...(value === null ? [] : [value]));
  fields.set(name, stack);
}

const at = (fields: Fields | undefined, name: string, index: Index<Context>, ctx: Context) =>
  fields?.get(name)?.at(typeof index === "function" ? index(ctx) : 0);

function family(
  about: string,
  kind: string,
  isSingle: boolean,
  fold: (name: string) => string,
): VariableFamily<Context, ScriptConfig> {
  return {
    about,
    bind(inner, outerIndex, { index: bindIndex, interpolate }) {
      const [root, field, deeper] = inner.split("=>").map((part) => {
        const [, name = "", index] =
          /^\s*([^[\]]+?)\s*(?:\[(.+)\])?\s*$/.exec(part) ?? refuse(inner, "is not ROOT=>FIELD");
        const current = interpolate(name);
        return { name: (ctx: Context) => fold(current(ctx)), index: isSingle ? () => 0 : bindIndex(index) };
      });
      if (!root || deeper) return refuse(inner, "is not ROOT=>FIELD");
      const rootName = (ctx: Context): string => `${kind} ${root.name(ctx)}`;
      const rootIndex = root.index ?? (field ? undefined : outerIndex);
      const fieldIndex = field?.index ?? outerIndex;
      return {
        get(ctx) {
          const record = at(stores.get(ctx.draft.exchange)?.roots, rootName(ctx), rootIndex, ctx);
          const found = field
            ? at(record instanceof Map ? record : undefined, field.name(ctx), fieldIndex, ctx)
            : record;
          return found instanceof Map ? "<<xavp>>" : (found ?? null);
        },
        set(ctx, value) {
          const roots = rootsFor(ctx, value);
          if (!field) return put(roots, rootName(ctx), rootIndex, ctx, value);
          const record =
            rootIndex === undefined && value !== null ? undefined : at(roots, rootName(ctx), rootIndex, ctx);
          if (record instanceof Map) put(record, field.name(ctx), fieldIndex, ctx, value);
          else if (value !== null) put(roots, rootName(ctx), undefined, ctx, new Map([[field.name(ctx), [value]]]));
        },
      };
    },
  };
}

export const xavpVariables = {
  xavp: family(
    "`$xavp(root=>field)` starts a new record on the stack `root`, and `$xavp(root[0]=>field)` adds to the newest. " +
      "A request takes 1,024 values, of 128 kB in all.",
    "p",
    false,
    (name) => name,
  ),
  xavi: family("The same, with names that ignore case.", "i", false, (name) => name.toLowerCase()),
  xavu: family("The same, with one value for each name.", "u", true, (name) => name),
};
