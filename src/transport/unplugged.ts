import { Interfaces } from "./interfaces.ts";
import { defaultListenAddresses } from "./listen-address.ts";
import { Names } from "./names.ts";
import type { Network } from "./network.ts";

/** The network as a server on the default listeners would see it, for a command that sends nothing. */
export function unpluggedNetwork(port: number, now: () => number, onError: (error: unknown) => void): Network {
  const interfaces = new Interfaces(now);
  const names = new Names(now, onError);
  return {
    listeners: defaultListenAddresses(port).map((address, index) => ({ ...address, index })),
    send() {},
    isConnected: () => false,
    sourceAddress: (peer) => interfaces.sourceAddress(peer),
    isOwnAddress: (ip) => interfaces.isOwnAddress(ip),
    lookup: (host, done) => names.lookup(host, done),
  };
}
