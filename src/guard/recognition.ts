import { Alarm, type Timers } from "../base/timers.ts";
import type { Exchange } from "../proxy/exchange.ts";
import type { Binding, Location } from "../services/registrar/location.ts";
import { accountOf } from "../services/trunks/trunk.ts";
import type { Trunk, Trunks } from "../services/trunks/trunks.ts";
import { type Ip, isWildcard, parseIp } from "../sip/ip.ts";
import type { Message } from "../sip/message.ts";
import { Field, Header } from "../sip/table.ts";
import { parseUri, type Uri, userOf } from "../sip/uri.ts";
import { restoreFlow } from "../transport/flows.ts";
import { defaultPort, type Flow, isReliable, type Network } from "../transport/network.ts";
import { resolveNextHop } from "../transport/next-hop.ts";

const REFRESH_MS = 60_000;
const RETRY_MS = 10_000;
/** A carrier's name yields a few of its addresses at a time, so the latest this many are remembered. */
const MAX_ADDRESSES = 64;
/** Whichever of its addresses it is reached by, the box is one host. */
const THIS_HOST = "this host";

interface Endpoint {
  readonly trunk: Trunk;
  readonly ip: Ip;
  readonly port: number;
}

function isPhoneLike(message: Message): boolean {
  return (
    message.method === "REGISTER" ||
    message.find(Header.Authorization) >= 0 ||
    message.find(Header.ProxyAuthorization) >= 0
  );
}

/** Which peers are trunks. A trunk is every port of its host, except where a phone has shown itself to be. */
export class Recognition {
  /** By the trunk's URI, so that a change of its options forgets nothing. */
  private readonly learnt = new Map<string, Map<string, Pick<Endpoint, "ip" | "port">>>();
  private byHost = new Map<string, Endpoint[]>();
  private readonly refresher = new Alarm(() => this.refresh());

  constructor(
    private readonly trunks: Trunks,
    private readonly location: Location,
    private readonly network: Network,
    private readonly timers: Timers,
  ) {
    trunks.onChange(() => this.refresh());
    this.refresh();
  }

  /** A trunk whose name has never resolved could be at any address. */
  unlocated(): Trunk | undefined {
    return this.trunks.list().find(({ host, uri }) => !parseIp(host) && !this.learnt.has(uri));
  }

  /** Whether this user has registered from the host at the end of the flow. */
  isPhoneHost(flow: Flow, user: string | undefined): boolean {
    const isThere = ({ source }: Binding): boolean =>
      restoreFlow(this.network, source)?.remote.text === flow.remote.text;
    return this.isPhone(flow) || (user !== undefined && this.location.bindings(user).some(isThere));
  }

  /** The trunk that a message came from. */
  from(message: Message, source: Flow): Trunk | undefined {
    const endpoints = this.endpointsAt(source.remote);
    if (!endpoints) return undefined;
    const declared = endpoints.filter(({ port }) => port === source.port);
    // Of two accounts with one carrier, a call comes to the Contact that was registered.
    const isCalled = ({ trunk }: Endpoint): boolean =>
      userOf(message.target) === (trunk.contactUser || accountOf(trunk));
    if (declared.length > 0) return (declared.find(isCalled) ?? declared[0])?.trunk;
    if (this.isPhone(source) || isPhoneLike(message)) return undefined;
    // A connection comes from any port, and its Via tells the one that it listens on.
    const sentBy = isReliable(source) ? message.field(Field.ViaPort) || defaultPort(source.listener.transport) : 0;
    const named = endpoints.find(({ port }) => port === sentBy);
    // Other programs on the box itself are not trusted for sharing an address with a trunk.
    const isOwnHost = source.remote.text === source.local.text;
    return (named ?? (isOwnHost ? undefined : endpoints.find(({ ip }) => ip.text === source.remote.text)))?.trunk;
  }

