/** Whether a call needs the relay, and where the relay may send a party's media. */
import { type Ip, isLoopback, isUnicast } from "../../sip/ip.ts";
import type { MediaDescription } from "../../sip/sdp.ts";
import { isInside } from "../../transport/inside.ts";
import type { Flow } from "../../transport/network.ts";
import type { RtpPeer } from "../../transport/rtp.ts";
import type { Topology } from "../nat/topology.ts";

/** A party, as its signalling shows it. */
export interface Side {
  readonly flow: Flow;
  readonly behindNat?: boolean | undefined;
}

/** Ends that the box reaches through different interfaces are taken to have no route to each other. */
export function cannotMeet(one: Side, other: Side, topology: Topology): boolean {
  if (isInside(other.flow) || one.behindNat || other.behindNat || one.flow.local.text !== other.flow.local.text)
    return true;
  if (topology.isFenced(one.flow.remote) !== topology.isFenced(other.flow.remote)) return true;
  return topology.isOutside(one.flow.remote) !== topology.isOutside(other.flow.remote);
}

/** SDP is believed only for an address on the party's own side, so that nobody outside can aim the relay at the office. */
function isBelievable(address: Ip, { flow, behindNat }: Side, topology: Topology): boolean {
  const { remote } = flow;
  if (address.text === remote.text) return true;
  if (behindNat || !isUnicast(address) || address.v6 !== remote.v6 || isLoopback(address) !== isLoopback(remote))
    return false;
  if (topology.isFenced(address) !== topology.isFenced(remote)) return false;
  return topology.isOutside(address) === topology.isOutside(remote);
}

export function peerFor(
  { address, port, rtcpPort, clockRate }: MediaDescription,
  side: Side,
  topology: Topology,
): RtpPeer {
  const signalled = side.flow.remote;
  if (address && port >= 1024 && isBelievable(address, side, topology)) {
    return {
      address,
      port,
      rtcpPort: rtcpPort >= 1024 ? rtcpPort : 0,
      signalled,
      latches: side.behindNat === true,
      clockRate,
      namedPort: port,
    };
  }
  return { address: signalled, port: 0, rtcpPort: 0, signalled, latches: true, clockRate, namedPort: port };
}
