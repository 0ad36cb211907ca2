/** Answers SUBSCRIBE (RFC 6665 §4.2.1) and PUBLISH (RFC 3903 §6). */
import { contactOf } from "../../proxy/dialog-setup.ts";
import { taggedTo } from "../../proxy/dialog-translation.ts";
import type { Draft } from "../../proxy/draft.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import { contactLine, type FarEnd } from "../../proxy/own-dialog.ts";
import type { Message } from "../../sip/message.ts";
import type { Reply } from "../../sip/response.ts";
import { Header } from "../../sip/table.ts";
import { detached, fromWire, param } from "../../sip/text.ts";
import { parseUri, userOf } from "../../sip/uri.ts";
import { type Flow, peerOf } from "../../transport/network.ts";
import { userNamed } from "./colleagues.ts";
import { readPidf } from "./pidf.ts";
import type { Presence } from "./presence.ts";
import { MAX_SECONDS } from "./rows.ts";
import { CONTENT_TYPES, type EventPackage, type Subscription } from "./subscription.ts";

const MIN_SECONDS = 60;
/** Of all that a subscription keeps of its request. */
const MAX_KEPT = 1500;
const MAX_DOCUMENT = 8192;

const UNPROVED: Reply = { status: 403, reason: "Only For Users" };
const FORBIDDEN: Reply = { status: 403, reason: "Forbidden" };
const NO_SUBSCRIPTION: Reply = { status: 481, reason: "Subscription Does Not Exist" };
const TOO_LARGE: Reply = { status: 513, reason: "Too Large To Keep" };
const FULL: Reply = { status: 503, reason: "Too Many Are Kept", headers: "Retry-After: 300\r\n" };

/** `afterwards` follows the reply, as the first NOTIFY must. */
export type Answer = Reply & { readonly afterwards?: () => void };

const bare = (value: string): string => value.replace(/\s*;.*/s, "").toLowerCase();
const eventHeader = (request: Message): string => request.header("event") ?? "";

export function eventOf({ events }: Presence, request: Message): EventPackage | undefined {
  const asked = bare(eventHeader(request));
  return events.find((event) => event === asked && (request.method !== "PUBLISH" || event === "presence"));
}

function badEvent({ events }: Presence): Reply {
  return { status: 489, reason: "Bad Event", headers: `Allow-Events: ${events.join(", ")}\r\n` };
}

function secondsOf(request: Message): number | Reply {
  const asked = request.header("expires") ?? String(MAX_SECONDS);
  if (!/^\d+$/.test(asked)) return { status: 400, reason: "Bad Expires" };
  const seconds = Math.min(Number(asked), MAX_SECONDS);
  if (seconds === 0 || seconds >= MIN_SECONDS) return seconds;
  return { status: 423, reason: "Interval Too Brief", headers: `Min-Expires: ${MIN_SECONDS}\r\n` };
}

function accepts(request: Message, type: string): boolean {
  const accepted = request.list("accept").map(bare);
  return accepted.length === 0 || [type, "application/*", "*/*"].some((each) => accepted.includes(each));
}

export function subscriptionOf(presence: Presence, request: Message): Subscription | undefined {
  const subscription = presence.subscriptions.find(request.toTag);
  const matches =
    subscription?.far.callId === request.callId && subscription.terms.event === eventOf(presence, request);
  return matches ? subscription : undefined;
}

function granted(
  presence: Presence,
  { request, source }: Exchange,
  subscription: Subscription,
  seconds: number,
): Answer {
  subscription.remoteCseq = request.cseq;
  return {
    status: 200,
    reason: "OK",
    toTag: subscription.id,
    headers: `${request.lines(Header.RecordRoute)}${contactLine(presence.needs.core, source)}Expires: ${seconds}\r\n`,
    afterwards: () =>
      seconds > 0 ? presence.subscriptions.renew(subscription, seconds * 1000) : subscription.end("timeout"),
  };
}

/** Kamailio's default script asks for no password here, so the watcher's address is proof enough. */
function refresh(presence: Presence, exchange: Exchange, seconds: number): Answer {
  const { request, user, source, replyFlow, behindNat } = exchange;
  const subscription = subscriptionOf(presence, request);
  if (!subscription) return NO_SUBSCRIPTION;
  const { far, owner } = subscription;
  if (user === undefined ? source.remote.text !== far.flow.remote.text : user !== owner) return NO_SUBSCRIPTION;
  if (request.cseq < subscription.remoteCseq) return { status: 500, reason: "CSeq Out Of Order" };
  const contact = contactOf(request) ?? far.contact;
  if (sizeOf({ ...far, contact }) > MAX_KEPT) return TOO_LARGE;
  Object.assign(far, { contact, flow: replyFlow, behindNat: far.behindNat || behindNat });
  return granted(presence, exchange, subscription, seconds);
}

