import { appendHeaders, type Edits, headersAndBody, join, removeHeader, replaceValue } from "../sip/edits.ts";
import type { Message } from "../sip/message.ts";
import type { Reply } from "../sip/response.ts";
import { Field, Header, MAX_MESSAGE } from "../sip/table.ts";
import { splitOutside } from "../sip/text.ts";
import { parseUri } from "../sip/uri.ts";
import { hasSecondVia } from "../sip/via.ts";
import { isInside } from "../transport/inside.ts";
import { type Flow, isReliable, type Listener } from "../transport/network.ts";
import { type Resolved, resolveNextHop } from "../transport/next-hop.ts";
import { configOf } from "./config.ts";
import type { Core } from "./core.ts";
import { flowToParty } from "./dialog.ts";
import { translateRequest } from "./dialog-translation.ts";
import { diversionLines } from "./diversions.ts";
import type { Draft, Target } from "./draft.ts";
import type { Passage } from "./gate.ts";
import { recordRouteLines, routeUri } from "./routes.ts";

const MAX_DATAGRAM = 65507;
const VIA_PREFIX = { udp: "Via: SIP/2.0/UDP ", tcp: "Via: SIP/2.0/TCP ", tls: "Via: SIP/2.0/TLS " };

export function viaLine(core: Pick<Core, "advertised">, flow: Flow, branch: string, params = ""): string {
  const { transport, port } = flow.listener;
  return `${VIA_PREFIX[transport]}${core.advertised(flow).host}:${port};branch=${branch}${params}\r\n`;
}

/** RFC 3261 §16.3, steps 3 to 5: why a request must not be passed on. */
export function refuseToForward({ message, maxForwards }: Draft, loopMark: string): Reply | undefined {
  if (maxForwards === undefined && message.field(Field.MaxForwards) === 1)
    return { status: 483, reason: "Too Many Hops" };
  if (hasSecondVia(message) && message.lines(Header.Via).includes(loopMark))
    return { status: 482, reason: "Loop Detected" };
  if (message.find(Header.ProxyRequire) < 0 || message.method === "ACK" || message.method === "CANCEL")
    return undefined;
  const unsupported = message.list(Header.ProxyRequire).join(", ");
  return unsupported ? { status: 420, reason: "Bad Extension", headers: `Unsupported: ${unsupported}\r\n` } : undefined;
}

/** §16.6 step 7. */
export function resolveTarget(core: Core, { target, source, exchange }: Draft, done: Resolved): void {
  const to = exchange.step?.to;
  // Were a BYE steered elsewhere, the call would go on at the trunk after the box had stopped counting it.
  if (to && (to.trunk !== undefined || isInside(to.flow))) done([flowToParty(core.network, to)], "");
  else resolveHop(core, target, source.listener, done);
}

const throughHolder = (flow: Flow, listener: Listener): Flow =>
  listener.holder?.isReachable && listener.transport === flow.listener.transport ? { ...flow, listener } : flow;

/** `near` is the listener to send from, where the target leaves that open. */
export function resolveHop(core: Core, target: Target, near: Listener, done: Resolved): void {
  const { flow, path } = target;
  if (target.behindNat && flow && isReliable(flow) && !core.network.isConnected(flow)) {
    done([], "its connection has closed");
    return;
  }
  if (flow && (!isReliable(flow) || core.network.isConnected(flow))) {
    done([flow], "");
    return;
  }
  const hop = target.nextHop ?? (path ? routeUri(splitOutside(path, ",")[0] ?? "") : target.uri);
  const uri = parseUri(hop);
  if (!uri) {
    done([], "the next hop is not a SIP URI");
    return;
  }
  resolveNextHop(core.network, uri, target.near ?? near, (flows, problem) => {
    core.gate.resolved(uri, flows);
    done(target.near?.holder ? flows.map((each) => throughHolder(each, target.near as Listener)) : flows, problem);
  });
}

