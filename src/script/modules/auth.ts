import { openTransaction, reply } from "../../proxy/respond.ts";
import type { Proof } from "../../services/auth/authenticator.ts";
import { Header } from "../../sip/table.ts";
import { userOf } from "../../sip/uri.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn, integer, optional, text } from "../language/module.ts";
import { refuse } from "./checks.ts";
import { ignored, lacking } from "./parameters.ts";

/** Kamailio's return codes. */
const CODES: Readonly<Record<Proof, number>> = { proved: 1, wrong: -2, stale: -4, absent: -5 };
const USER_MISMATCH = -8;

const ONE_REALM = "The realm argument is not used: passwords are hashed with the box's `realm` setting.";
const RETURNS = "Returns -2 for a wrong name or password, -4 for a stale nonce and -5 without credentials.";

export function authenticate({ box, draft }: Context): number {
  const { exchange, message } = draft;
  // RFC 3261 §22.1: these two cannot be challenged. They pass, but prove nobody.
  if (message.method === "ACK" || message.method === "CANCEL") return 1;
  const proof = box.authenticator.authenticate(exchange);
  // Its nonce count is now used, so a retransmission must be absorbed and not taken for a replay.
  if (proof === "proved") openTransaction(box.core, exchange);
  return CODES[proof];
}

function isOwnName({ draft }: Context, uri: string): boolean {
  return userOf(uri).toLowerCase() === draft.exchange.user?.toLowerCase();
}

function actsAsItself(ctx: Context): boolean {
  const { method, toUri, fromUri } = ctx.draft.message;
  if (method === "ACK" || method === "CANCEL") return true;
  if (method === "REGISTER" || method === "PUBLISH") return isOwnName(ctx, toUri);
  // RFC 3323 §4.1.1.3.
  return isOwnName(ctx, fromUri) || /^sips?:anonymous@anonymous\.invalid$/i.test(fromUri);
}

const challenge = (about: string, statusFor: (method: string) => 401 | 407) =>
  fn({
    about: `${about} ${ONE_REALM}`,
    args: [optional(text("realm")), optional(text("flags"))],
    routes: ["request"],
    run({ box, draft }: Context) {
      reply(box.core, draft, box.authenticator.challenge(draft.exchange, statusFor(draft.message.method)));
    },
  });

const authorize = fn({
  about: `Checks the request's credentials against the users. ${RETURNS}`,
  args: [text("realm"), text("table")],
  routes: ["request"],
  run: authenticate,
});

export const auth: ScriptModule = {
  name: "auth",
  about: "Digest authentication against the box's users, with MD5 or SHA-256.",
  aliases: ["auth_db"],
  parameters: {
    nonce_expire: {
      about: "Seconds for which a nonce is accepted; 300 by default.",
      kind: "integer",
      set(config, seconds) {
        config.auth.nonceLifetime = seconds * 1000;
      },
    },
    ...ignored("nonces are sealed with a key that is made at each start", "secret"),
    ...ignored("a replayed nonce count is always refused", "nonce_count one_time_nonce"),
    ...ignored('a challenge always offers qop="auth"', "qop"),
    ...ignored(
      "the users are in the box's own store",
      "db_url user_column domain_column password_column password_column_2 version_table",
    ),
    ...ignored("only hashes are stored", "calculate_ha1"),
    ...ignored("a user's name is the same in every domain", "use_domain"),
    load_credentials: {
      about: "Must be empty: a user has no further columns to load.",
      kind: "string",
      set: (_, columns) => void (columns && refuse(columns, "cannot be loaded: keep such values in an htable")),
    },
  },
  functions: {
    auth_check: fn({
      about: `Checks the credentials. With flag 1, returns -8 unless From (To in a REGISTER or PUBLISH) names that user or is anonymous. ${RETURNS}`,
      args: [text("realm"), text("table"), integer("flags")],
      routes: ["request"],
      run(ctx: Context, _realm, _table, flags) {
        const code = authenticate(ctx);
        return code > 0 && flags & 1 && !actsAsItself(ctx) ? USER_MISMATCH : code;
      },
    }),
    www_authorize: authorize,
    www_authenticate: authorize,
    proxy_authorize: authorize,
    proxy_authenticate: authorize,
    auth_challenge: challenge("Replies 401 to a REGISTER and 407 to other requests.", (method) =>
      method === "REGISTER" ? 401 : 407,
    ),
    www_challenge: challenge("Replies 401.", () => 401),
    proxy_challenge: challenge("Replies 407.", () => 407),
    consume_credentials: fn({
      about:
        "True once the request has proved a user. Credentials for the box's realm never leave, with or without it.",
      run: ({ draft }: Context) => draft.exchange.user !== undefined,
    }),
    has_credentials: fn({
      about: "Whether the request carries credentials for the box's realm, right or wrong.",
      args: [optional(text("realm"))],
      run: ({ box, draft: { message } }: Context) =>
        box.core.namesOwnRealm(message.lines(Header.Authorization) + message.lines(Header.ProxyAuthorization)),
    }),
    is_in_group: fn({
      about: "Whether the authenticated user is in a class or group.",
      args: [text("group")],
      run: ({ box, draft }: Context, name) =>
        box.accounts.find(draft.exchange.user ?? "")?.groups.has(name.toLowerCase()) ?? false,
    }),
    is_subscriber: fn({
      about: "Whether the URI names a user.",
      args: [text("uri"), text("table"), text("flags")],
      run: ({ box }: Context, uri) => box.accounts.find(userOf(uri)) !== undefined,
    }),
    check_from: fn({
      about: "Whether From names the authenticated user.",
      run: (ctx: Context) => isOwnName(ctx, ctx.draft.message.fromUri),
    }),
    check_to: fn({
      about: "Whether To names the authenticated user.",
      run: (ctx: Context) => isOwnName(ctx, ctx.draft.message.toUri),
    }),
  },
  absent: lacking(
    "only the box's own users can be proved, since the guard goes by their rights",
    "pv_www_authenticate pv_proxy_authenticate pv_auth_check",
  ),
};
