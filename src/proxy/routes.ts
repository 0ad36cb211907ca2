import { removeHeaders, replace } from "../sip/edits.ts";
import type { Message } from "../sip/message.ts";
import { parseNameAddr } from "../sip/name-addr.ts";
import { Header } from "../sip/table.ts";
import { parseUri, type Uri, uriParam } from "../sip/uri.ts";
import { DEFAULT_PORT } from "../sip/via.ts";
import { isInside } from "../transport/inside.ts";
import { type Flow, type Listener, parseTransport } from "../transport/network.ts";
import type { Core } from "./core.ts";
import type { Draft } from "./draft.ts";
import { leadsHere } from "./myself.ts";

const TOKEN = /^[\w\-.!*+'~]+$/;

/** The box's end of a flow, as the host, port and transport of a URI. */
export function localAddress(core: Pick<Core, "advertised">, flow: Flow): string {
  const { transport, port } = flow.listener;
  const hostPort = core.advertised(flow).host + (port === DEFAULT_PORT && transport !== "tls" ? "" : `:${port}`);
  return transport === "udp" ? hostPort : `${hostPort};transport=${transport}`;
}

/** RFC 3261 §16.6 step 4. Where the two sides reach the box differently, each gets its own entry (RFC 5658). */
export function recordRouteLines(core: Core, draft: Draft, flow: Flow, params: string): string {
  const { config } = core;
  const { source, message } = draft;
  const fromTag = config.appendFromTag && TOKEN.test(message.fromTag) ? `;ftag=${message.fromTag}` : "";
  const node = core.network.neighbours ? `;node=${core.network.neighbours.self}` : "";
  const tail = `${config.fullLr ? ";lr=on" : ";lr"}${fromTag}${node}${params}>\r\n`;
  if (draft.routeAddress) return `Record-Route: <sip:${draft.routeAddress}${tail}`;
  const differs = source.listener !== flow.listener || core.advertised(source).text !== core.advertised(flow).text;
  if (!differs || isInside(flow) || !config.doubleRecordRoute)
    return `Record-Route: <sip:${localAddress(core, source)}${tail}`;
  return `Record-Route: <sip:${localAddress(core, flow)};r2=on${tail}Record-Route: <sip:${localAddress(core, source)};r2=on${tail}`;
}

/** The URI in a Route, Record-Route or Path value. */
export function routeUri(value: string): string {
  return parseNameAddr(value)?.uri ?? "";
}

export function setRoutes(draft: Draft, routes: readonly string[]): void {
  const { message } = draft;
  const rows = message.rows(Header.Route);
  const line = routes.length > 0 ? `Route: ${routes.join(", ")}\r\n` : "";
  const [first] = rows;
  // In place of the first header, so that a script which removes Route afterwards removes these too.
  const start = message.start(first ?? 0);
  const end = first === undefined ? start : message.start(first + 1);
  draft.edits = replace(removeHeaders(draft.edits, message, rows.slice(1)), start, end, line);
}

/** §16.4: a strict router has put our Record-Route in the Request-URI. */
function cameFromStrictRouter(core: Core, request: Message, target: string): boolean {
  const uri = request.toTag ? parseUri(target) : undefined;
  return uri !== undefined && leadsHere(core, uri) && (!uri.user || uriParam(uri, "lr") !== undefined);
}

/** The Route entries at the top that name this box. */
export function ownRoutes(core: Core, routes: readonly string[]): Uri[] {
  const own: Uri[] = [];
  for (const route of routes) {
    const uri = parseUri(routeUri(route));
    if (!uri || !leadsHere(core, uri)) break;
    own.push(uri);
    // Further entries of ours belong to a later pass of a spiral, unless this one is half of a pair.
    if (own.length === 2 || uriParam(uri, "r2") === undefined) break;
  }
  return own;
}

function listenerNamed({ network }: Core, uri: Uri): Listener | undefined {
  const port = uri.port || DEFAULT_PORT;
  const own = network.listeners.find((listener) => listener.port === port);
  const held = network.neighbours?.listenerAt(uri.host, port, parseTransport(uriParam(uri, "transport") ?? "udp"));
  return held && !(own && network.isOwnAddress(held.ip)) ? held : own;
}

/**
 * RFC 3261 §16.4 and §16.6 step 6: removes our Route entries and aims the request at the next. Says whether the
 * route set decides where it goes, which a new request with only our own entry leaves open.
 */
export function looseRoute(core: Core, draft: Draft): boolean {
  const { message } = draft;
  const routes = message.list(Header.Route);
  if (routes.length === 0) return false;
  let { uri } = draft.target;
  if (cameFromStrictRouter(core, message, uri)) {
    const last = parseUri(routeUri(routes.at(-1) ?? ""));
    if (last && !(leadsHere(core, last) && uriParam(last, "lr") !== undefined)) uri = routeUri(routes.pop() ?? "");
  }
  const own = ownRoutes(core, routes);
  routes.splice(0, own.length);

  let nextHop = routes[0] === undefined ? undefined : routeUri(routes[0]);
  if (nextHop !== undefined) {
    const next = parseUri(nextHop);
    if (!next) return false;
    if (uriParam(next, "lr") === undefined) {
      routes.push(`<${uri}>`);
      routes.shift();
      [uri, nextHop] = [nextHop, undefined];
    }
  }
  setRoutes(draft, routes);
  const near = own[1] && listenerNamed(core, own[1]);
  draft.target = { uri, nextHop, near };
  return routes.length > 0 || message.toTag !== "";
}
