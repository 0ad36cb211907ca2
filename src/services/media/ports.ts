import { codeOf, Failure, messageOf } from "../../base/failure.ts";
import type { Ip } from "../../sip/ip.ts";
import type { RtpPorts } from "../../transport/rtp.ts";
import type { Settings } from "../settings/settings.ts";

/** Hands out the ports of `media-ports` in turn, so that late packets of one call do not land in the next. */
export class PortPool {
  private readonly inUse = new Set<number>();
  private last = 0;

  constructor(
    readonly rtp: RtpPorts,
    private readonly settings: Settings,
  ) {}

  get size(): number {
    return this.inUse.size * 2;
  }

  has(port: number): boolean {
    return this.inUse.has(port);
  }

  /** Throws a Failure that says why there is none. */
  take(local: Ip): number {
    const [low = 0, high = 0] = this.settings.get("media-ports").split("-").map(Number);
    const first = low + (low % 2);
    for (let tries = (high - first) / 2; tries > 0; tries--) {
      this.last = this.last >= first && this.last + 3 <= high ? this.last + 2 : first;
      if (this.claim(local, this.last)) return this.last;
    }
    throw new Failure("every port of media-ports is in use");
  }

  /** Says whether that port was free. */
  claim(local: Ip, port: number): boolean {
    if (this.inUse.has(port)) return false;
    try {
      this.rtp.open(local, port);
    } catch (error) {
      if (codeOf(error) === "EADDRINUSE") return false;
      throw new Failure(messageOf(error));
    }
    this.inUse.add(port);
    return true;
  }

  release(port: number): void {
    if (this.inUse.delete(port)) this.rtp.close(port);
  }
}
