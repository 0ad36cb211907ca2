/** How scripts change where a request goes. */
import { Failure } from "../../base/failure.ts";
import type { Draft, Target } from "../../proxy/draft.ts";
import { MAX_BRANCHES } from "../../proxy/relay.ts";
import { routeUri } from "../../proxy/routes.ts";
import { splitOutside } from "../../sip/text.ts";
import type { Transport } from "../../transport/network.ts";
import type { Context } from "../context.ts";
import { custom, optional } from "../language/module.ts";
import { refuse, requireUri } from "./checks.ts";
import { hostAndPort, portPart, type UriParts, withoutParam, withParts } from "./uri-parts.ts";

/** A route[NAME] may be reached from a reply route, where the draft is a response. */
export function requestOf({ draft }: Context): Draft {
  if (draft.message.status) throw new Failure("this message is a reply, not a request");
  return draft;
}

/** The request, in a route that may send it on. */
export function sendable(ctx: Context): Draft {
  if (ctx.phase === "branch") throw new Failure("a branch route cannot start further branches");
  return requestOf(ctx);
}

export function rewriteUri(ctx: Context, parts: UriParts): void {
  const draft = requestOf(ctx);
  draft.setUri(withParts(draft.target.uri, parts));
}

export function setNextHop(ctx: Context, nextHop: string | undefined): void {
  const draft = requestOf(ctx);
  if (nextHop === undefined) draft.amend({ nextHop });
  else draft.target = { ...draft.target, nextHop, flow: undefined };
}

export function setBranchFlags({ draft }: Context, flags: number): void {
  draft.amend({ flags });
  // The branch's later responses are to see them too.
  if (draft.message.status) draft.branch?.request.amend({ flags });
}

export function requireQ(text: string): number {
  return /^(?:0(?:\.\d{0,3})?|1(?:\.0{0,3})?)$/.test(text)
    ? Number(text)
    : refuse(text, "is not a q value from 0 to 1");
}

/** Without a URI, the current target becomes a branch, and the Request-URI is free to be set anew. */
export function appendBranch(ctx: Context, uri: string | undefined, q: number | undefined): void {
  const draft = sendable(ctx);
  const { target, branches } = draft;
  if (branches.length >= MAX_BRANCHES) throw new Failure(`a request has at most ${MAX_BRANCHES} branches`);
  // The way to a registered phone is not the way to another URI.
  const { nextHop, path, near, flags }: Partial<Target> = target.isBinding ? { flags: target.flags } : target;
  draft.branches = [...branches, uri ? { uri, q, nextHop, path, near, flags } : { ...target, q: q ?? target.q }];
  if (!uri) draft.spent = draft.target = { uri: target.uri, isBinding: target.isBinding, callee: target.callee };
}

/** RFC 3261 §21.3: the Contact values of a redirect. A Request-URI that is as it came would only lead back here. */
export function redirectContacts(draft: Draft): string {
  return draft.untried
    .filter((target) => target !== draft.target || target.uri !== draft.message.target)
    .map(({ uri, q }) => (q === undefined ? `<${uri}>` : `<${uri}>;q=${q}`))
    .join(", ");
}

/** The optional host and port of forward and t_relay. SER's `uri:host` and `uri:port` leave that part to the target. */
export const HOP_ARGUMENTS = [
  optional(custom("host", (text): UriParts => (text === "uri:host" ? {} : hostAndPort(text)))),
  optional(custom("port", (text): UriParts => (text === "uri:port" ? {} : portPart(text)))),
] as const;

/** What sends a target to the parts given, or undefined where they change nothing. */
export function detour(
  { source }: Draft,
  target: Target,
  parts: UriParts,
  transport: Transport | undefined,
): Partial<Target> | undefined {
  if (parts.host) {
    const port = parts.port ? `:${parts.port}` : "";
    return { nextHop: `sip:${parts.host}${port};transport=${transport ?? source.listener.transport}`, flow: undefined };
  }
  if (!parts.port && (!transport || transport === target.flow?.listener.transport)) return undefined;
  const hop = target.nextHop ?? (target.path ? routeUri(splitOutside(target.path, ",")[0] ?? "") : target.uri);
  const { params } = requireUri(hop);
  const forced = transport ? `${withoutParam(params, "transport")};transport=${transport}` : params;
  return { nextHop: withParts(hop, { ...parts, params: forced }), flow: undefined };
}
