import { escapedUser } from "../../sip/text.ts";
import { formatUri, parseUri, userOf } from "../../sip/uri.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn, optional, text } from "../language/module.ts";
import { ignored, OWN_STORE } from "./parameters.ts";

const parameters = {
  ...ignored(OWN_STORE, "db_url table user_column domain_column group_column alias_user_column alias_domain_column"),
  ...ignored("a name is the same in every domain", "use_domain"),
};

function userNamedBy({ draft }: Context, place: string): string | undefined {
  const { message, target, exchange } = draft;
  const named: Record<string, string> = { "request-uri": target.uri, to: message.toUri, from: message.fromUri };
  return place.toLowerCase() === "credentials" ? exchange.user : userOf(named[place.toLowerCase()] ?? place);
}

export const group: ScriptModule = {
  name: "group",
  about: "The users' calling classes and groups, as `ringfence acl` grants them.",
  parameters,
  functions: {
    is_user_in: fn({
      about: 'Whether a user is in a class or group. `who` is "Credentials", "From", "To", "Request-URI" or a URI.',
      args: [text("who"), text("group")],
      run: (ctx: Context, who, name) =>
        ctx.box.accounts.find(userNamedBy(ctx, who) ?? "")?.groups.has(name.toLowerCase()) ?? false,
    }),
  },
};

export const uriDb: ScriptModule = {
  name: "uri_db",
  about: "Whether a URI names a user.",
  parameters,
  functions: {
    does_uri_exist: fn({
      about: "Whether the Request-URI names a user, registered or not.",
      run: ({ box, draft }: Context) => box.accounts.find(userOf(draft.target.uri)) !== undefined,
    }),
  },
};

export const aliasDb: ScriptModule = {
  name: "alias_db",
  about: "The aliases of `ringfence alias`.",
  parameters,
  functions: {
    alias_db_lookup: fn({
      about:
        "If the Request-URI names an alias, puts the user, number or URI at the end of its chain there. Returns 2 for a URI.",
      args: [optional(text("table"))],
      run({ box, draft }: Context) {
        const uri = parseUri(draft.target.uri);
        const destination = box.aliases.resolve(userOf(draft.target.uri));
        if (!uri || !destination || destination.kind === "missing") return false;
        const { kind, target } = destination;
        draft.exchange.rehearsal?.(`${userOf(draft.target.uri)} is an alias of ${target}`);
        draft.setUri(kind === "uri" ? target : formatUri({ ...uri, user: escapedUser(target) }));
        return kind === "uri" ? 2 : 1;
      },
    }),
  },
};
