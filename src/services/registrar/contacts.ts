/** Reads the Contacts of a REGISTER (RFC 3261 §10.3 steps 6 and 7). */
import type { Message } from "../../sip/message.ts";
import { methodBits } from "../../sip/methods.ts";
import { parseNameAddr } from "../../sip/name-addr.ts";
import type { Reply } from "../../sip/response.ts";
import { Header } from "../../sip/table.ts";
import { param, splitOutside, unquoted } from "../../sip/text.ts";
import { parseUri } from "../../sip/uri.ts";
import { MAX_LENGTH, MAX_LIFETIME, MAX_PER_AOR } from "./binding.ts";
import type { RegistrarConfig } from "./config.ts";

export interface Contact {
  readonly uri: string;
  /** The seconds granted. 0 removes the binding. */
  readonly lifetime: number;
  readonly q: number | undefined;
  readonly instance: string;
  readonly regId: number;
  readonly methods: number;
}

export const badRequest = (reason: string): Reply => ({ status: 400, reason });

/** §10.2.1.1: a malformed interval counts as none given. */
function seconds(text: string | undefined): number | undefined {
  return text !== undefined && /^\d+$/.test(text) ? Number(text) : undefined;
}

function grant({ defaultExpires, minExpires, maxExpires }: Readonly<RegistrarConfig>, asked?: number): number {
  return asked === 0 ? 0 : Math.min(Math.max(asked ?? defaultExpires, minExpires), maxExpires || MAX_LIFETIME);
}

function syntaxFault(value: string): string {
  return /^[^<"]*\?/.test(value) ? "Contact With Headers Needs Angle Brackets" : "Contact Is Not a URI";
}

function readContact(config: Readonly<RegistrarConfig>, request: Message, value: string): Contact | Reply {
  const address = parseNameAddr(value);
  if (!address) return badRequest(syntaxFault(value));
  const { uri, params } = address;
  if (uri.length > config.maxContactLength) return badRequest("Contact Too Long");
  if (/^sips?:/i.test(uri) && !parseUri(uri)) return badRequest("Bad SIP URI in Contact");

  const q = param(params, "q");
  if (q !== undefined && !/^(0(\.\d*)?|1(\.0*)?)$/.test(q)) return badRequest("Bad q in Contact");
  const instance = unquoted(param(params, "+sip.instance") ?? "");
  if (instance.length > MAX_LENGTH.instance) return badRequest("+sip.instance Too Long");
  // RFC 5626 §6: without an instance id, reg-id is ignored.
  const regId = instance ? param(params, "reg-id") : undefined;
  if (regId !== undefined && !/^\d{1,10}$/.test(regId)) return badRequest("Bad reg-id in Contact");

  const asked = seconds(param(params, "expires")) ?? seconds(request.header(Header.Expires));
  if (config.refuseBrief && asked && asked < config.minExpires) {
    return { status: 423, reason: "Interval Too Brief", headers: `Min-Expires: ${config.minExpires}\r\n` };
  }
  const methods = param(params, "methods");
  return {
    uri,
    lifetime: grant(config, asked),
    q: q === undefined ? config.defaultQ : Number(q.slice(0, 5)),
    instance,
    regId: Number(regId ?? 0),
    methods: methodBits(methods ? splitOutside(unquoted(methods), ",") : request.list(Header.Allow)),
  };
}

/** A query has none. */
export function readContacts(config: Readonly<RegistrarConfig>, request: Message): Contact[] | "*" | Reply {
  const values = request.list(Header.Contact);
  if (values.length === 0 && request.find(Header.Contact) >= 0) return badRequest("Empty Contact");
  if (values.includes("*")) {
    if (values.length > 1) return badRequest("Contact * Must Stand Alone");
    return seconds(request.header(Header.Expires)) === 0 ? "*" : badRequest("Contact * Needs Expires 0");
  }
  if (values.length > MAX_PER_AOR) return badRequest("Too Many Contacts in One Request");
  const contacts: Contact[] = [];
  for (const value of values) {
    const contact = readContact(config, request, value);
    if ("status" in contact) return contact;
    contacts.push(contact);
  }
  return contacts;
}
