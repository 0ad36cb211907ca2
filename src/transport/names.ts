import { ExpiringMap } from "../base/expiring-map.ts";
import { type Ip, parseIp } from "../sip/ip.ts";
import { detached } from "../sip/text.ts";

const FOUND_MS = 60_000;
const UNKNOWN_MS = 5000;
const MAX_NAMES = 1024;
const MAX_LOOKUPS = 64;
const MAX_WAITING = 1024;

type Done = (addresses: readonly Ip[]) => void;
type Resolver = (host: string) => Promise<readonly { address: string }[]>;

/** It is async because Bun throws, rather than rejects, for what cannot be a name. */
const systemResolver: Resolver = async (host) => Bun.dns.lookup(host, { socketType: "udp" });

/** Host names, through the system's resolver. Those who wait for one name are answered in the order that they asked. */
export class Names {
  private readonly cache: ExpiringMap<string, readonly Ip[]>;
  private readonly pending = new Map<string, Done[]>();

  constructor(
    now: () => number,
    private readonly onError: (error: unknown) => void,
    private readonly resolve = systemResolver,
  ) {
    this.cache = new ExpiringMap(MAX_NAMES, now);
  }

  lookup(host: string, done: Done): void {
    const known = this.cache.get(host);
    const waiting = this.pending.get(host);
    if (known) done(known);
    else if (waiting && waiting.length < MAX_WAITING) waiting.push(done);
    else if (waiting || this.pending.size >= MAX_LOOKUPS) done([]);
    else void this.ask(detached(host), [done]);
  }

  private async ask(host: string, waiting: Done[]): Promise<void> {
    this.pending.set(host, waiting);
    const records = await this.resolve(host).catch(() => []);
    const addresses = records.flatMap(({ address }) => parseIp(address) ?? []);
    this.pending.delete(host);
    this.cache.set(host, addresses, addresses.length > 0 ? FOUND_MS : UNKNOWN_MS);
    for (const done of waiting) {
      try {
        done(addresses);
      } catch (error) {
        this.onError(error);
      }
    }
  }
}
