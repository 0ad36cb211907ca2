/** Makes an X.509 certificate (RFC 5280 §4.1). The runtime can sign and read one, but not write it. */
import { generateKeyPairSync, randomBytes, sign } from "node:crypto";
import { parseIp } from "../../sip/ip.ts";

const YEARS = 10;

const Tag = {
  Integer: 2,
  BitString: 3,
  OctetString: 4,
  Null: 5,
  Oid: 6,
  Utf8: 12,
  UtcTime: 23,
  Time: 24,
  Sequence: 48,
  Set: 49,
};
const Oid = {
  sha256WithRsa: "2a864886f70d01010b",
  commonName: "550403",
  subjectAltName: "551d11",
  basicConstraints: "551d13",
};

function der(tag: number, ...parts: (Uint8Array | string)[]): Buffer {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.of(tag, ...size), body]);
}

const sequence = (...parts: Uint8Array[]): Buffer => der(Tag.Sequence, ...parts);
const oid = (hex: string): Buffer => der(Tag.Oid, Buffer.from(hex, "hex"));

function time(date: Date): Buffer {
  const digits = `${date.toISOString().replace(/\D/g, "").slice(0, 14)}Z`;
  return date.getUTCFullYear() < 2050 ? der(Tag.UtcTime, digits.slice(2)) : der(Tag.Time, digits);
}

function generalName(host: string): Buffer {
  const ip = parseIp(host);
  if (!ip) return der(0x82, host);
  const bytes = Buffer.alloc(16);
  for (const [index, word] of ip.words.entries()) bytes.writeInt32BE(word, index * 4);
  return der(0x87, bytes.subarray(ip.v6 ? 0 : 12));
}

/** RSA, which old desk phones also have. It is valid from 2020, for those whose clock is behind. */
export function selfSigned(hosts: readonly string[], now: number): { certificate: string; key: string } {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const algorithm = sequence(oid(Oid.sha256WithRsa), der(Tag.Null));
  const name = sequence(
    der(Tag.Set, sequence(oid(Oid.commonName), der(Tag.Utf8, hosts[0]?.slice(0, 64) ?? "ringfence"))),
  );
  const start = Date.UTC(2020, 0);
  // A box without a battery may not know the time yet.
  const end = Math.max(now, Date.UTC(2026, 0)) + YEARS * 365 * 24 * 3600_000;
  const extensions = sequence(
    sequence(oid(Oid.subjectAltName), der(Tag.OctetString, sequence(...hosts.map(generalName)))),
    sequence(oid(Oid.basicConstraints), der(Tag.OctetString, sequence())),
  );
  const signed = sequence(
    der(0xa0, der(Tag.Integer, Buffer.of(2))),
    der(Tag.Integer, Buffer.of(1), randomBytes(15)),
    algorithm,
    name,
    sequence(time(new Date(start)), time(new Date(end))),
    name,
    publicKey.export({ type: "spki", format: "der" }),
    der(0xa3, extensions),
  );
  const whole = sequence(signed, algorithm, der(Tag.BitString, Buffer.of(0), sign("sha256", signed, privateKey)));
  const lines = whole.toString("base64").replace(/.{1,64}/g, "$&\n");
  return {
    certificate: `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`,
    key: String(privateKey.export({ type: "pkcs8", format: "pem" })),
  };
}
