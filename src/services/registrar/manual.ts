/** Bindings that an administrator makes and removes. Each change is on the disk when it resolves. */
import { Failure, messageOf } from "../../base/failure.ts";
import { fromWire, splitOutside, toWire } from "../../sip/text.ts";
import { parseUri, sameUri } from "../../sip/uri.ts";
import { quote } from "../settings/values.ts";
import { formatAor } from "./aor.ts";
import { type Binding, DEFAULT_TABLE, type Details, MAX_LENGTH, MAX_LIFETIME, MAX_PER_AOR } from "./binding.ts";
import type { Location } from "./location.ts";
import { isPath, isReceived } from "./origin.ts";

/** As a person writes it. Without a lifetime it is permanent. */
export type ManualBinding = Pick<Details, "aor" | "contact"> &
  Partial<Pick<Details, "table" | "q" | "lifetime" | "path" | "received" | "socket" | "flags" | "methods">>;

const invalid = (what: string, value: unknown, advice: string) =>
  new Failure(`${quote(String(value))} is not a valid ${what}: ${advice}`);

export function acceptTable(table: string): string {
  if (/^[\w-]{1,64}$/.test(table)) return table;
  throw invalid("table name", table, `use up to 64 letters, digits, _ and -, as in "${DEFAULT_TABLE}"`);
}

/** From NAME, NAME@DOMAIN or a SIP URI. */
export function acceptAor(name: string): string {
  const text = toWire(name.trim()).replace(/^sips?:/i, "");
  const hasDomain = text.includes("@");
  const uri = parseUri(`sip:${text}${hasDomain ? "" : "@host"}`);
  if (uri && !uri.password && text.length <= MAX_LENGTH.aor) return formatAor(uri.user, hasDomain ? uri.host : "");
  throw invalid("name", name, "give a user such as 201, or 201@example.com");
}

function acceptContact(text: string): string {
  const contact = toWire(text.trim());
  const uri = parseUri(contact);
  if (uri?.host && !uri.headers && contact.length <= MAX_LENGTH.contact) return contact;
  throw invalid("contact", text, "give a SIP URI such as sip:201@192.0.2.7:5060");
}

export function acceptBinding(given: ManualBinding) {
  const { table = DEFAULT_TABLE, q, lifetime = 0, path = "", received = "", socket = "" } = given;
  if (q !== undefined && !(q >= 0 && q <= 1)) throw invalid("q", q, "give a number from 0 to 1");
  if (lifetime < 0 || lifetime > MAX_LIFETIME) throw invalid("interval", lifetime, "give seconds, or 0 for ever");
  if (path.length > MAX_LENGTH.path || /[^ -~]/.test(path) || !isPath(splitOutside(path, ","))) {
    throw invalid("Path", path, "give URIs such as <sip:192.0.2.9;lr>");
  }
  if (received && !isReceived(received)) throw invalid("received address", received, "give sip:ADDRESS:PORT");
  if (socket.length > MAX_LENGTH.socket) throw invalid("socket", socket, "give TRANSPORT:ADDRESS:PORT");
  return {
    ...given,
    table: acceptTable(table),
    aor: acceptAor(given.aor),
    contact: acceptContact(given.contact),
    q: q && Math.round(q * 1000) / 1000,
    lifetime,
  };
}

async function commit(location: Location): Promise<void> {
  try {
    await location.flush();
  } catch (error) {
    throw new Failure(`The change is not on the disk, and may be lost at a restart. ${messageOf(error)}`);
  }
}

type Accepted = ReturnType<typeof acceptBinding>;

async function put(location: Location, binding: Accepted, replaced: readonly Binding[]): Promise<readonly Binding[]> {
  const { aor, table } = binding;
  const more = 1 - replaced.length;
  if (more > 0 && location.bindings(aor, table).length >= MAX_PER_AOR) {
    throw new Failure(`${fromWire(aor)} already has ${MAX_PER_AOR} bindings, which is the most: remove one first`);
  }
  if (!location.hasRoom(aor, table, more)) throw new Failure("The registrar is full: remove a binding first");
  location.change(replaced, [{ ...binding, updatedAt: location.clock.now() }]);
  await commit(location);
  return location.bindings(aor, table);
}

/** It takes the place of one with the same contact that was also made by hand. Gives the AOR's bindings. */
export function addBinding(location: Location, given: ManualBinding): Promise<readonly Binding[]> {
  const binding = acceptBinding(given);
  const isSame = ({ source, contact }: Binding) => !source && sameUri(contact, binding.contact);
  return put(location, binding, location.bindings(binding.aor, binding.table).filter(isSame));
}

/** It takes the place of all the permanent ones. Gives the AOR's bindings. */
export function setBinding(location: Location, given: ManualBinding): Promise<readonly Binding[]> {
  const binding = acceptBinding(given);
  const replaced = location.bindings(binding.aor, binding.table).filter(({ permanent }) => permanent);
  if (replaced.length === 0)
    throw new Failure(`${fromWire(binding.aor)} has no permanent binding: make one with ul add`);
  return put(location, binding, replaced);
}

/** Gives those removed, which may be none. */
export async function removeBindings(location: Location, table: string, name: string, uri?: string) {
  const removed = location
    .bindings(acceptAor(name), table)
    .filter(({ contact }) => uri === undefined || sameUri(contact, toWire(uri.trim())));
  location.change(removed, []);
  await commit(location);
  return removed;
}
