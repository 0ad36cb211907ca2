import { digestAlgorithm, digestResponse, parseDigest } from "../../sip/digest.ts";
import type { Message } from "../../sip/message.ts";
import { Header } from "../../sip/table.ts";
import { quoted, toWire } from "../../sip/text.ts";
import type { Trunk } from "./trunk.ts";

const KINDS = [
  [Header.WwwAuthenticate, "Authorization"],
  [Header.ProxyAuthenticate, "Proxy-Authorization"],
] as const;

function credentialsFor(
  { username, password }: Trunk,
  value: string,
  request: Message,
  cnonce: string,
): string | undefined {
  const challenge = parseDigest(value);
  const algorithm = challenge && digestAlgorithm(challenge);
  const [realm, nonce, offered] = ["realm", "nonce", "qop"].map((name) => challenge?.get(name));
  const qop = ["auth", "auth-int"].find((each) =>
    offered
      ?.toLowerCase()
      .split(/\s*,\s*/)
      .includes(each),
  );
  if (!challenge || !algorithm || realm === undefined || nonce === undefined || (offered && !qop)) return undefined;

  const secret = Buffer.from(`${username}:${realm}:${toWire(password)}`, "latin1");
  const ha1 = Bun.CryptoHasher.hash(algorithm === "MD5" ? "md5" : "sha256", secret, "hex");
  const params = new Map(
    Object.entries({ username, realm, nonce, uri: request.target, ...(qop && { cnonce, qop, nc: "00000001" }) }),
  );
  params
    .set("response", digestResponse(algorithm, ha1, params, request.method, request.body))
    .set("algorithm", algorithm);
  if (challenge.has("opaque")) params.set("opaque", challenge.get("opaque") ?? "");
  const write = ([name, text]: [string, string]): string =>
    `${name}=${["qop", "nc", "algorithm"].includes(name) ? text : quoted(text)}`;
  return `Digest ${[...params].map(write).join(", ")}`;
}

/** The header lines that answer a trunk's challenge (RFC 3261 §22.2), whatever realm it names. */
export function answerChallenge(
  trunk: Trunk,
  challenge: Message,
  request: Message,
  cnonce: string,
): string | undefined {
  if (trunk.username === "") return undefined;
  const lines = KINDS.map(([kind, name]) => {
    // RFC 8760 §2.4: the first whose algorithm is known.
    const value = challenge
      .rows(kind)
      .slice(0, 8)
      .map((row) => credentialsFor(trunk, challenge.value(row), request, cnonce))
      .find(Boolean);
    return value ? `${name}: ${value}\r\n` : "";
  });
  return lines.join("") || undefined;
}
