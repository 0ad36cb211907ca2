import type { Timers } from "../base/timers.ts";
import { Blocklist } from "./blocklist.ts";
import { Interfaces } from "./interfaces.ts";
import { defaultListenAddresses } from "./listen-address.ts";
import { Names } from "./names.ts";
import type { Network } from "./network.ts";
import type { RtpPorts } from "./rtp.ts";

/** The network as a server on the default listeners would see it, for a command that sends nothing. */
export function unpluggedNetwork(port: number, timers: Timers, onError: (error: unknown) => void): Network {
  const interfaces = new Interfaces(timers.clock.now);
  const names = new Names(timers, onError);
  return {
    listeners: defaultListenAddresses(port).map((address, index) => ({ ...address, index })),
    backlog: 0,
    blocklist: new Blocklist(timers.clock.now),
    send() {},
    isConnected: () => false,
    sourceAddress: (peer) => interfaces.sourceAddress(peer),
    isOwnAddress: (ip) => interfaces.isOwnAddress(ip),
    lookup: (host, done) => names.lookup(host, done),
    pointers: (name, done) => names.pointers.get(name, done),
    locate: (domain, transports, done) => names.locate(domain, transports, done),
  };
}

export function unpluggedRtpPorts(): RtpPorts {
  return {
    open() {},
    join() {},
    aim() {},
    close() {},
    report: () => ({ packets: 0, expected: 0, lost: 0, jitter: 0 }),
  };
}
