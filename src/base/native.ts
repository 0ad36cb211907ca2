import { join } from "node:path";
import loadAddon from "node-gyp-build";

declare const opaque: unique symbol;
export type WheelHandle = { readonly [opaque]: "wheel" };
export type UdpHandle = { readonly [opaque]: "udp" };
export type RtpHandle = { readonly [opaque]: "rtp" };

/** An address as four big-endian 32-bit words. IPv4 is in its mapped form, ::ffff:a.b.c.d. */
export type AddressWords = Int32Array;

/** One datagram in `UdpBuffers.received` or `outgoing`. `Local` is the box's address on the wire. */
export const Datagram = { Socket: 0, Offset: 1, Length: 2, Port: 3, Remote: 4, Local: 8, SIZE: 12 } as const;

/** Memory that both sides share, so that a whole batch crosses the boundary in one call. */
export interface UdpBuffers {
  /** 65,536 bytes for each datagram of a batch. */
  readonly receivedBytes: Uint8Array;
  readonly received: Int32Array;
  /** One parser table for each datagram of a batch. */
  readonly tables: Uint16Array;
  readonly outgoingBytes: Uint8Array;
  readonly outgoing: Int32Array;
}

/** The addon in native/. A failed system call throws an Error whose `code` is the name of errno. */
export interface Native {
  /** What each value of `Field.Error` means, worded for a reason phrase. */
  readonly parseErrors: readonly string[];
  /** Fills `table` (see sip/table.ts) for the message at the start of `bytes`. */
  parse(bytes: Uint8Array, length: number, stream: boolean, table: Uint16Array): void;

  /** `commands` holds pairs of timer id and due time in ms; a negative time cancels. */
  wheelCreate(now: number, commands: Float64Array, expired: Int32Array): WheelHandle;
  /** Applies the commands, then fills `expired` with ids due by `now` and returns their number. If it is full, ask again. */
  wheelAdvance(wheel: WheelHandle, commandCount: number, now: number): number;
  /** Applies the commands, then returns a time no later than the first expiry, or -1 when no timer is armed. */
  wheelNext(wheel: WheelHandle, commandCount: number): number;

  udpCreate(buffers: UdpBuffers, onReadable: () => void): UdpHandle;
  /** `socket` is what `Datagram.Socket` holds. `receiveBuffer` is the size that the kernel granted. */
  udpBind(
    udp: UdpHandle,
    address: AddressWords,
    port: number,
    receiveBuffer: number,
    dscp: number,
  ): { socket: number; port: number; receiveBuffer: number };
  /** Reads and parses one batch from all sockets, blocking up to `waitMs` for it. Returns its size. */
  udpReceive(udp: UdpHandle, waitMs: number): number;
  /** See `udp_backlog` in native/udp.h. */
  udpBacklog(udp: UdpHandle): number;
  /** Sends the first `count` outgoing datagrams without blocking. Returns how many the kernel refused. */
  udpSend(udp: UdpHandle, count: number): number;
  /** Asks for one call of `onReadable`, on the event loop, as soon as a socket has data. */
  udpWatch(udp: UdpHandle): void;
  udpClose(udp: UdpHandle): void;
  /** Writes the address of the interface that faces `peer` to `source`. False when there is no route. */
  sourceAddress(peer: AddressWords, source: AddressWords): boolean;

  /** One datagram to a Unix socket, without waiting. */
  unixSend(path: string, bytes: Uint8Array): void;
  /** For its owner alone. */
  makeFifo(path: string): void;

  /** See native/rtp.h. */
  rtpCreate(): RtpHandle;
  rtpOpen(rtp: RtpHandle, port: number, local: AddressWords): void;
  rtpJoin(rtp: RtpHandle, port: number, otherPort: number): void;
  rtpAim(
    rtp: RtpHandle,
    port: number,
    address: AddressWords,
    rtpPort: number,
    rtcpPort: number,
    signalled: AddressWords,
    latches: boolean,
    clockRate: number,
    namedPort: number,
  ): void;
  /** Fills `report` with the four fields of an RtpReport. */
  rtpReport(rtp: RtpHandle, port: number, report: Float64Array): void;
  rtpClose(rtp: RtpHandle, port: number): void;
}

export const native = loadAddon(join(import.meta.dir, "../../native")) as Native;
