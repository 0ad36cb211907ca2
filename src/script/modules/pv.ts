import type { Context, ScriptModule } from "../context.ts";
import type { Variable } from "../language/module.ts";
import { int } from "../language/values.ts";
import { branchFlags, type Flags, requestFlags } from "./core/flags.ts";
import { messageVariables } from "./pv/message.ts";
import { partyVariables } from "./pv/parties.ts";
import { sipTransformations } from "./pv/sip-transformations.ts";
import { stores } from "./pv/stores.ts";
import { textTransformations } from "./pv/text-transformations.ts";
import { uriVariables } from "./pv/uris.ts";

function flagVariable(about: string, { get, set }: Flags): Variable<Context> {
  return { about, get: (ctx) => get(ctx) >>> 0, set: (ctx, value) => set(ctx, int(value) | 0) };
}

const provenUser = ({ draft }: Context): string | null => draft.exchange.user ?? null;

export const pv: ScriptModule = {
  name: "pv",
  about: "Variables and transformations. What a message lacks is `$null`.",
  variables: {
    ...uriVariables,
    ...partyVariables,
    ...messageVariables,
    ...stores,
    au: { about: "The user whom authentication has proved; never a name that was only claimed.", get: provenUser },
    aU: { about: "The same as `$au`.", get: provenUser },
    mf: flagVariable("The request's flags, as one number.", requestFlags),
    bf: flagVariable("The current target's flags, as one number.", branchFlags),
    Ts: { about: "The time in seconds since 1970.", get: ({ box }) => Math.floor(box.core.timers.clock.wall() / 1000) },
  },
  transformations: { ...textTransformations, ...sipTransformations },
};
