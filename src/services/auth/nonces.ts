import { equalInConstantTime, type Random } from "../../base/keyed-hash.ts";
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
  private readonly key: string;
  /** The highest nonce count that each has been used with. */
  private readonly counts = new Uint16Array(WINDOW);
  private issued = 0;

  constructor(
    random: Random,
    private readonly now: () => number,
  ) {
    this.key = random(24).toString("base64url");
  }

  issue(peer: Ip): string {
    const serial = this.issued++;
    this.counts[serial % WINDOW] = 0;
    const body = `${serial.toString(36)}.${Math.floor(this.now()).toString(36)}`;
    return `${body}.${this.seal(body, peer)}`;
  }

  /** The nonce's slot, if it is ours, for this peer, in time, and `count` is higher than any used with it. */
  check(nonce: string, count: number, peer: Ip, lifetime: number): number | undefined {
    const [, body = "", serialText = "", time = "", seal = ""] = /^((\w+)\.(\w+))\.([\w-]+)$/.exec(nonce) ?? [];
    if (!equalInConstantTime(seal, this.seal(body, peer))) return undefined;
    const serial = Number.parseInt(serialText, 36);
    const fresh = this.issued - serial <= WINDOW && this.now() - Number.parseInt(time, 36) <= lifetime;
    const slot = serial % WINDOW;
    return fresh && count > (this.counts[slot] ?? 0) && count <= MAX_COUNT ? slot : undefined;
  }

  use(slot: number, count: number): void {
    this.counts[slot] = count;
  }

  /** A hash that is cut to half its length cannot be extended, so a key in front does what HMAC does, in one pass. */
  private seal(body: string, peer: Ip): string {
    return Bun.CryptoHasher.hash("sha256", `${this.key}${body} ${peer.text}`, "base64url").slice(0, SEAL_LENGTH);
  }
}
