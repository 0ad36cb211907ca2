import { flowToParty } from "../../proxy/dialog.ts";
import { Draft, type Target } from "../../proxy/draft.ts";
import { DEFAULT_TABLE } from "../../services/registrar/binding.ts";
import { lookup } from "../../services/registrar/lookup.ts";
import { Status } from "../../services/routing/hunt.ts";
import { escapedUser } from "../../sip/text.ts";
import { parseUri } from "../../sip/uri.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn } from "../language/module.ts";
import { lacking } from "./parameters.ts";
import { tableOf } from "./registrar.ts";
import { sendable } from "./targets.ts";

export function phonesOf({ box, draft }: Context, name: string): readonly Target[] {
  // Of all that a name may ring, only the party to the call that is replaced can take this one.
  const party = box.core.dialogs.replaced(draft.message.header("replaces"))?.to;
  if (party && party.trunk === undefined) {
    const { contact: uri, routes, user: callee, behindNat } = party;
    return [
      {
        uri,
        path: routes || undefined,
        flow: flowToParty(box.core.network, party),
        isBinding: true,
        callee,
        behindNat,
      },
    ];
  }
  const probe = new Draft(draft.message, draft.source, draft.exchange, undefined);
  const uri = `sip:${escapedUser(name)}@${parseUri(draft.target.uri)?.host || draft.source.local.host}`;
  return lookup(tableOf(box, DEFAULT_TABLE), box.core.network, probe, uri) === "found" ? probe.untried : [];
}

export const office: ScriptModule = {
  name: "office",
  about: "Rings users, aliases, ring groups and incoming numbers, with their forwarding and opening hours.",
  requires: ["usrloc"],
  functions: {
    is_extension: fn({
      about: "Whether the Request-URI names a user, an alias, a ring group or a binding.",
      run: ({ box, draft }: Context) => box.guard.rights.isExtension(parseUri(draft.target.uri)?.user ?? ""),
    }),
    find_callee: fn({
      about:
        "Aims the request at those who ring first for its Request-URI. " +
        "Returns -1 when it names nothing here, -2 when nobody can be reached and -3 for a forwarding loop.",
      routes: ["request"],
      run(ctx: Context) {
        const aimed = ctx.box.router.first(sendable(ctx), (name) => phonesOf(ctx, name));
        if (aimed === "aimed") return 1;
        return aimed === Status.NotFound ? -1 : aimed === Status.Loop ? -3 : -2;
      },
    }),
    next_callee: fn({
      about: "Aims the request at those who ring after this failure. False when there is nobody more.",
      routes: ["failure"],
      run: (ctx: Context) => ctx.box.router.next(sendable(ctx), ctx.draft.exchange.relay?.picked?.status ?? 0),
    }),
  },
  absent: lacking(
    "a dispatcher's destinations are trunks here: use select_trunk and from_trunk",
    "ds_select_dst ds_select_domain ds_next_dst ds_next_domain ds_mark_dst ds_is_from_list",
  ),
};
