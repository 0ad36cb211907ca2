import { equalInConstantTime } from "../../base/keyed-hash.ts";
import type { Ip } from "../../sip/ip.ts";

/** How many of the latest nonces can be answered. Each costs two bytes, so no flood of challenges grows the table. */
const WINDOW = 1 << 18;
const MAX_COUNT = 0xffff;
const SEAL_LENGTH = 22;

/**
 * A nonce reads SERIAL.TIME.SEAL. The seal binds it to the address that it was given to, so a challenge cannot be
 * carried to a phone elsewhere, and a request that answers it cannot have a forged source.
 */
export class Nonces {
  /** How many have been given out. */
  issued = 0;
  /** Earlier ones are not taken, since some of their uses are not known here. */
  floor = 0;
  onUse: ((serial: number, count: number) => void) | undefined;
  /** The highest nonce count that each has been used with. */
  private readonly counts = new Uint16Array(WINDOW);

  /** In a cluster, each begins with the `mark` of its node, and the other nodes keep a `Nonces` with the same key. */
  constructor(
    readonly key: string,
    private readonly now: () => number,
    private readonly mark = "",
  ) {}

  issue(peer: Ip): string {
    const serial = this.issued++;
    this.counts[serial % WINDOW] = 0;
    const body = `${this.mark}${serial.toString(36)}.${Math.floor(this.now()).toString(36)}`;
    return `${body}.${this.seal(body, peer)}`;
  }

  /** The nonce's serial, if it is ours, for this peer, in time, and `count` is higher than any used with it. */
  check(nonce: string, count: number, peer: Ip, lifetime: number): number | undefined {
    const [, body = "", serialText = "", time = "", seal = ""] = /^((\w+)\.(\w+))\.([\w-]+)$/.exec(nonce) ?? [];
    if (!equalInConstantTime(seal, this.seal(body, peer))) return undefined;
    const serial = Number.parseInt(serialText.slice(this.mark.length), 36);
    const fresh = this.reaches(serial) && serial >= this.floor && this.now() - Number.parseInt(time, 36) <= lifetime;
    return fresh && count > (this.counts[serial % WINDOW] ?? 0) && count <= MAX_COUNT ? serial : undefined;
  }

  use(serial: number, count: number): void {
    this.counts[serial % WINDOW] = count;
    this.onUse?.(serial, count);
  }

  usedElsewhere(serial: number, count: number): void {
    if (this.reaches(serial)) this.counts[serial % WINDOW] = Math.max(count, this.counts[serial % WINDOW] ?? 0);
  }

  /** For those of another node, which has given out so many. */
  skipTo(issued: number): void {
    this.issued = Math.max(this.issued, issued - WINDOW);
    while (this.issued < issued) this.counts[this.issued++ % WINDOW] = 0;
  }

  /** Says whether it is among the latest. That of another node can be newer than any that has been heard of. */
  private reaches(serial: number): boolean {
    this.skipTo(serial + 1);
    return this.issued - serial <= WINDOW;
  }

  /** A hash that is cut to half its length cannot be extended, so a key in front does what HMAC does, in one pass. */
  private seal(body: string, peer: Ip): string {
    return Bun.CryptoHasher.hash("sha256", `${this.key}${body} ${peer.text}`, "base64url").slice(0, SEAL_LENGTH);
  }
}
