/** The variables in which a script keeps values of its own. */
import { Failure } from "../../../base/failure.ts";
import { MAX_MESSAGE } from "../../../sip/table.ts";
import type { ScriptConfig } from "../../config.ts";
import type { Context } from "../../context.ts";
import type { Value, VariableFamily } from "../../language/module.ts";
import { str } from "../../language/values.ts";
import { pick } from "./indexing.ts";

type Family = VariableFamily<Context, ScriptConfig>;
type Avps = Map<string, (string | number)[]>;

const MAX_AVPS = 256;
const MAX_AVP_BYTES = 2 * MAX_MESSAGE;

function cells(family: string, unset: Value, about: string): Family {
  return {
    about,
    bind(name, index, { config }) {
      if (name === "" || index !== undefined) throw new Failure(`write $${family}(NAME), without an index`);
      const key = `${family} ${name}`;
      const cell = config.variables.get(key) ?? { value: unset };
      config.variables.set(key, cell);
      return {
        get: () => cell.value,
        set(_, value) {
          if (typeof value === "string" && value.length > MAX_MESSAGE) {
            throw new Failure(`a value has at most ${MAX_MESSAGE} bytes`);
          }
          cell.value = value ?? unset;
        },
      };
    },
  };
}

function requireRoom(avps: Avps, name: string, value: Value): void {
  let count = 1;
  let bytes = name.length + str(value).length;
  for (const [key, values] of avps) {
    count += values.length;
    for (const each of values) bytes += key.length + str(each).length;
  }
  if (count > MAX_AVPS || bytes > MAX_AVP_BYTES) {
    throw new Failure(`a request has at most ${MAX_AVPS} AVPs, of ${MAX_AVP_BYTES} bytes in all`);
  }
}

export function assignAvp({ draft: { exchange } }: Context, name: string, value: Value, replacesAll: boolean): void {
  exchange.avps ??= new Map();
  const { avps } = exchange;
  if (value !== null) requireRoom(avps, name, value);
  const earlier = replacesAll ? [] : (avps.get(name) ?? []);
  const values = value === null ? earlier.slice(1) : [value, ...earlier];
  if (values.length > 0) avps.set(name, values);
  else avps.delete(name);
}

const avp: Family = {
  about:
    "A stack of values that lasts as long as the request. Assigning pushes, `$null` pops, and with the index `[*]` " +
    "either replaces them all. A request has at most 256 values, of 128 kB in all.",
  bind(name, index, { interpolate }) {
    if (name === "") throw new Failure("write $avp(NAME)");
    const key = interpolate(name.replace(/^s:/, ""));
    return {
      get: (ctx) => pick(ctx.draft.exchange.avps?.get(key(ctx)) ?? [], index, ctx, ", "),
      set: (ctx, value) => assignAvp(ctx, key(ctx), value, index === "*"),
    };
  },
};

export const stores: Record<string, Family> = {
  var: cells(
    "var",
    0,
    "A value of up to 64 kB, 0 at first. It stays from one message to the next, whoever sent that. A route that waits finds its own again.",
  ),
  vn: cells("vn", null, "As `$var`, but `$null` at first."),
  shv: cells("shv", 0, "As `$var`, with names of its own."),
  avp,
};
