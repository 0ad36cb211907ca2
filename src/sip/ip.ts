import type { AddressWords } from "../base/native.ts";

/** An IP address. Every spelling of one address has the same `text`, and an IPv4-mapped address is IPv4. */
export interface Ip {
  readonly text: string;
  /** As a URI or Via writes it: IPv6 in brackets. */
  readonly host: string;
  readonly v6: boolean;
  readonly words: AddressWords;
}

const MAX_CACHED = 4096;
let byText = new Map<string, Ip>();
let byV4Word = new Map<number, Ip>();

function formatV6(words: AddressWords): string {
  const groups = Array.from(words).flatMap((word) => [word >>> 16, word & 0xffff]);
  // The URL standard writes the form of RFC 5952.
  return new URL(`http://[${groups.map((group) => group.toString(16)).join(":")}]`).hostname.slice(1, -1);
}

function remember(ip: Ip): Ip {
  if (byText.size >= MAX_CACHED) {
    byText = new Map();
    byV4Word = new Map();
  }
  byText.set(ip.text, ip);
  if (!ip.v6) byV4Word.set(ip.words[3] ?? 0, ip);
  return ip;
}

function fromV4(word: number): Ip {
  const known = byV4Word.get(word);
  if (known) return known;
  const text = [word >>> 24, (word >>> 16) & 255, (word >>> 8) & 255, word & 255].join(".");
  return remember({ text, host: text, v6: false, words: Int32Array.of(0, 0, 0xffff, word) });
}

export function ipFromWords(source: Int32Array, at = 0): Ip {
  if (source[at] === 0 && source[at + 1] === 0 && source[at + 2] === 0xffff) return fromV4(source[at + 3] ?? 0);
  const words = source.slice(at, at + 4);
  const text = formatV6(words);
  return byText.get(text) ?? remember({ text, host: `[${text}]`, v6: true, words });
}

function parseV4(text: string): number | undefined {
  if (!/^\d{1,3}\.\d{1,3}\.\d{1,3}\.\d{1,3}$/.test(text)) return undefined;
  const octets = text.split(".").map(Number);
  return octets.some((octet) => octet > 255) ? undefined : octets.reduce((word, octet) => (word << 8) | octet, 0);
}

function parseV6(text: string): Ip | undefined {
  if (!/^[0-9a-f:.]{2,46}$/i.test(text)) return undefined;
  // RFC 5118 §4.10: the grammar of RFC 3261 allows a third colon before an IPv4 part.
  const canonical = URL.parse(`http://[${text.replace(/:::(?=\d+\.)/, "::")}]`)?.hostname.slice(1, -1);
  if (canonical === undefined) return undefined;
  const [head = [], tail = []] = canonical.split("::").map((half) => (half ? half.split(":") : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  const group = (index: number): number => Number.parseInt(groups[index] ?? "0", 16);
  return ipFromWords(Int32Array.from([0, 2, 4, 6], (index) => (group(index) << 16) | group(index + 1)));
}

/** Accepts IPv4, and IPv6 with or without brackets. */
export function parseIp(text: string): Ip | undefined {
  const known = byText.get(text);
  if (known) return known;
  if (text.startsWith("[") && text.endsWith("]")) return parseV6(text.slice(1, -1));
  if (text.includes(":")) return parseV6(text);
  const word = parseV4(text);
  return word === undefined ? undefined : fromV4(word);
}

export function isWildcard(ip: Ip): boolean {
  return ip.text === "0.0.0.0" || ip.text === "::";
}

export function isLoopback(ip: Ip): boolean {
  return ip.v6 ? ip.text === "::1" : (ip.words[3] ?? 0) >>> 24 === 127;
}

/** Whether the address names exactly one host. The kernel delivers the others to hosts that nobody named. */
export function isUnicast(ip: Ip): boolean {
  const first = (ip.words[ip.v6 ? 0 : 3] ?? 0) >>> 24;
  return ip.v6 ? first !== 0xff && ip.text !== "::" : first !== 0 && first < 224;
}

export interface Subnet {
  readonly ip: Ip;
  /** Counted over the 128 bits of `ip.words`. */
  readonly bits: number;
}

/** A mask with a gap has no length: to stop at the gap would take in more addresses than it names. */
function maskLength(text: string): number | undefined {
  const mask = parseV4(text);
  return mask === undefined || (~mask & (~mask + 1)) !== 0 ? undefined : Math.clz32(~mask);
}

/** Accepts ADDRESS, ADDRESS/BITS and ADDRESS/MASK. */
export function parseSubnet(text: string): Subnet | undefined {
  const [address = "", suffix, extra] = text.split("/");
  const ip = parseIp(address);
  if (!ip || extra !== undefined) return undefined;
  if (suffix === undefined) return { ip, bits: 128 };
  const length = /^\d{1,3}$/.test(suffix) ? Number(suffix) : ip.v6 ? undefined : maskLength(suffix);
  if (length === undefined) return undefined;
  const bits = length + (ip.v6 ? 0 : 96);
  return bits <= 128 ? { ip, bits } : undefined;
}

export function inSubnet(ip: Ip, subnet: Subnet): boolean {
  if (ip.v6 !== subnet.ip.v6) return false;
  for (let index = 0; index < 4; index++) {
    const shared = Math.clz32((ip.words[index] ?? 0) ^ (subnet.ip.words[index] ?? 0));
    if (shared < Math.min(32, subnet.bits - index * 32)) return false;
  }
  return true;
}
