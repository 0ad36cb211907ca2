/** Plain UDP sockets, for the protocols beside SIP. */
import { type Ip, parseIp } from "../sip/ip.ts";

export interface Datagrams {
  readonly port: number;
  /** Never throws: a datagram may be lost anyway. */
  send(bytes: Uint8Array, to: Ip, port: number): void;
  close(): void;
}

/** Port 0 takes a free one. */
export type OpenDatagrams = (
  local: Ip,
  port: number,
  received: (bytes: Buffer, from: Ip, port: number) => void,
) => Promise<Datagrams>;

export const openDatagrams: OpenDatagrams = async (local, port, received) => {
  const socket = await Bun.udpSocket({
    hostname: local.text,
    port,
    socket: {
      data(_, bytes, fromPort, address) {
        const from = parseIp(address);
        if (from) received(bytes, from, fromPort);
      },
      error() {},
    },
  });
  return {
    port: socket.port,
    send(bytes, to, toPort) {
      try {
        socket.send(bytes, toPort, local.v6 && !to.v6 ? `::ffff:${to.text}` : to.text);
      } catch {
        // There is no route, or an earlier datagram was refused.
      }
    },
    close: () => socket.close(),
  };
};