const sizeOf = ({ callId, address, peerAddress, contact, routes }: FarEnd): number =>
  callId.length + address.length + peerAddress.length + contact.length + routes.length;

function farEndOf({ request, replyFlow: flow, behindNat }: Exchange, contact: string, tag: string): FarEnd {
  return {
    callId: detached(request.callId),
    address: detached(request.from),
    peerAddress: detached(taggedTo(request, tag)),
    routes: detached(request.list(Header.RecordRoute).join(", ")),
    ...{ contact, flow, behindNat, cseq: 0 },
  };
}

export function subscribe(presence: Presence, { exchange, target }: Draft): Answer {
  const { request, user: watcher } = exchange;
  const [event, seconds, contact] = [eventOf(presence, request), secondsOf(request), contactOf(request)];
  if (!event) return request.toTag ? NO_SUBSCRIPTION : badEvent(presence);
  if (typeof seconds !== "number") return seconds;
  if (request.toTag) return refresh(presence, exchange, seconds);
  if (watcher === undefined) return UNPROVED;
  if (!contact) return { status: 400, reason: "Bad Contact" };
  if (!accepts(request, CONTENT_TYPES[event]))
    return { status: 406, reason: "Not Acceptable", headers: `Accept: ${CONTENT_TYPES[event]}\r\n` };
  const named = userNamed(presence.needs, userOf(target.uri));
  // Many phones ask for their own messages at the voicemail's number, or at none.
  const user =
    named ??
    (event === "message-summary" ? watcher : presence.needs.jabber.current?.contactNamed(fromWire(userOf(target.uri))));
  if (user === undefined) return { status: 404, reason: "Not Found" };
  if (presence.objection(watcher, { event, user })) return FORBIDDEN;
  if (!presence.subscriptions.hasRoomFor(watcher)) return FULL;

  const tag = presence.needs.core.signatures.unique();
  const id = param(eventHeader(request), "id");
  const eventId = id === undefined ? "" : detached(`;id=${id}`);
  const entity = detached((parseUri(request.toUri) ? request.toUri : request.target).replace(/[;?][^@]*$/, ""));
  const far = farEndOf(exchange, contact, tag);
  if (sizeOf(far) + eventId.length + entity.length > MAX_KEPT) return TOO_LARGE;
  const subscription = presence.subscriptions.add(tag, watcher, { event, eventId, user, entity }, far);
  return granted(presence, exchange, subscription, seconds);
}

/** The first Via tells apart phones behind one proxy. */
const phoneOf = (request: Message, source: Flow): string =>
  detached(`${peerOf(source)} ${bare(request.list(Header.Via).at(-1) ?? "").slice(0, 128)}`);

export function publish(presence: Presence, { exchange: { request, user, source }, target }: Draft): Answer {
  const { publications, needs } = presence;
  const [seconds, match, { body }] = [secondsOf(request), request.header("sip-if-match"), request];
  if (!eventOf(presence, request)) return badEvent(presence);
  if (user === undefined) return UNPROVED;
  if (userNamed(needs, userOf(target.uri)) !== user) return FORBIDDEN;
  const known = publications.of(user).find(({ published }) => published.etag === match);
  if (match !== undefined && !known) return { status: 412, reason: "Conditional Request Failed" };
  if (typeof seconds !== "number") return seconds;
  if (body && bare(request.header(Header.ContentType) ?? "") !== CONTENT_TYPES.presence)
    return { status: 415, reason: "Unsupported Media Type", headers: `Accept: ${CONTENT_TYPES.presence}\r\n` };
  if (body.length > MAX_DOCUMENT) return { status: 413, reason: "Request Entity Too Large" };
  const status = body ? readPidf(Buffer.from(body, "latin1")) : undefined;
  if (!status && (body || !known)) return { status: 400, reason: "No Presence Document" };
  if (!known && publications.size >= presence.most) return FULL;

  const etag = needs.core.signatures.unique();
  if (known && seconds === 0) publications.remove(known);
  else if (known) publications.renew(known, etag, status, seconds);
  else if (status && seconds > 0) publications.add(user, { etag, status, phone: phoneOf(request, source) }, seconds);
  return { status: 200, reason: "OK", headers: `SIP-ETag: ${etag}\r\nExpires: ${seconds}\r\n` };
}
