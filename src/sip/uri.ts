import { parseIp } from "./ip.ts";
import { detached, param, unescaped } from "./text.ts";

/** A sip, sips or tel URI. Parts keep their escapes; an absent part is empty, an absent port 0. */
export interface Uri {
  readonly scheme: "sip" | "sips" | "tel";
  /** In a tel URI, the number. */
  readonly user: string;
  readonly password: string;
  /** In lower case; IPv6 in brackets. */
  readonly host: string;
  readonly port: number;
  /** With the leading semicolon. */
  readonly params: string;
  /** Without the question mark. */
  readonly headers: string;
}

// RFC 3261 §25.1, plus what phones send unescaped: "#" and UTF-8 in the user part.
const USER = String.raw`[\w\-.!~*'()%&=+$,;?/#\x80-\xff]+`;
const PASSWORD = String.raw`[\w\-.!~*'()%&=+$,]*`;
const HOST = String.raw`[\w.-]{1,255}|\[[0-9a-f:.]+\]`;
const PARAMS = String.raw`;[\w\-.!~*'()%\[\]/:&+$=;\x60]*`;
const HEADERS = String.raw`[\w\-.!~*'()%\[\]/?:+$=&;@]*`;
const SIP_URI = new RegExp(
  `^sips?:(?:(${USER})(?::(${PASSWORD}))?@)?(${HOST})(?::(\\d{1,5}))?(${PARAMS})?(?:\\?(${HEADERS}))?$`,
  "i",
);
const TEL_URI = new RegExp(`^tel:([0-9a-f+*#%().-]+)(${PARAMS})?$`, "i");

/** A request's URIs are read several times on its way, and an office has few, so the latest are remembered. */
let parsed = new Map<string, Uri>();
const MAX_PARSED = 256;
const MAX_PARSED_LENGTH = 256;

export function parseUri(text: string): Uri | undefined {
  const known = parsed.get(text);
  if (known || text.length > MAX_PARSED_LENGTH) return known ?? parse(text);
  const own = detached(text);
  const uri = parse(own);
  // A map that is cleared goes on keeping its entries alive: see `Roster`.
  if (parsed.size >= MAX_PARSED) parsed = new Map();
  // Text beyond latin1, which only an owner can type, does not survive the copy.
  if (uri && own === text) parsed.set(own, uri);
  return own === text ? uri : undefined;
}

function parse(text: string): Uri | undefined {
  const sip = SIP_URI.exec(text);
  if (!sip) {
    const tel = TEL_URI.exec(text);
    if (!tel) return undefined;
    return { scheme: "tel", user: tel[1] ?? "", password: "", host: "", port: 0, params: tel[2] ?? "", headers: "" };
  }
  const host = (sip[3] ?? "").toLowerCase();
  const port = sip[4] === undefined ? 0 : Number(sip[4]);
  if (port > 65535 || (host[0] === "[" && !parseIp(host))) return undefined;
  // Others would take what follows that "@" for the host.
  if (sip[1] === undefined && sip[6]?.includes("@")) return undefined;
  const scheme = text[3] === ":" ? "sip" : "sips";
  return {
    scheme,
    user: sip[1] ?? "",
    password: sip[2] ?? "",
    host,
    port,
    params: sip[5] ?? "",
    headers: sip[6] ?? "",
  };
}

export function formatUri({ scheme, user, password, host, port, params, headers }: Uri): string {
  if (scheme === "tel") return `tel:${user}${params}`;
  const userinfo = user ? `${user}${password ? `:${password}` : ""}@` : "";
  return `${scheme}:${userinfo}${host}${port ? `:${port}` : ""}${params}${headers ? `?${headers}` : ""}`;
}

export function uriParam(uri: Uri, name: string): string | undefined {
  return param(uri.params, name);
}

/** The decoded user part of a URI; empty when it has none or is no URI. */
export function userOf(text: string): string {
  return unescaped(parseUri(text)?.user ?? "");
}

function paramMap(uri: Uri): Map<string, string> {
  const items = uri.params
    .toLowerCase()
    .split(";")
    .slice(1)
    .map((item) => item.split("="));
  return new Map(items.map(([name = "", value = ""]) => [unescaped(name), unescaped(value)]));
}

const sortedHeaders = (uri: Uri): string => uri.headers.toLowerCase().split("&").map(unescaped).sort().join("\n");

const SIGNIFICANT_PARAMS = ["user", "ttl", "method", "maddr", "transport"];

/** RFC 3261 §19.1.4. */
export function sameUri(left: string, right: string): boolean {
  if (left === right) return true;
  const [a, b] = [parseUri(left), parseUri(right)];
  if (!a || !b || a.scheme !== b.scheme || a.port !== b.port || sortedHeaders(a) !== sortedHeaders(b)) return false;
  if (unescaped(a.user) !== unescaped(b.user) || unescaped(a.password) !== unescaped(b.password)) return false;
  if ((parseIp(a.host)?.text ?? a.host) !== (parseIp(b.host)?.text ?? b.host)) return false;
  const [ofA, ofB] = [paramMap(a), paramMap(b)];
  const compared = [...SIGNIFICANT_PARAMS, ...[...ofA.keys()].filter((name) => ofB.has(name))];
  return compared.every((name) => ofA.get(name) === ofB.get(name));
}
