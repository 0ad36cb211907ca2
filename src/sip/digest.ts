import { splitOutside, trimmed, unquoted } from "./text.ts";

export const DIGEST_ALGORITHMS = ["MD5", "SHA-256"] as const;
export type DigestAlgorithm = (typeof DIGEST_ALGORITHMS)[number];

/** A parameter as nearly every phone writes it, which can be read in one step. */
const PLAIN_PARAM = / *([a-z]+)=(?:"([^"\\]*)"|([\w-]+))(?:,|$)/y;

/** The parameters of a Digest challenge or of credentials, by lower-case name. Undefined for another scheme. */
export function parseDigest(value: string): Map<string, string> | undefined {
  if (!/^Digest\s/i.test(value)) return undefined;
  const params = new Map<string, string>();
  let at = "Digest".length;
  PLAIN_PARAM.lastIndex = at;
  for (let match = PLAIN_PARAM.exec(value); match; match = PLAIN_PARAM.exec(value)) {
    const name = match[1] ?? "";
    if (params.has(name)) return undefined;
    params.set(name, match[2] ?? match[3] ?? "");
    at = PLAIN_PARAM.lastIndex;
  }
  for (const item of splitOutside(value.slice(at), ",")) {
    const equals = item.indexOf("=");
    const name = item.slice(0, equals).trim().toLowerCase();
    if (equals < 0 || params.has(name)) return undefined;
    params.set(name, unquoted(trimmed(item.slice(equals + 1))));
  }
  return params;
}

export function digestAlgorithm(params: ReadonlyMap<string, string>): DigestAlgorithm | undefined {
  const name = (params.get("algorithm") ?? "MD5").toUpperCase();
  return DIGEST_ALGORITHMS.find((algorithm) => algorithm === name);
}

/** The `response` that these credentials must carry (RFC 7616 §3.4.1; without qop, RFC 2069). */
export function digestResponse(
  algorithm: DigestAlgorithm,
  ha1: string,
  params: ReadonlyMap<string, string>,
  method: string,
  body: string,
): string {
  // A string would be hashed as UTF-8.
  const hash = (text: string): string =>
    Bun.CryptoHasher.hash(
      algorithm === "MD5" ? "md5" : "sha256",
      /[\x80-\xff]/.test(text) ? Buffer.from(text, "latin1") : text,
      "hex",
    );
  const get = (name: string): string => params.get(name) ?? "";
  const qop = params.get("qop");
  const ha2 = hash(`${method}:${get("uri")}${qop === "auth-int" ? `:${hash(body)}` : ""}`);
  return hash(`${ha1}:${get("nonce")}:${qop === undefined ? "" : `${get("nc")}:${get("cnonce")}:${qop}:`}${ha2}`);
}
