/** What a REGISTER tells about the phone and the way back to it. */
import type { Draft } from "../../proxy/draft.ts";
import { routeUri } from "../../proxy/routes.ts";
import type { Message } from "../../sip/message.ts";
import type { Reply } from "../../sip/response.ts";
import { Header } from "../../sip/table.ts";
import { detached, oneLine, unescaped } from "../../sip/text.ts";
import { parseUri, uriParam } from "../../sip/uri.ts";
import { formatFlow } from "../../transport/flows.ts";
import { type Details, MAX_LENGTH } from "./binding.ts";
import { flagBit, type RegistrarConfig } from "./config.ts";
import { badRequest } from "./contacts.ts";

export type Origin = Omit<
  Details,
  "id" | "table" | "aor" | "contact" | "q" | "updatedAt" | "lifetime" | "instance" | "regId" | "methods" | "persistent"
>;

const MAX_MODELS = 256;
const models = new Map<string, string>();

/** An office has few models of phone, so their bindings share the text. */
function userAgentOf(request: Message): string {
  const name = oneLine(request.header(Header.UserAgent)?.slice(0, MAX_LENGTH.userAgent) ?? "");
  const known = models.get(name);
  if (known !== undefined) return known;
  if (models.size >= MAX_MODELS) models.clear();
  const copy = detached(name);
  models.set(copy, copy);
  return copy;
}

export function supportsPath(request: Message): boolean {
  return [Header.Supported, Header.Require].some((kind) => request.list(kind).some((tag) => /^path$/i.test(tag)));
}

export const isPath = (values: readonly string[]): boolean => values.every((value) => parseUri(routeUri(value))?.host);

export const isReceived = (uri: string): boolean => uri.length <= MAX_LENGTH.received && Boolean(parseUri(uri)?.host);

/** RFC 3327 §5.3. */
function refusePath(config: Readonly<RegistrarConfig>, request: Message, values: string[]): Reply | undefined {
  const path = values.join(", ");
  if (path.length > MAX_LENGTH.path) return badRequest("Path Too Long");
  if (!isPath(values)) return badRequest("Bad SIP URI in Path");
  if (config.pathMode !== "strict" || supportsPath(request)) return undefined;
  return { status: 420, reason: "Bad Extension", headers: `Unsupported: path\r\nPath: ${path}\r\n` };
}

/** A proxy writes it as an escaped URI, or as ADDRESS~PORT~TRANSPORT with 1 for UDP, 2 for TCP and 3 for TLS. */
function receivedInPath(first: string): string {
  const uri = parseUri(routeUri(first));
  const text = unescaped((uri && uriParam(uri, "received")) ?? "");
  const [, host, port, transport] = /^(.+)~(\d+)~([123])$/.exec(text) ?? [];
  return host ? `sip:${host}:${port}${["", ";transport=tcp", ";transport=tls"][Number(transport) - 1]}` : text;
}

const kept = (text: string): string => text && detached(text);

export function readOrigin(config: Readonly<RegistrarConfig>, { exchange, target }: Draft): Origin | Reply {
  const { request, flags } = exchange;
  const { callId } = request;
  if (callId.length > MAX_LENGTH.callId) return badRequest("Call-ID Too Long");
  const path = config.usePath ? request.list(Header.Path) : [];
  const refusal = path.length > 0 ? refusePath(config, request, path) : undefined;
  if (refusal) return refusal;

  const viaPath = config.pathUseReceived && path[0] ? receivedInPath(path[0]) : "";
  const received = viaPath || String(exchange.avps?.get(config.receivedAvp)?.[0] ?? "");
  if (received && !isReceived(received)) return badRequest("Bad Received Address");
  const socket = flags & flagBit(config.socketFlag) ? (request.header(config.socketHeader) ?? "") : "";
  if (socket.length > MAX_LENGTH.socket) return badRequest("Socket Header Too Long");
  return {
    callId: kept(callId),
    cseq: request.cseq,
    user: exchange.user,
    source: formatFlow(exchange.source),
    behindNat: exchange.behindNat,
    received: kept(received),
    socket: kept(socket),
    path: kept(path.join(", ")),
    natFlag: viaPath !== "" || (flags & flagBit(config.natFlag)) !== 0,
    flags: (target.flags ?? 0) | (viaPath ? flagBit(config.natBranchFlag) : 0),
    userAgent: userAgentOf(request),
  };
}
