import { normaliseDialled } from "../../guard/numbers/dialled.ts";
import { setRoutes } from "../../proxy/routes.ts";
import { parseUri, userOf } from "../../sip/uri.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn, optional, text } from "../language/module.ts";

const dialled = ({ draft }: Context): string => parseUri(draft.target.uri)?.user ?? "";

function selectTrunk(ctx: Context, name: string | undefined): boolean {
  const { box, draft } = ctx;
  const replaced = box.core.dialogs.replaced(draft.message.header("replaces"))?.to.trunk;
  const target = box.router.outside(dialled(ctx), { diversions: draft.target.diversions }, name ?? replaced);
  if (!target) {
    draft.exchange.rehearsal?.("There is no trunk to carry the call");
    return false;
  }
  setRoutes(draft, []);
  draft.target = target;
  return true;
}

export const guard: ScriptModule = {
  name: "guard",
  about: "What a script can ask of the guard and the trunks. The guard works whether or not this is loaded.",
  functions: {
    from_trunk: fn({
      about: "Whether the request came from a trunk.",
      run: ({ draft }: Context) => draft.exchange.trunk !== undefined,
    }),
    to_trunk: fn({
      about: "Whether the host of the Request-URI is written as that of a trunk is.",
      run: ({ box, draft }: Context) => box.trunks.list().some(({ host }) => host === parseUri(draft.target.uri)?.host),
    }),
    from_known_phone: fn({
      about: "Whether a user has registered, with a password, from the request's address and port.",
      run: ({ box, draft }: Context) =>
        box.guard.rights.knownPhone(draft.source, userOf(draft.message.fromUri)) !== undefined,
    }),
    is_on_behalf: fn({
      about: "Whether a user has redirected or transferred the call here, so that this user's rights apply.",
      run: ({ draft }: Context) => draft.onBehalfOf !== undefined,
    }),
    is_number: fn({
      about: "Whether the user part of the Request-URI can be dialled.",
      run: (ctx: Context) => normaliseDialled(dialled(ctx)) !== undefined,
    }),
    is_emergency: fn({
      about: "Whether the user part of the Request-URI is an emergency number.",
      run: (ctx: Context) => ctx.box.guard.rights.isEmergency(dialled(ctx)),
    }),
    select_trunk: fn({
      about:
        "Aims the request at the named trunk, or at those for its number, each taking over when the one before fails. False when there is none.",
      args: [optional(text("name"))],
      routes: ["request", "failure"],
      run: selectTrunk,
    }),
  },
  variables: {
    trunk: { about: "The trunk that the request came from.", get: ({ draft }) => draft.exchange.trunk ?? null },
    number_class: {
      about: "The calling class of the Request-URI's user part.",
      get: (ctx) => ctx.box.guard.rights.classify(dialled(ctx))?.class ?? null,
    },
  },
};
