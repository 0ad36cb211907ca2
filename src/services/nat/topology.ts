import { type Ip, inSubnet, isLoopback, parseIp, parseSubnet, type Subnet } from "../../sip/ip.ts";
import type { Neighbours } from "../../transport/neighbours.ts";
import type { Flow } from "../../transport/network.ts";
import type { Settings } from "../settings/settings.ts";

/** RFC 1918, RFC 6598, RFC 4193, link-local and loopback. */
const PRIVATE =
  "10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 100.64.0.0/10 169.254.0.0/16 127.0.0.0/8 fc00::/7 fe80::/10 ::1"
    .split(" ")
    .flatMap((text) => parseSubnet(text) ?? []);

export function isPrivate(ip: Ip): boolean {
  return PRIVATE.some((subnet) => inSubnet(ip, subnet));
}

/** Where the box stands: which peers are on the office's side of its router, and what it is called on the other. */
export class Topology {
  private named: Ip | undefined;
  private learnt: Ip | undefined;
  private inside: readonly Subnet[] = PRIVATE;
  private readonly listeners: (() => void)[] = [];

  /** `fenced` is a network that nothing but the box can reach. */
  constructor(
    settings: Settings,
    private readonly fenced?: Subnet,
    private readonly neighbours?: Neighbours,
  ) {
    const read = (): void => {
      const networks = settings.get("inside-networks").flatMap((text) => parseSubnet(text) ?? []);
      this.inside = networks.length > 0 ? networks : PRIVATE;
      this.named = parseIp(settings.get("public-address"));
    };
    read();
    settings.onChange((key) => {
      read();
      if (key === "public-address" || key === "inside-networks") this.changed();
    });
  }

  get publicAddress(): Ip | undefined {
    return this.named ?? this.learnt;
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** A trunk has seen a request that went over `flow` come from this address. */
  learn(address: Ip, flow: Flow): void {
    if (address.v6 || !this.isOutside(flow.remote) || !this.isOutside(address) || address.text === this.learnt?.text)
      return;
    if (this.learnt === undefined && address.text === flow.local.text) return;
    this.learnt = address;
  }

  isFenced(ip: Ip): boolean {
    return this.fenced !== undefined && inSubnet(ip, this.fenced);
  }

  isOutside(ip: Ip): boolean {
    return !isLoopback(ip) && !this.isFenced(ip) && !this.inside.some((subnet) => inSubnet(ip, subnet));
  }

  /** The address at which the peer of this flow can reach the box. */
  advertised({ listener, local, remote }: Flow): Ip {
    const { holder, ip } = listener;
    return holder ? this.seenBy(remote, ip, holder.publicAddress) : this.seenBy(remote, local, this.publicAddress);
  }

  /** Audio must come to this very node, whichever the signalling comes through. */
  mediaAddress(flow: Flow): { local: Ip; advertised: Ip } {
    const local = this.neighbours?.unicastOn(flow) ?? flow.local;
    return { local, advertised: this.seenBy(flow.remote, local, this.publicAddress) };
  }

  private seenBy(remote: Ip, local: Ip, publicAddress: Ip | undefined): Ip {
    return publicAddress && publicAddress.v6 === remote.v6 && this.isOutside(remote) ? publicAddress : local;
  }

  private changed(): void {
    for (const listener of this.listeners) listener();
  }
}
