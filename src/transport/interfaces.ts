import { networkInterfaces } from "node:os";
import { ExpiringMap } from "../base/expiring-map.ts";
import { native } from "../base/native.ts";
import { type Ip, ipFromWords, isLoopback, isUnicast, parseIp } from "../sip/ip.ts";

/** How soon a change of address or route is noticed. */
const FRESH_MS = 5000;

export function ownAddresses(): Ip[] {
  return Object.values(networkInterfaces()).flatMap((list = []) =>
    list.flatMap(({ address }) => parseIp(address) ?? []),
  );
}

/** What the kernel knows of the box's addresses and routes, remembered briefly. */
export class Interfaces {
  private readonly sources: ExpiringMap<string, Ip>;
  private own = new Set<string>();
  private ownUntil = 0;

  constructor(private readonly now: () => number) {
    this.sources = new ExpiringMap(4096, now);
  }

  sourceAddress(peer: Ip): Ip | undefined {
    const known = this.sources.get(peer.text);
    if (known) return known;
    const words = new Int32Array(4);
    if (!native.sourceAddress(peer.words, words)) return undefined;
    const source = ipFromWords(words);
    this.sources.set(peer.text, source, FRESH_MS);
    return source;
  }

  /** An address that DHCP has just given is the box's own from the first message that is sent to it. */
  arrivedAt(ip: Ip): void {
    if (!this.own.has(ip.text) && !this.isOwnAddress(ip) && isUnicast(ip)) this.own.add(ip.text);
  }

  isOwnAddress(ip: Ip): boolean {
    if (isLoopback(ip)) return true;
    if (this.now() >= this.ownUntil) {
      this.own = new Set(ownAddresses().map(({ text }) => text));
      this.ownUntil = this.now() + FRESH_MS;
    }
    return this.own.has(ip.text);
  }
}
