import { reply } from "../../proxy/respond.ts";
import { ownRoutes } from "../../proxy/routes.ts";
import { Header } from "../../sip/table.ts";
import { unescaped } from "../../sip/text.ts";
import { parseUri, sameUri, type Uri, uriParam } from "../../sip/uri.ts";
import { DEFAULT_PORT, hasSecondVia } from "../../sip/via.ts";
import type { ScriptConfig } from "../config.ts";
import type { Context, ScriptModule } from "../context.ts";
import type { Writable } from "../language/module.ts";
import { checked, fn, optional, type Parameter, type ScriptFunction, text, variable } from "../language/module.ts";
import { requireOneLine, requireUri, requireUriParams, requireUriText } from "./checks.ts";
import { requestOf, rewriteUri } from "./targets.ts";
import { hostAndPort, withoutParam } from "./uri-parts.ts";

type Entry = ScriptFunction<Context>;

/** ITU-T E.164: at most 15 digits. */
const E164 = /^\+\d{2,15}$/;

const requestUri = (ctx: Context): Uri => requireUri(requestOf(ctx).target.uri);
const paramOf = (ctx: Context, name: string): string | undefined => uriParam(requestUri(ctx), name.toLowerCase());

function removeParam(ctx: Context, name: string): void {
  rewriteUri(ctx, { params: withoutParam(requestUri(ctx).params, name) });
}

function storeParam(ctx: Context, name: string, result: Writable<Context>): boolean {
  const value = paramOf(ctx, name);
  if (value !== undefined) result.set(ctx, value);
  return value !== undefined;
}

/** RFC 3261 §19.1.6. */
function telToSip(ctx: Context, uri: string, hostport: string, result: Writable<Context>): number {
  if (!/^tel:/i.test(uri)) return 2;
  const { user, params } = requireUri(uri);
  const { host, port } = hostAndPort(hostport);
  const number = user.replace(/[-.()]/g, "") + params.toLowerCase();
  result.set(ctx, requireUriText(`sip:${number}@${host}${port ? `:${port}` : ""};user=phone`));
  return 1;
}

function sameAddressOfRecord(left: string, right: string): boolean {
  const [a, b] = [left, right].map((each) => {
    const uri = parseUri(each);
    return uri && `${unescaped(uri.user)}@${uri.host}:${uri.port || DEFAULT_PORT}`;
  });
  return a !== undefined && a === b;
}

function answerOptions(ctx: Context): boolean {
  const { box, draft } = ctx;
  if (draft.message.method !== "OPTIONS" || requestUri(ctx).user) return false;
  const lines = Object.entries(box.config.capabilities).map(([name, value]) => `${name}: ${value}\r\n`);
  reply(box.core, draft, { status: 200, reason: "OK", headers: lines.join("") });
  return true;
}

function isFirstHop({ box, draft: { message } }: Context): boolean {
  if (!message.status) return !hasSecondVia(message);
  const [top] = message.list(Header.RecordRoute);
  return top === undefined || ownRoutes(box.core, [top]).length > 0;
}

function capability(header: string): Parameter<ScriptConfig> {
  return {
    about: `The ${header} of options_reply.`,
    kind: "string",
    set(config, value) {
      config.capabilities[header] = requireOneLine(value);
    },
  };
}

const ofText = (about: string, holds: (value: string) => boolean): Entry =>
  fn({ about, args: [text("text")], run: (_, value) => holds(value) });

const ofUris = (about: string, holds: (a: string, b: string) => boolean): Entry =>
  fn({ about, args: [text("a"), text("b")], run: (_, a, b) => holds(a, b) });

export const siputils: ScriptModule = {
  name: "siputils",
  about: "Tests on messages, URIs and telephone numbers.",
  parameters: {
    options_accept: capability("Accept"),
    options_accept_encoding: capability("Accept-Encoding"),
    options_accept_language: capability("Accept-Language"),
    options_support: capability("Supported"),
  },
  functions: {
    has_totag: fn({
      about: "Whether To has a tag, as it does inside a dialog.",
      run: ({ draft }: Context) => draft.message.toTag !== "",
    }),
    is_request: fn({ about: "Whether this is a request.", run: ({ draft }: Context) => draft.message.status === 0 }),
    is_reply: fn({ about: "Whether this is a reply.", run: ({ draft }: Context) => draft.message.status !== 0 }),
    is_first_hop: fn({
      about:
        "Whether the box is next to the sender: a request has one Via, or a reply's top Record-Route is the box's.",
      args: [optional(text("mode"))],
      run: isFirstHop,
    }),
    is_user: fn({
      about: "Whether authentication has proved that user.",
      args: [text("name")],
      run: ({ draft }: Context, name) => draft.exchange.user === name,
    }),
    is_supported: fn({
      about: "Whether Supported lists that option.",
      args: [text("option")],
      run: ({ draft }: Context, option) =>
        draft.message.list(Header.Supported).some((listed) => listed.toLowerCase() === option.toLowerCase()),
    }),
    options_reply: fn({
      about: "Answers an OPTIONS whose Request-URI has no user with 200. False for any other request.",
      routes: ["request"],
      run: answerOptions,
    }),
    uri_param: fn({
      about: "Whether the Request-URI has that parameter with that value, or with none.",
      args: [text("name"), optional(text("value"))],
      run: (ctx, name, value) => paramOf(ctx, name) === (value ?? ""),
    }),
    uri_param_any: fn({
      about: "Whether it has that parameter, whatever the value.",
      args: [text("name")],
      run: (ctx, name) => paramOf(ctx, name) !== undefined,
    }),
    get_uri_param: fn({
      about: "Stores the value of that parameter. False if there is none.",
      args: [text("name"), variable("result")],
      run: storeParam,
    }),
    add_uri_param: fn({
      about: "Adds `name=value` to the Request-URI.",
      args: [checked("parameter", requireUriParams)],
      run: (ctx, added) => rewriteUri(ctx, { params: requestUri(ctx).params + added }),
    }),
    uri_param_rm: fn({ about: "Removes a parameter from it.", args: [text("name")], run: removeParam }),
    tel2sip: fn({
      about: "Stores a tel: URI as a SIP URI at that host (1). Any other URI is left alone (2).",
      args: [text("uri"), text("host"), variable("result")],
      run: telToSip,
    }),
    cmp_uri: ofUris("Whether two URIs are equal by RFC 3261 §19.1.4.", (a, b) => !!parseUri(a) && sameUri(a, b)),
    cmp_aor: ofUris("Whether two URIs have the same user, host and port.", sameAddressOfRecord),
    is_uri: ofText("Whether it is a sip:, sips: or tel: URI.", (value) => parseUri(value) !== undefined),
    is_e164: ofText("Whether it is + and 2 to 15 digits.", (value) => E164.test(value)),
    is_uri_user_e164: ofText("Whether it is a URI with such a user.", (value) =>
      E164.test(parseUri(value)?.user ?? ""),
    ),
    is_tel_number: ofText("Whether it is digits, with or without a + before them.", (value) => /^\+?\d+$/.test(value)),
    is_numeric: ofText("Whether it is digits.", (value) => /^\d+$/.test(value)),
    is_alphanum: ofText("Whether it is ASCII letters and digits.", (value) => /^[a-z\d]+$/i.test(value)),
  },
};