  /** The trunk that a request sent over this flow might reach. */
  at(flow: Flow, exchange?: Exchange, meant = exchange?.step?.to.trunk): Trunk | undefined {
    const endpoints = this.endpointsAt(flow.remote);
    if (!endpoints) return undefined;
    const declared = endpoints.filter(({ port }) => port === flow.port);
    if (declared.length > 0) return (declared.find(({ trunk }) => trunk.name === meant) ?? declared[0])?.trunk;
    const party = exchange?.step?.to;
    if (party?.flow.port === flow.port && party.flow.remote.text === flow.remote.text) {
      if (party.trunk !== undefined) return this.trunks.find(party.trunk) ?? endpoints[0]?.trunk;
      if (this.network.isOwnAddress(flow.remote)) return undefined;
    }
    return this.isPhone(flow) || this.isOwnListener(flow) ? undefined : endpoints[0]?.trunk;
  }

  learn({ host }: Uri, flows: readonly Flow[]): void {
    if (flows.length === 0) return;
    for (const trunk of this.trunks.list()) {
      if (trunk.host === host && !parseIp(host)) this.remember(trunk, flows);
    }
  }

  private remember(trunk: Trunk, flows: readonly Flow[]): void {
    const known = this.learnt.get(trunk.uri) ?? new Map<string, Pick<Endpoint, "ip" | "port">>();
    this.learnt.set(trunk.uri, known);
    let changed = false;
    for (const { remote: ip, port } of flows) {
      const key = `${ip.host}:${trunk.port || port}`;
      if (!known.delete(key)) changed = true;
      known.set(key, { ip, port: trunk.port || port });
    }
    for (const oldest of known.keys()) if (known.size > MAX_ADDRESSES) known.delete(oldest);
    if (changed) this.index();
  }

  /** A REGISTER's source can be forged, but not together with its credentials. */
  private isPhone({ remote, port }: Flow): boolean {
    const trusted = this.network.isOwnAddress(remote);
    return this.location.at(remote, port).some(({ user, permanent }) => trusted || permanent || user !== undefined);
  }

  isOwnListener({ remote, port, listener }: Flow): boolean {
    const isBound = (ip: Ip): boolean => ip.text === remote.text || (isWildcard(ip) && ip.v6 === remote.v6);
    return (
      this.network.isOwnAddress(remote) &&
      this.network.listeners.some((own) => own.port === port && own.transport === listener.transport && isBound(own.ip))
    );
  }

  private hostOf(ip: Ip): string {
    return this.network.isOwnAddress(ip) ? THIS_HOST : ip.text;
  }

  private endpointsAt(ip: Ip): Endpoint[] | undefined {
    return this.byHost.size === 0 ? undefined : (this.byHost.get(ip.text) ?? this.byHost.get(this.hostOf(ip)));
  }

  private index(): void {
    const endpoints = this.trunks.list().flatMap((trunk): Endpoint[] => {
      const ip = parseIp(trunk.host);
      const places = ip
        ? [{ ip, port: trunk.port || defaultPort(trunk.transport) }]
        : [...(this.learnt.get(trunk.uri)?.values() ?? [])];
      return places.map((place) => ({ trunk, ...place }));
    });
    this.byHost = Map.groupBy(endpoints, ({ ip }) => this.hostOf(ip));
  }

  private refresh(): void {
    const named = this.trunks.list().filter(({ host }) => !parseIp(host));
    for (const uri of this.learnt.keys()) if (!named.some((trunk) => trunk.uri === uri)) this.learnt.delete(uri);
    this.index();
    for (const uri of named.flatMap((trunk) => parseUri(trunk.uri) ?? [])) {
      resolveNextHop(this.network, uri, undefined, (flows) => this.learn(uri, flows));
    }
    if (named.length > 0) this.timers.arm(this.refresher, this.unlocated() ? RETRY_MS : REFRESH_MS);
    else this.timers.cancel(this.refresher);
  }
}
