/** The floating address is keepalived's to move. An image writes its own configuration, in board/common. */
import { networkInterfaces } from "node:os";
import { Failure } from "../../base/failure.ts";
import { type Ip, inSubnet, parseIp, parseSubnet } from "../../sip/ip.ts";
import { type Pairing, priorityOf } from "./pairing.ts";

/** The one whose network has both addresses. */
export function interfaceFor({ address, peer }: Pick<Pairing, "address" | "peer">): { name: string; own: string } {
  const covers = ({ cidr }: { cidr: string | null }): boolean => {
    const subnet = parseSubnet(cidr ?? "");
    return subnet !== undefined && [address, peer].every((each) => inSubnet(parseIp(each) as Ip, subnet));
  };
  for (const [name, addresses] of Object.entries(networkInterfaces())) {
    const own = addresses?.find(covers)?.address;
    if (own) return { name, own };
  }
  throw new Failure(`No network of this box has both ${address} and ${peer}`);
}

/**
 * The other box takes over after three missed advertisements. /healthz may fail for 20 seconds, since a slow box that takes
 * over needs some of them to start. With nopreempt, a box that comes back leaves the calls where they are.
 */
export function keepalivedConfig(pairing: Pairing, healthUrl: string): string[] {
  return `global_defs {
  vrrp_version 3
  enable_script_security
  script_user nobody nogroup
}
vrrp_script ringfence {
  script "/usr/bin/curl --silent --fail --max-time 1 --output /dev/null ${healthUrl}"
  interval 1
  timeout 2
  fall 20
  rise 1
  init_fail
}
vrrp_instance ringfence {
  state BACKUP
  nopreempt
  interface ${interfaceFor(pairing).name}
  virtual_router_id ${Number(pairing.address.split(".").at(-1)) || 1}
  priority ${priorityOf(pairing)}
  advert_int 0.5
  unicast_peer {
    ${pairing.peer}
  }
  virtual_ipaddress {
    ${pairing.address}/32
  }
  track_script {
    ringfence
  }
}`.split("\n");
}
