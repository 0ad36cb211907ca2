import type { Target } from "../../../proxy/draft.ts";
import { MAX_BRANCHES, startRelay } from "../../../proxy/relay.ts";
import { forwardStatelessly } from "../../../proxy/stateless.ts";
import { parseTransport, type Transport } from "../../../transport/network.ts";
import type { Context } from "../../context.ts";
import { refuse } from "../checks.ts";
import { detour, sendable } from "../targets.ts";
import { hostAndPort, type UriParts } from "../uri-parts.ts";

export function relay(ctx: Context): boolean {
  const draft = sendable(ctx);
  const { method } = draft.message;
  if (method !== "ACK" && method !== "CANCEL") return startRelay(ctx.box.core, draft);
  // A CANCEL that matched has been answered, and then this sends nothing.
  forwardStatelessly(ctx.box.core, draft);
  return true;
}

export function relayTo(ctx: Context, parts: UriParts, transport?: Transport): boolean {
  const draft = sendable(ctx);
  draft.amend(detour(draft, draft.target, parts, transport) ?? {});
  draft.branches = draft.branches.map((target) => ({ ...target, ...detour(draft, target, parts, transport) }));
  return relay(ctx);
}

/** [TRANSPORT:]HOST[:PORT] */
export function parseProxy(text: string): { parts: UriParts; transport: Transport | undefined } {
  if (/^(0x[\da-f]+|\d+)$/i.test(text)) refuse(text, "is not a host, and flags are not supported");
  const [, prefix = "", rest = ""] = /^(?:(udp|tcp|tls|sctp|wss?):)?(.*)$/is.exec(text) ?? [];
  const transport = parseTransport(prefix);
  if (prefix && !transport) refuse(prefix, "is not a transport that the box speaks");
  return { parts: hostAndPort(rest), transport };
}

/** A target without a q value comes last. */
const preference = ({ q }: Target): number => q ?? -1;

export function loadContacts(ctx: Context): void {
  const draft = sendable(ctx);
  const { exchange } = draft;
  // A lone target needs no ordering, unless t_next_contacts would put one from before a redirect in its place.
  if (draft.branches.length === 0 && !exchange.laterTargets?.length) return;
  const sorted = draft.untried.toSorted((a, b) => preference(b) - preference(a));
  exchange.laterTargets = [...sorted, ...(exchange.laterTargets ?? [])].slice(0, MAX_BRANCHES);
  draft.branches = [];
}

export function nextContacts(ctx: Context): number {
  const draft = sendable(ctx);
  const [first, ...rest] = draft.exchange.laterTargets ?? [];
  if (!first) return -2;
  const lower = rest.findIndex(({ q }) => q !== first.q);
  const equals = rest.splice(0, lower < 0 ? rest.length : lower);
  draft.target = { ...first };
  draft.branches = [...draft.branches, ...equals];
  draft.exchange.laterTargets = rest;
  return 1;
}
