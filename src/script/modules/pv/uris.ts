/** The variables for the Request-URI and the next hop, and their parts. */

import type { Target } from "../../../proxy/draft.ts";
import { parseUri, type Uri, uriParam } from "../../../sip/uri.ts";
import { DEFAULT_PORT } from "../../../sip/via.ts";
import type { Context, ScriptModule } from "../../context.ts";
import type { Value, Variable } from "../../language/module.ts";
import { str } from "../../language/values.ts";
import { refuse, requireUriText } from "../checks.ts";
import { redirectContacts, requestOf, rewriteUri, setNextHop } from "../targets.ts";
import { hostPart, portPart, type UriParts, userPart } from "../uri-parts.ts";
import { pick } from "./indexing.ts";

type Entry = Variable<Context>;
type Source = (ctx: Context) => string | null;

export const userIn = ({ user }: Uri): Value => user || null;
export const hostIn = ({ host }: Uri): Value => host || null;
const portIn = ({ port, scheme }: Uri): Value => port || (scheme === "sips" ? DEFAULT_PORT + 1 : DEFAULT_PORT);
const transportIn = (uri: Uri): Value => uriParam(uri, "transport") ?? "UDP";

export function partOf(source: Source, part: (uri: Uri) => Value, about: string): Entry {
  return {
    about,
    get(ctx) {
      const uri = parseUri(source(ctx) ?? "");
      return uri ? part(uri) : null;
    },
  };
}

/** Makes a variable writable with text that `read` accepts. `$null` counts as empty text. */
export function writable<T>(entry: Entry, read: (text: string) => T, write: (ctx: Context, value: T) => void): Entry {
  return { ...entry, check: (value) => read(str(value)), set: (ctx, value) => write(ctx, read(str(value))) };
}

const current: Source = ({ draft }) => (draft.message.status ? null : draft.target.uri);
const original: Source = ({ draft }) => (draft.message.status ? null : draft.message.target);
const nextHop: Source = ({ draft }) => (draft.message.status ? null : (draft.target.nextHop ?? null));

function currentPart(part: (uri: Uri) => Value, read: (text: string) => UriParts, about: string): Entry {
  return writable(partOf(current, part, about), read, rewriteUri);
}

const BRANCH_PARTS: Readonly<Record<string, (target: Target) => Value | undefined>> = {
  uri: ({ uri }) => uri,
  dst_uri: ({ nextHop }) => nextHop,
  path: ({ path }) => path,
  q: ({ q }) => (q === undefined ? -1 : Math.round(q * 1000)),
  flags: ({ flags }) => flags ?? 0,
};

export const uriVariables: NonNullable<ScriptModule["variables"]> = {
  ru: writable({ about: "The Request-URI.", get: current }, requireUriText, (ctx, uri) => requestOf(ctx).setUri(uri)),
  rU: currentPart(userIn, userPart, "Its user."),
  rd: currentPart(hostIn, hostPart, "Its host, in lower case."),
  rp: currentPart(portIn, portPart, "Its port, or the default."),
  rP: partOf(current, transportIn, "Its transport, or UDP."),
  rz: partOf(current, ({ scheme }) => scheme, "Its scheme."),
  ou: { about: "The Request-URI as it came.", get: original },
  oU: partOf(original, userIn, "Its user."),
  od: partOf(original, hostIn, "Its host."),
  op: partOf(original, portIn, "Its port, or the default."),
  oP: partOf(original, transportIn, "Its transport, or UDP."),
  du: writable(
    { about: "The URI of the next hop, where it is not the Request-URI.", get: nextHop },
    (text) => (text ? requireUriText(text) : undefined),
    setNextHop,
  ),
  dd: partOf(nextHop, hostIn, "Its host."),
  dp: partOf(nextHop, portIn, "Its port, or the default."),
  dP: partOf(nextHop, transportIn, "Its transport, or UDP."),
  branch: {
    about: "Of the further target at the index: uri, dst_uri, path, q, flags, or their count.",
    bind(name, index) {
      const part =
        BRANCH_PARTS[name] ??
        (name === "count" ? undefined : refuse(name, "is not uri, dst_uri, path, q, flags or count"));
      return {
        get: (ctx) =>
          part
            ? pick(
                ctx.draft.branches.map((target) => part(target) ?? null),
                index,
                ctx,
                ", ",
              )
            : ctx.draft.branches.length,
      };
    },
  },
  ds: {
    about: "The Contact header that a redirect would carry.",
    get({ draft }) {
      const contacts = draft.message.status ? "" : redirectContacts(draft);
      return contacts ? `Contact: ${contacts}` : null;
    },
  },
};
