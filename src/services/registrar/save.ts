/** The registrar of RFC 3261 §10.3. Steps 1, 3 and 4, on who may register what, are the script's. */
import type { Draft } from "../../proxy/draft.ts";
import type { Message } from "../../sip/message.ts";
import type { Reply } from "../../sip/response.ts";
import { Header } from "../../sip/table.ts";
import { detached } from "../../sip/text.ts";
import { parseUri } from "../../sip/uri.ts";
import { aorOf } from "./aor.ts";
import { type Binding, MAX_LENGTH, MAX_PER_AOR } from "./binding.ts";
import { badRequest, type Contact, readContacts } from "./contacts.ts";
import { contactLines, dateLine } from "./listing.ts";
import { type Origin, readOrigin, supportsPath } from "./origin.ts";
import { type Plan, plan } from "./plan.ts";
import { bindingsOf, type Registrar } from "./registrar.ts";

export interface SaveOptions {
  /** In place of the URI in To. */
  readonly uri?: string | undefined;
  readonly inMemory?: boolean;
  /** A registration takes the place of all others. */
  readonly single?: boolean;
}

export interface Saved {
  readonly outcome: "added" | "refreshed" | "removed" | "listed" | "full" | "refused";
  readonly reply: Reply;
}

/** A well-formed REGISTER. */
interface Registration extends Registrar {
  readonly request: Message;
  readonly aor: string;
  readonly origin: Origin;
  readonly contacts: readonly Contact[] | "*";
}

/** Step 2. */
function refuseExtensions({ config }: Registrar, request: Message): Reply | undefined {
  const unsupported = request.list(Header.Require).filter((tag) => !(config.usePath && /^path$/i.test(tag)));
  if (unsupported.length === 0) return undefined;
  return { status: 420, reason: "Bad Extension", headers: `Unsupported: ${unsupported.join(", ")}\r\n` };
}

function read(registrar: Registrar, draft: Draft, to: string): Registration | Reply {
  const { location, config, table } = registrar;
  const { request } = draft.exchange;
  if (request.method !== "REGISTER") return { status: 500, reason: "Only a REGISTER Can Be Saved" };
  const refusal = refuseExtensions(registrar, request);
  if (refusal) return refusal;
  const uri = parseUri(to);
  if (!uri?.host) return badRequest("Address of Record Is Not a SIP URI");
  if (!uri.user) return badRequest("Address of Record Has No User");
  const aor = aorOf(config, uri);
  if (aor.length > MAX_LENGTH.aor) return badRequest("Address of Record Too Long");
  const contacts = readContacts(config, request);
  if (contacts !== "*" && "status" in contacts) return contacts;
  const origin = readOrigin(config, draft);
  return "status" in origin ? origin : { location, config, table, request, aor, origin, contacts };
}

function accept(registration: Registration, outcome: Saved["outcome"], at: number): Saved {
  const { location, config, request, aor, origin } = registration;
  const { clock } = location;
  const echoesPath = origin.path && config.pathMode !== "silent" && supportsPath(request);
  const headers =
    contactLines(config, bindingsOf(registration, aor), at) +
    (echoesPath ? `Path: ${origin.path}\r\n` : "") +
    dateLine(clock.wall() - clock.now() + at);
  return { outcome, reply: { status: 200, reason: "OK", headers } };
}

function full({ config: { retryAfter } }: Registrar, reason: string): Saved {
  const headers = retryAfter > 0 ? `Retry-After: ${retryAfter}\r\n` : "";
  return { outcome: "full", reply: { status: 503, reason, headers } };
}

/** The answer to a request that is no newer than a binding which it names. */
function answerRepeat(registration: Registration, named: readonly Binding[], now: number): Saved | undefined {
  const { origin, config } = registration;
  const ahead = named.filter(({ callId, cseq }) => callId === origin.callId && cseq >= origin.cseq);
  const [first] = ahead;
  if (!first) return undefined;
  if (ahead.every(({ cseq, updatedAt }) => cseq === origin.cseq && now - updatedAt < config.cseqDelay * 1000)) {
    return accept(registration, "refreshed", first.updatedAt);
  }
  return { outcome: "refused", reply: badRequest("CSeq Out of Order") };
}

/** The bindings that must make way, or undefined when there is no room. */
function makeRoom(registration: Registration, changes: Plan, permanent: number, single = false) {
  const { maxContacts, dropOldest } = registration.config;
  const { named, others, added } = changes;
  if (added.length === 0) return [];
  const room = Math.min(single ? 1 : maxContacts || MAX_PER_AOR, MAX_PER_AOR - permanent) - added.length;
  if (room >= 0 && (single || dropOldest)) return others.slice(room);
  // A refresh passes even where the limit has since been lowered.
  return others.length <= room || added.length <= named.length ? [] : undefined;
}

function apply(registration: Registration, { inMemory, single }: SaveOptions): Saved {
  const { location, config, table, aor, origin, contacts } = registration;
  const now = location.clock.now();
  const bindings = bindingsOf(registration, aor);
  const registered = bindings.filter(({ permanent }) => !permanent);
  const changes = plan(config, origin, contacts, registered);
  const repeat = answerRepeat(registration, changes.named, now);
  if (repeat) return repeat;

  const displaced = makeRoom(registration, changes, bindings.length - registered.length, single);
  if (!displaced) return full(registration, "Too Many Registered Contacts");
  const removed = [...changes.named, ...displaced];
  if (!location.hasRoom(aor, table, changes.added.length - removed.length)) return full(registration, "Registrar Full");

  const added = changes.added.map(({ id, contact: { uri, lifetime, q, instance, regId, methods } }) => ({
    id,
    table,
    aor: aor === origin.user ? origin.user : detached(aor),
    contact: detached(uri),
    q,
    updatedAt: now,
    lifetime,
    instance: instance && detached(instance),
    regId,
    methods,
    persistent: config.persist && !inMemory,
    ...origin,
  }));
  location.change(removed, added);
  if (added.length > 0) return accept(registration, registered.length > 0 ? "refreshed" : "added", now);
  return accept(registration, contacts !== "*" && contacts.length === 0 ? "listed" : "removed", now);
}

/** Applies a REGISTER, and returns the reply without sending it. */
export function save(registrar: Registrar, draft: Draft, options: SaveOptions = {}): Saved {
  const registration = read(registrar, draft, options.uri || draft.exchange.request.toUri);
  return "status" in registration ? { outcome: "refused", reply: registration } : apply(registration, options);
}