/** Whoever saw a phone's credentials for this box could guess its password at leisure. */
function removeOwnCredentials(core: Core, earlier: Edits, request: Message): Edits {
  if (request.find(Header.Authorization) < 0 && request.find(Header.ProxyAuthorization) < 0) return earlier;
  let edits = earlier;
  for (let row = 0; row < request.headerCount; row++) {
    const kind = request.kind(row);
    if (kind !== Header.Authorization && kind !== Header.ProxyAuthorization) continue;
    if (core.namesOwnRealm(request.value(row))) edits = removeHeader(edits, request, row);
  }
  return edits;
}

/** §16.6 steps 2 to 8. */
function build(core: Core, draft: Draft, flow: Flow, branch: string, isToTrunk: boolean): string {
  const { message, target, exchange, recordRoute } = draft;
  let edits = removeOwnCredentials(core, join(draft.edits, exchange.viaEdits), message);
  let top = recordRoute === undefined ? "" : recordRouteLines(core, draft, flow, recordRoute);
  if (target.path) top += `Route: ${target.path}\r\n`;
  const hops = message.find(Header.MaxForwards);
  if (hops < 0) top += `Max-Forwards: ${draft.maxForwards ?? 70}\r\n`;
  else edits = replaceValue(edits, message, hops, String(draft.maxForwards ?? message.field(Field.MaxForwards) - 2));
  const { addedHeaders } = configOf(core, exchange);
  if (addedHeaders) edits = appendHeaders(edits, message, addedHeaders);
  if (exchange.step) edits = translateRequest(edits, message, exchange.step);
  if (exchange.step || exchange.relayMedia !== "never") edits = core.media.request(draft, flow, edits);
  if (target.diversions)
    top += diversionLines("Diversion", target.diversions, (name) => `${name}@${core.advertised(flow).host}`);
  // The box may itself be behind a NAT that changes its port.
  const via = viaLine(core, flow, branch, isToTrunk ? ";rport" : "");
  return `${message.method} ${target.uri} SIP/2.0\r\n${top}${via}${headersAndBody(message, edits)}`;
}

/** Writes the request for one next hop and puts it to the guard. Every forwarded request leaves through here. */
export function depart(
  core: Core,
  draft: Draft,
  flow: Flow,
  trunk: string | undefined,
  branch: string,
): Passage | Reply {
  const { exchange } = draft;
  // The guard can only vouch for a call with a trunk if it sees all of it. The inside peer has no other way in.
  if (((trunk ?? exchange.trunk) !== undefined || isInside(flow)) && exchange.startsCall) {
    exchange.tracked ||= isInside(flow);
    draft.recordRoute ??= "";
    draft.routeAddress = undefined;
    if (exchange.relayMedia === "never" && core.media.isNeeded(exchange.source, flow))
      exchange.relayMedia = "when needed";
  }
  const text = build(core, draft, flow, branch, trunk !== undefined);
  if (text.length > (isReliable(flow) ? MAX_MESSAGE : MAX_DATAGRAM))
    return { status: 513, reason: "Message Too Large" };
  if (core.hooks.sending?.(draft, flow, text) === false) return KEPT_BACK;
  const verdict = core.gate.judge({ draft, flow, trunk, text });
  if ("text" in verdict && exchange.step) core.dialogs.passed(exchange, exchange.step);
  return verdict;
}

export const KEPT_BACK: Reply = { status: 477, reason: "Kept Back by the Script" };

export function unreachable(problem: string): Reply {
  return { status: 478, reason: `Unreachable: ${problem}` };
}

/** For a request of the box's own, which must name the box as its receiver knows it. */
export function firstFlow(core: Core, target: Target): Promise<Flow | undefined> {
  const [near] = core.network.listeners;
  return new Promise((resolve) =>
    near ? resolveHop(core, target, near, ([flow]) => resolve(flow)) : resolve(undefined),
  );
}
