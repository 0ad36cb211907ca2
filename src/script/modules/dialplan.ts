import { normaliseDialled } from "../../guard/numbers/dialled.ts";
import { escapedUser, fromWire, toWire, unescaped } from "../../sip/text.ts";
import { formatUri, parseUri } from "../../sip/uri.ts";
import type { ScriptConfig } from "../config.ts";
import type { Context, ScriptModule } from "../context.ts";
import { custom, fn, idle, integer, type Loading, optional, text, type Value, variable } from "../language/module.ts";
import { ignored } from "./parameters.ts";
import { requestOf } from "./targets.ts";

interface Ends {
  read(ctx: Context): Value;
  write(ctx: Context, output: string): void;
}

/** A number is matched as it will be dialled: without escapes and separators. */
const URI_USER: Ends = {
  read({ draft }) {
    const user = parseUri(draft.target.uri)?.user;
    return user ? (normaliseDialled(user) ?? unescaped(user)) : null;
  },
  write(ctx, output) {
    const uri = parseUri(ctx.draft.target.uri);
    if (uri) requestOf(ctx).setUri(formatUri({ ...uri, user: escapedUser(output) }));
  },
};

const isUriUser = (text: string): boolean => /^\$?(ruri\.user|rU)$/.test(text);

function bindEnds(text: string, loading: Loading<Context, ScriptConfig>): Ends {
  const [source = "", destination = ""] = text.split(/\/(?=\$|ruri|$)/);
  const write = isUriUser(destination) ? URI_USER.write : destination ? loading.writable(destination).set : () => {};
  return { read: isUriUser(source) ? URI_USER.read : loading.readable(source).get, write };
}

function translate(ctx: Context, set: number, { read, write }: Ends): boolean {
  const { box, draft } = ctx;
  const input = box.dialplan.rules.size > 0 ? read(ctx) : null;
  const found = input === null ? undefined : box.dialplan.translate(set, fromWire(String(input)));
  if (!found) return false;
  draft.exchange.rehearsal?.(`Rule ${found.rule} of the dial plan turns ${input} into ${found.output}`);
  if (box.dialplan.rules.find(String(found.rule))?.replacement !== "") write(ctx, toWire(found.output));
  box.config.dialplanAttributes?.(ctx, toWire(found.attributes));
  return true;
}

const COLUMNS = "dpid pr match_op match_exp match_len subst_exp repl_exp attrs".split(" ").map((name) => `${name}_col`);

export const dialplan: ScriptModule = {
  name: "dialplan",
  about: "The rules of `ringfence dialplan`.",
  parameters: {
    attrs_pvar: {
      about: "The variable that gets the attributes of the rule that matched.",
      kind: "variable",
      set(config, { set }) {
        config.dialplanAttributes = set;
      },
    },
    ...ignored("the rules are in the box's own store", "db_url", "table_name", "fetch_rows", ...COLUMNS),
  },
  functions: {
    dp_translate: fn({
      about:
        'Applies the first rule of the set that matches. `ends` is "$source/$destination"; without it, both are the user of the Request-URI. A rule without a replacement writes nothing.',
      args: [integer("set"), optional(custom("ends", bindEnds))],
      run: (ctx: Context, set, ends) => translate(ctx, set, ends ?? URI_USER),
    }),
    dp_match: fn({
      about: "Whether a rule of the set matches the text.",
      args: [integer("set"), text("text")],
      run: (ctx: Context, set, input) => translate(ctx, set, { read: () => input, write() {} }),
    }),
    dp_replace: fn({
      about: "Stores what that rule makes of it.",
      args: [integer("set"), text("text"), variable("result")],
      run: (ctx: Context, set, input, result) => translate(ctx, set, { read: () => input, write: result.set }),
    }),
    ...idle("a change of the rules applies at once", "dp_reload"),
  },
};
