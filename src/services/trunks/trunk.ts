import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { TRUNK_FORMATS, type TrunkFormat } from "../../guard/numbers/format.ts";
import { parseUri, uriParam } from "../../sip/uri.ts";
import { accept, matching, quote } from "../settings/values.ts";

export interface TrunkAddress {
  /** `sip:HOST[:PORT][;transport=…]` */
  readonly uri: string;
  /** In lower case; IPv6 in brackets. */
  readonly host: string;
  /** 0 when the URI has none. */
  readonly port: number;
  readonly transport: "udp" | "tcp";
}

/** A snapshot: a change replaces it. */
export interface Trunk extends TrunkAddress {
  readonly name: string;
  readonly format: TrunkFormat;
  readonly prefix: string;
  /** The lowest is tried first. */
  readonly priority: number;
  /** Calls at once; 0 for no limit. */
  readonly channels: number;
}

/** What is undefined stays as it is. */
export interface TrunkChanges {
  readonly uri?: string;
  readonly format?: string;
  readonly prefix?: string;
  readonly priority?: number;
  readonly channels?: number;
}

export const TRUNK_DEFAULTS = { format: "as-dialled", prefix: "", priority: 10, channels: 0 } as const;

const NAME = matching(/^\w[\w.-]{0,63}$/, "use up to 64 of the letters a to z, digits and . _ -");
const FORMAT = v.picklist(TRUNK_FORMATS, `choose from ${TRUNK_FORMATS.join(", ")}`);
const PREFIX = matching(/^\+?[\d*#]{0,20}$/, "give up to 20 digits, * or #");
const COUNT = v.message(
  v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(65535)),
  "give a whole number from 0 to 65535",
);

/** Takes a SIP URI or a bare `HOST[:PORT]`. */
export function acceptAddress(text: string): TrunkAddress {
  const refuse = (advice: string) => new Failure(`${quote(text)} is not a valid trunk address: ${advice}`);
  // This refusal does not repeat the text, which may hold a password.
  if (text.includes("@")) throw new Failure("A trunk's address has no user part: give it as sip:HOST[:PORT]");
  const full = text.trim().replace(/^(?!sips?:)/i, "sip:");
  const uri = /^sips?:[\w.:[\]-]{1,260}(;|$)/i.test(full) ? parseUri(full) : undefined;
  if (!uri || /:0+(;|$)/.test(full)) {
    throw refuse("give one such as 192.0.2.10, [2001:db8::1]:5060 or sip:gw.example.com:5060;transport=tcp");
  }
  const named = uriParam(uri, "transport")?.toLowerCase();
  const transport = uri.scheme === "sips" ? "tls" : (named ?? "udp");
  if (transport !== "udp" && transport !== "tcp") throw refuse("the transport must be udp or tcp");
  if (!/^[^;]*(;lr|;transport=\w+)*$/i.test(full)) throw refuse("transport is the only parameter that it can have");
  const { host, port } = uri;
  return { uri: `sip:${host}${port ? `:${port}` : ""}${named ? `;transport=${named}` : ""}`, host, port, transport };
}

type Description = Required<TrunkChanges> & { readonly name: string };

export function acceptTrunk(base: Description, changes: TrunkChanges): Trunk {
  return {
    name: accept(NAME, "trunk name", base.name),
    ...acceptAddress(changes.uri ?? base.uri),
    format: accept(FORMAT, "number format", changes.format ?? base.format),
    prefix: accept(PREFIX, "prefix", changes.prefix ?? base.prefix),
    priority: accept(COUNT, "priority", changes.priority ?? base.priority),
    channels: accept(COUNT, "number of channels", changes.channels ?? base.channels),
  };
}
