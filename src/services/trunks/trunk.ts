import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { TRUNK_FORMATS } from "../../guard/numbers/format.ts";
import { parseIp } from "../../sip/ip.ts";
import { parseUri, uriParam } from "../../sip/uri.ts";
import { parseTransport, type Transport } from "../../transport/network.ts";
import { accept, matching, quote } from "../settings/values.ts";

export interface TrunkAddress {
  /** `sip:HOST[:PORT][;transport=…]` */
  readonly uri: string;
  /** In lower case; IPv6 in brackets. */
  readonly host: string;
  /** 0 when the URI has none. */
  readonly port: number;
  readonly transport: Transport;
}

export const NUMBER_PLACES = ["request-uri", "to", "p-called-party-id"] as const;
export const DIVERSION_STYLES = ["diversion", "cc-diversion", "none"] as const;

const NAME = matching(/^\w[\w.-]{0,63}$/, "use up to 64 of the letters a to z, digits and . _ -");
const COUNT = v.message(
  v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(65535)),
  "give a whole number from 0 to 65535",
);
const USER = matching(/^[\w\-.!~*'&=+$@#]{0,128}$/, "use up to 128 letters, digits and - _ . + @, without spaces");
const oneOf = <const List extends readonly string[]>(list: List) => v.picklist(list, `choose from ${list.join(", ")}`);

const option = <Schema extends v.GenericSchema>(what: string, schema: Schema, initial: v.InferOutput<Schema>) => ({
  what,
  schema,
  initial,
});

/** Text that is not set is empty. */
const OPTIONS = {
  format: option("number format", oneOf(TRUNK_FORMATS), "as-dialled"),
  prefix: option("prefix", matching(/^\+?[\d*#]{0,20}$/, "give up to 20 digits, * or #"), ""),
  /** The lowest is tried first. */
  priority: option("priority", COUNT, 10),
  /** Calls at once; 0 for no limit. */
  channels: option("number of channels", COUNT, 0),
  username: option("user name", USER, ""),
  /** In the clear, since the carrier names the realm only when it challenges. */
  password: option(
    "password",
    v.pipe(v.string(), v.regex(/^\P{Cc}{0,256}$/u, "use one line of up to 256 characters")),
    "",
  ),
  register: option("choice", v.boolean(), false),
  /** In seconds, as is `check`. */
  expires: option("interval", v.pipe(COUNT, v.minValue(1, "give 1 or more")), 600),
  check: option("interval", COUNT, 25),
  fromUser: option("From user", USER, ""),
  fromDomain: option("From domain", matching(/^([\w.-]{0,253}|\[[\da-f:.]+\])$/i, "give a host name"), ""),
  contactUser: option("Contact user", USER, ""),
  numberIn: option("place", oneOf(NUMBER_PLACES), "request-uri"),
  diversion: option("style", oneOf(DIVERSION_STYLES), "diversion"),
};

type TrunkOptions = { readonly [Key in keyof typeof OPTIONS]: (typeof OPTIONS)[Key]["initial"] };

/** A snapshot: a change replaces it. */
export interface Trunk extends TrunkAddress, TrunkOptions {
  readonly name: string;
}

/** What is undefined stays as it is. */
export type TrunkChanges = { readonly uri?: string } & { readonly [Key in keyof TrunkOptions]?: unknown };

const eachOption = (value: (key: keyof TrunkOptions) => unknown) =>
  Object.fromEntries((Object.keys(OPTIONS) as (keyof TrunkOptions)[]).map((key) => [key, value(key)])) as TrunkOptions;

export const TRUNK_DEFAULTS = eachOption((key) => OPTIONS[key].initial);

/** Whom the box registers as. */
export const accountOf = ({ fromUser, username }: Trunk): string => fromUser || username.replace(/@.*/, "");

/** Takes a SIP URI or a bare `HOST[:PORT]`. */
export function acceptAddress(text: string): TrunkAddress {
  const refuse = (advice: string) => new Failure(`${quote(text)} is not a valid trunk address: ${advice}`);
  // This refusal does not repeat the text, which may hold a password.
  if (text.includes("@")) throw new Failure("A trunk's address has no user part: give it as sip:HOST[:PORT]");
  const full = text.trim().replace(/^(?!sips?:)/i, "sip:");
  const uri = /^sips?:[\w.:[\]-]{1,260}(;|$)/i.test(full) ? parseUri(full) : undefined;
  if (!uri || /:0+(;|$)/.test(full) || (/^[\d.]+$/.test(uri.host) && !parseIp(uri.host))) {
    throw refuse("give one such as 192.0.2.10, [2001:db8::1]:5060 or sip:gw.example.com:5060;transport=tcp");
  }
  const named = uri.scheme === "sips" ? "tls" : uriParam(uri, "transport")?.toLowerCase();
  const transport = parseTransport(named ?? "udp");
  if (!transport) throw refuse("the transport must be udp, tcp or tls");
  if (!/^[^;]*(;lr|;transport=\w+)*$/i.test(full)) throw refuse("transport is the only parameter that it can have");
  const { host, port } = uri;
  return { uri: `sip:${host}${port ? `:${port}` : ""}${named ? `;transport=${named}` : ""}`, host, port, transport };
}

export function acceptTrunk(base: TrunkOptions & Pick<Trunk, "name" | "uri">, given: TrunkChanges): Trunk {
  const changes = given.username === "" ? { ...given, password: given.password ?? "" } : given;
  const trunk = {
    name: accept(NAME, "trunk name", base.name),
    ...acceptAddress(changes.uri ?? base.uri),
    ...eachOption((key) =>
      accept(OPTIONS[key].schema, OPTIONS[key].what, changes[key] ?? base[key], key === "password"),
    ),
  };
  if (trunk.password && !trunk.username) throw new Failure("A password needs a username");
  if (trunk.register && !accountOf(trunk)) throw new Failure("To register, a trunk needs a username");
  return trunk;
}
