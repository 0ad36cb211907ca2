import { Failure } from "../../base/failure.ts";
import type { DigestAlgorithm } from "../../sip/digest.ts";
import * as interfaces from "../../transport/interfaces.ts";

export { DIGEST_ALGORITHMS, type DigestAlgorithm } from "../../sip/digest.ts";

/** HA1 in hex, for each username that a phone may send. */
export type Hashes = ReadonlyMap<string, Readonly<Partial<Record<DigestAlgorithm, string>>>>;

/** No capitals or signs, which are slow on a keypad, and no 0, 1, l or o, which are misread. 32 divides a byte evenly. */
const ALPHABET = "abcdefghijkmnpqrstuvwxyz23456789";
const MAX_PASSWORD = 256;
const MAX_ADDRESSES = 16;

/** 80 bits. */
export function generatePassword(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => ALPHABET[byte % ALPHABET.length]).join("");
}

/** The box's addresses as a URI spells them, IPv4 first. */
export function ownAddresses(): string[] {
  const usable = interfaces.ownAddresses().filter(({ text }) => !text.startsWith("fe80:"));
  usable.sort((a, b) => Number(a.v6) - Number(b.v6));
  return usable.slice(0, MAX_ADDRESSES).map(({ host }) => host);
}

export function acceptPassword(password: string): void {
  if (password === "") throw new Failure("The password is empty");
  if (password.length > MAX_PASSWORD) throw new Failure(`The password is longer than ${MAX_PASSWORD} characters`);
  if (/\p{Cc}/u.test(password)) throw new Failure("The password holds a line break or another control character");
}

/** RFC 7616 §3.4.2. */
export function ha1sOf(username: string, realm: string, password: string): Record<DigestAlgorithm, string> {
  const hash = (algorithm: "md5" | "sha256") =>
    Bun.CryptoHasher.hash(algorithm, `${username}:${realm}:${password}`, "hex");
  return { MD5: hash("md5"), "SHA-256": hash("sha256") };
}

/** The username is part of the hash, and phones differ: some fold its case, some add `@host`. */
export function hashPassword(name: string, password: string, realm: string, hosts: readonly string[]): Hashes {
  acceptPassword(password);
  const usernames = [name, name.toLowerCase()].flatMap((user) => [user, ...hosts.map((host) => `${user}@${host}`)]);
  return new Map(usernames.map((username) => [username, ha1sOf(username, realm, password)]));
}
