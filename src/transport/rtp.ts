import { native, type RtpHandle } from "../base/native.ts";
import type { Ip } from "../sip/ip.ts";

/** See native/rtp.h. */
export interface RtpPeer {
  readonly address: Ip;
  readonly port: number;
  readonly rtcpPort: number;
  readonly signalled: Ip;
  readonly latches: boolean;
  readonly clockRate: number;
  readonly namedPort: number;
}

export interface RtpReport {
  readonly packets: number;
  readonly expected: number;
  readonly lost: number;
  /** The highest that it has been, in ms. */
  readonly jitter: number;
}

/** The relay's ports. An end is named by its even port, and has the next for RTCP. */
export interface RtpPorts {
  /** Throws an Error whose `code` is the name of errno. */
  open(local: Ip, port: number): void;
  join(port: number, other: number): void;
  aim(port: number, peer: RtpPeer): void;
  report(port: number): RtpReport;
  close(port: number): void;
}

/** Its thread starts with the first call that needs it. */
export function realRtpPorts(): RtpPorts {
  let handle: RtpHandle | undefined;
  const counts = new Float64Array(4);
  function relay(): RtpHandle {
    handle ??= native.rtpCreate();
    return handle;
  }
  return {
    open: (local, port) => native.rtpOpen(relay(), port, local.words),
    join: (port, other) => native.rtpJoin(relay(), port, other),
    aim: (port, peer) =>
      native.rtpAim(
        relay(),
        port,
        peer.address.words,
        peer.port,
        peer.rtcpPort,
        peer.signalled.words,
        peer.latches,
        peer.clockRate,
        peer.namedPort,
      ),
    report(port) {
      native.rtpReport(relay(), port, counts);
      const [packets = 0, expected = 0, lost = 0, seconds = 0] = counts;
      return { packets, expected, lost, jitter: seconds * 1000 };
    },
    close: (port) => native.rtpClose(relay(), port),
  };
}
