import type { NaptrRecord, SrvRecord } from "node:dns";
import type { Timers } from "../base/timers.ts";
import { type Ip, parseIp } from "../sip/ip.ts";
import { Answers, type Done, isDenial } from "./answers.ts";
import type { Server, Transport } from "./network.ts";

export interface Resolver {
  addresses(host: string): Promise<readonly { address: string }[]>;
  naptr(domain: string): Promise<readonly NaptrRecord[]>;
  srv(name: string): Promise<readonly SrvRecord[]>;
}

/** c-ares, because the system's resolver blocks threads that SQLite needs. Async, because Bun throws for a bad name. */
const systemResolver: Resolver = {
  addresses: async (host) => Bun.dns.lookup(host, { socketType: "udp", backend: "c-ares" }),
  naptr: async (domain) => (await import("node:dns/promises")).resolveNaptr(domain),
  srv: async (name) => (await import("node:dns/promises")).resolveSrv(name),
};

const SERVICES = { udp: "SIP+D2U", tcp: "SIP+D2T", tls: "SIPS+D2T" };
const SRV_PREFIXES = { udp: "_sip._udp.", tcp: "_sip._tcp.", tls: "_sips._tcp." };
const MAX_RECORDS = 16;

type Service = readonly (Server & Pick<SrvRecord, "priority" | "weight">)[];

/** RFC 2782: by priority, and among equals at random in proportion to weight. */
function inOrder(service: Service, random: () => number): Server[] {
  const drawn = service.map((server) => ({ server, draw: -Math.log(1 - random()) / (server.weight || 0.001) }));
  return drawn.sort((a, b) => a.server.priority - b.server.priority || a.draw - b.draw).map(({ server }) => server);
}

/** Host names and SIP domains, through the DNS. */
export class Names {
  readonly pointers: Answers<NaptrRecord>;
  private readonly addresses: Answers<Ip>;
  private readonly services: Answers<Service>;

  constructor(
    timers: Timers,
    onError: (error: unknown) => void,
    private readonly resolver = systemResolver,
    private readonly random = Math.random,
  ) {
    this.addresses = new Answers(timers, onError, async (host) =>
      (await resolver.addresses(host)).slice(0, MAX_RECORDS).flatMap(({ address }) => parseIp(address) ?? []),
    );
    this.pointers = new Answers(timers, onError, async (name) => (await resolver.naptr(name)).slice(0, MAX_RECORDS));
    this.services = new Answers(timers, onError, (key) => {
      const [domain = "", ...transports] = key.split(" ");
      return this.findServices(domain, transports as Transport[]);
    });
  }

  lookup(host: string, done: Done<Ip>): void {
    this.addresses.get(host, done);
  }

  locate(domain: string, transports: readonly Transport[], done: Done<Server>): void {
    this.services.get([domain, ...transports].join(" "), (services) =>
      done(services.flatMap((service) => inOrder(service, this.random))),
    );
  }

  /** RFC 3263 §4.1 and §4.2. With one transport there is nothing for NAPTR to choose. */
  private async findServices(domain: string, transports: readonly Transport[]): Promise<Service[]> {
    // Some routers refuse NAPTR queries outright.
    const pointers = transports.length > 1 ? await this.resolver.naptr(domain).catch(() => []) : [];
    const named = pointers
      .toSorted((a, b) => a.order - b.order || a.preference - b.preference)
      .flatMap(({ flags, service, replacement }) => {
        const transport = transports.find((each) => SERVICES[each] === service.toUpperCase());
        return transport && flags.toLowerCase() === "s" ? [{ transport, name: replacement }] : [];
      });
    const wanted =
      named.length > 0 ? named : transports.map((transport) => ({ transport, name: SRV_PREFIXES[transport] + domain }));
    const services = await Promise.all(
      wanted.slice(0, MAX_RECORDS).map(async ({ transport, name }) => {
        const records = await this.resolver.srv(name).catch((error) => (isDenial(error) ? [] : Promise.reject(error)));
        return records.slice(0, MAX_RECORDS).map(({ name: host, ...rest }) => ({ transport, host, ...rest }));
      }),
    );
    return services.filter((service) => service.length > 0);
  }
}
