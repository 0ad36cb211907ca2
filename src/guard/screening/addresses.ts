import { Failure } from "../../base/failure.ts";
import { quote } from "../../services/settings/values.ts";
import { type Ip, ipFromWords, parseSubnet } from "../../sip/ip.ts";
import type { Collection } from "../../store/collection.ts";

/** An entry of the owner's ban list or allow list. */
export interface AddressRule {
  /** An address, or a network as ADDRESS/BITS. */
  readonly address: string;
  readonly note: string;
  /** By the wall clock; null is for ever. */
  readonly until: number | null;
}

/** `bits` is counted over 128. */
function networkOf(ip: Ip, bits: number): string {
  if (bits === 128) return ip.text;
  const words = Int32Array.from(ip.words, (word, index) => {
    const kept = Math.max(0, Math.min(32, bits - index * 32));
    return kept === 0 ? 0 : word & (-1 << (32 - kept));
  });
  return `${ipFromWords(words).text}/${ip.v6 ? bits : bits - 96}`;
}

export function acceptNetwork(text: string): string {
  const subnet = parseSubnet(text.trim());
  if (subnet) return networkOf(subnet.ip, subnet.bits);
  throw new Failure(`${quote(text)} is not a valid address: give one such as 192.0.2.7, 192.0.2.0/24 or 2001:db8::/64`);
}

/** What one sender can choose its address from: with IPv6, a whole /64. */
export function senderOf(ip: Ip): string {
  return ip.v6 && ip.text !== "::1" ? networkOf(ip, 64) : ip.text;
}

/** Tells whether a list covers an address, with one look-up for each length of prefix that it uses. */
export function matcher(rules: Collection<AddressRule>, wall: () => number): (ip: Ip) => boolean {
  let lengths: { v4: number[]; v6: number[] };
  function index(): void {
    const subnets = rules.list().flatMap(({ address }) => parseSubnet(address) ?? []);
    const of = (v6: boolean): number[] => [
      ...new Set(subnets.filter(({ ip }) => ip.v6 === v6).map(({ bits }) => bits)),
    ];
    lengths = { v4: of(false), v6: of(true) };
  }
  index();
  rules.onChange(index);
  return (ip) =>
    rules.size > 0 &&
    (ip.v6 ? lengths.v6 : lengths.v4).some((bits) => {
      const rule = rules.find(networkOf(ip, bits));
      return rule !== undefined && (rule.until === null || rule.until > wall());
    });
}
