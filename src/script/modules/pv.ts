import type { ScriptConfig } from "../config.ts";
import type { Context, ScriptModule } from "../context.ts";
import type { Variable } from "../language/module.ts";
import { int } from "../language/values.ts";
import { refuse } from "./checks.ts";
import { branchFlags, type Flags, requestFlags, scriptFlags } from "./core/flags.ts";
import type { Setting } from "./parameters.ts";
import { variableFunctions } from "./pv/functions.ts";
import { messageVariables } from "./pv/message.ts";
import { partyVariables } from "./pv/parties.ts";
import { sipTransformations } from "./pv/sip-transformations.ts";
import { stores } from "./pv/stores.ts";
import { surroundingVariables } from "./pv/surroundings.ts";
import { textTransformations } from "./pv/text-transformations.ts";
import { uriVariables } from "./pv/uris.ts";
import { xavpVariables } from "./pv/xavp.ts";

function flagVariable(about: string, { get, set }: Flags): Variable<Context> {
  return { about, get: (ctx) => get(ctx) >>> 0, set: (ctx, value) => set(ctx, int(value) | 0) };
}

/** SER's and OpenSIPS's long names. */
const LONG_NAMES = {
  ruri: "ru",
  "ruri.user": "rU",
  "ruri.domain": "rd",
  ouri: "ou",
  "ouri.user": "oU",
  "ouri.domain": "od",
  duri: "du",
  from: "fu",
  "from.user": "fU",
  "from.domain": "fd",
  "from.tag": "ft",
  to: "tu",
  "to.user": "tU",
  "to.domain": "td",
  "to.tag": "tt",
  "auth.user": "au",
  "auth.realm": "ar",
  src_ip: "si",
};

const named: NonNullable<ScriptModule["variables"]> = {
  ...uriVariables,
  ...partyVariables,
  ...messageVariables,
  ...surroundingVariables,
};
const longNames = Object.entries(LONG_NAMES).map(([long, short]) => [
  long,
  { ...named[short], about: `The same as \`$${short}\`.` },
]);

/** Other routes run meanwhile, and use the same cells. `$shv` is meant to be shared. */
function keepVariables({ variables }: ScriptConfig): () => void {
  const kept = [...variables].filter(([key]) => !key.startsWith("shv ")).map(([, cell]) => [cell, cell.value] as const);
  return () => {
    for (const [cell, value] of kept) cell.value = value;
  };
}

function preset(family: "var" | "shv"): Setting {
  return {
    about: `Gives a \`$${family}\` its first value: \`name=i:1\` or \`name=s:text\`.`,
    kind: "string",
    set(config, given) {
      const [, name, type, value = ""] =
        /^\s*(\w+)\s*=\s*([si]):(.*)$/is.exec(given) ?? refuse(given, "is not name=i:1 or name=s:text");
      const cell = config.variables.get(`${family} ${name}`) ?? { value: 0 };
      config.variables.set(
        `${family} ${name}`,
        Object.assign(cell, { value: type?.toLowerCase() === "i" ? int(value) : value }),
      );
    },
  };
}

export const pv: ScriptModule = {
  name: "pv",
  about: "Variables and transformations. What a message lacks is `$null`.",
  beforeWaiting: keepVariables,
  parameters: { varset: preset("var"), shvset: preset("shv") },
  functions: variableFunctions,
  variables: {
    ...named,
    ...stores,
    ...xavpVariables,
    ...Object.fromEntries(longNames),
    mf: flagVariable("The request's flags, as one number.", requestFlags),
    sf: flagVariable("The flags of this run of the script, as one number.", scriptFlags),
    bf: flagVariable("The current target's flags, as one number.", branchFlags),
  },
  transformations: { ...textTransformations, ...sipTransformations },
};
