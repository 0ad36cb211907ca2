/** The pcap format, with raw IP packets. A message is written as one UDP datagram, however it travelled. */
import type { Ip } from "../../sip/ip.ts";
import type { Traced } from "./ring.ts";

const LINKTYPE_RAW = 101;
const UDP = 17;
const MAX_PAYLOAD = 65_507;

function numbers(width: 2 | 4, ...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * width);
  for (const [index, value] of values.entries()) bytes.writeUIntBE(value >>> 0, index * width, width);
  return bytes;
}

const bytesOf = ({ words, v6 }: Ip): Buffer => numbers(4, ...words.slice(v6 ? 0 : 3));

/** RFC 1071. */
function checksum(bytes: Buffer): number {
  let sum = 0;
  for (let at = 0; at < bytes.length; at += 2) sum += ((bytes[at] ?? 0) << 8) + (bytes[at + 1] ?? 0);
  return 0xffff - (sum % 0xffff);
}

function packetOf({ isSent, local, remote, text }: Traced): Buffer {
  const [from, to] = isSent ? [local, remote] : [remote, local];
  const addresses = Buffer.concat([bytesOf(from.ip), bytesOf(to.ip)]);
  const payload = Buffer.from(text.slice(0, MAX_PAYLOAD), "latin1");
  const length = 8 + payload.length;
  const udp = Buffer.concat([numbers(2, from.port, to.port, length, 0), payload]);
  udp.writeUInt16BE(checksum(Buffer.concat([addresses, numbers(2, UDP, length), udp])), 6);
  if (from.ip.v6) return Buffer.concat([numbers(2, 0x6000, 0, length, (UDP << 8) | 64), addresses, udp]);
  const header = Buffer.concat([numbers(2, 0x4500, 20 + length, 0, 0, (64 << 8) | UDP, 0), addresses]);
  header.writeUInt16BE(checksum(header), 10);
  return Buffer.concat([header, udp]);
}

export function toPcap(messages: readonly Traced[]): Buffer {
  const records = messages.flatMap((message) => {
    const packet = packetOf(message);
    return [
      numbers(4, Math.floor(message.time / 1000), (message.time % 1000) * 1000, packet.length, packet.length),
      packet,
    ];
  });
  return Buffer.concat([numbers(4, 0xa1b2c3d4, 0x0002_0004, 0, 0, 1 << 17, LINKTYPE_RAW), ...records]);
}
