import type { Context, Functions } from "../../context.ts";
import { checked, fn, optional } from "../../language/module.ts";
import { requireRange, requireUri, requireUriText } from "../checks.ts";
import { withSynonyms } from "../synonyms.ts";
import { appendBranch, requestOf, requireQ, rewriteUri, setNextHop } from "../targets.ts";
import { hostAndPort, hostPart, portPart, type UriParts, userAndPassword, userPart } from "../uri-parts.ts";

const routes = ["request", "branch", "failure", "event"] as const;
const uri = checked("uri", requireUriText);
const count = checked("count", (text) => requireRange("a count of characters", text, 0, 65535));

function rewriter(part: string, short: string, about: string, read: (text: string) => UriParts): Functions {
  return withSynonyms(
    [`rewrite${part}`, `set${part}`, `set${short}`],
    fn({ about, args: [checked(part, read)], routes, run: rewriteUri }),
  );
}

function changeUser(ctx: Context, change: (user: string) => string): void {
  rewriteUri(ctx, { user: change(requireUri(requestOf(ctx).target.uri).user) });
}

function revertUri(ctx: Context): void {
  const draft = requestOf(ctx);
  draft.setUri(draft.message.target);
}

export const rewritingFunctions: Functions = {
  ...withSynonyms(
    ["rewriteuri", "seturi"],
    fn({ about: "Sets the Request-URI.", args: [uri], routes, run: (ctx, text) => requestOf(ctx).setUri(text) }),
  ),
  ...rewriter("host", "h", "Sets its host.", hostPart),
  ...rewriter("port", "p", "Sets its port. Empty text removes it.", portPart),
  ...rewriter("hostport", "hp", "Sets its `host[:port]`.", hostAndPort),
  ...rewriter("user", "u", "Sets its user. Empty text removes it.", userPart),
  ...rewriter("userpass", "up", "Sets its `user[:password]`.", userAndPassword),
  prefix: fn({
    about: "Puts text before its user.",
    args: [checked("text", userPart)],
    routes,
    run: (ctx, added) => changeUser(ctx, (user) => added.user + user),
  }),
  strip: fn({
    about: "Removes characters from the start of its user.",
    args: [count],
    routes,
    run: (ctx, length) => changeUser(ctx, (user) => user.slice(length)),
  }),
  strip_tail: fn({
    about: "Removes characters from the end of its user.",
    args: [count],
    routes,
    run: (ctx, length) => changeUser(ctx, (user) => user.substring(0, user.length - length)),
  }),
  revert_uri: fn({ about: "Sets the Request-URI back to the one that came.", routes, run: revertUri }),
  append_branch: fn({
    about:
      "Adds a target, up to 64. Without a URI it adds the current one, and the Request-URI is free to be set anew.",
    args: [optional(checked("uri", (text) => text && requireUriText(text))), optional(checked("q", requireQ))],
    routes: ["request", "failure", "event"],
    run: appendBranch,
  }),
  clear_branches: fn({
    about: "Forgets those further targets.",
    run({ draft }: Context) {
      draft.branches = [];
    },
  }),
  setdsturi: fn({ about: "Sets the next hop, and leaves the Request-URI.", args: [uri], routes, run: setNextHop }),
  resetdsturi: fn({ about: "Forgets that next hop.", routes, run: (ctx) => setNextHop(ctx, undefined) }),
  isdsturiset: fn({
    about: "Whether such a next hop is set.",
    run: ({ draft }: Context) => draft.target.nextHop !== undefined,
  }),
};
