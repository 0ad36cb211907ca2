import { getSystemErrorName } from "node:util";
import { Datagram, native, type UdpHandle } from "../base/native.ts";
import { type Ip, ipFromWords } from "../sip/ip.ts";
import { Message } from "../sip/message.ts";
import { TABLE_SIZE } from "../sip/table.ts";
import type { Flow, Listener, OnFailure } from "./network.ts";
import type { Owner } from "./owner.ts";

const RECEIVE_BATCH = 32;
const SEND_BATCH = 128;
const DATAGRAM_BYTES = 65536;

/**
 * Waking the event loop costs more than handling a message. So once datagrams come this close together, the next one
 * is awaited inside the addon, and the rest of the program gets its turn between slices.
 */
const LINGER_MS = 2;
const SLICE_MS = 10;

function writeWords(table: Int32Array, at: number, { words }: Ip): void {
  for (let index = 0; index < 4; index++) table[at + index] = words[index] ?? 0;
}

/** All UDP listeners. A batch is read and parsed in one call to the addon, and what it causes is sent in another. */
export class UdpSockets {
  backlog = 0;
  private readonly buffers = {
    receivedBytes: Buffer.allocUnsafeSlow(RECEIVE_BATCH * DATAGRAM_BYTES),
    received: new Int32Array(RECEIVE_BATCH * Datagram.SIZE),
    tables: new Uint16Array(RECEIVE_BATCH * TABLE_SIZE),
    outgoingBytes: Buffer.allocUnsafeSlow(4 * DATAGRAM_BYTES),
    outgoing: new Int32Array(SEND_BATCH * Datagram.SIZE),
  };
  private readonly handle: UdpHandle = native.udpCreate(this.buffers, () => this.pump());
  private readonly listenerOf: Listener[] = [];
  private readonly socketOf: number[] = [];
  private readonly failureHandlers: (OnFailure | undefined)[] = [];
  private queued = 0;
  private queuedBytes = 0;
  private flushComing = false;
  private lastBatchAt = 0;
  private closed = false;

  constructor(private readonly owner: Owner) {}

  bind(index: number, ip: Ip, port: number, receiveBuffer: number, dscp: number): Listener {
    const bound = native.udpBind(this.handle, ip.words, port, receiveBuffer, dscp);
    const listener: Listener = { index, transport: "udp", ip, port: bound.port };
    this.listenerOf[bound.socket] = listener;
    this.socketOf[index] = bound.socket;
    return listener;
  }

  start(): void {
    native.udpWatch(this.handle);
  }

  send(flow: Flow, text: string, onFailure?: OnFailure): void {
    const { outgoing, outgoingBytes } = this.buffers;
    if (this.queued === SEND_BATCH || this.queuedBytes + text.length > outgoingBytes.length) this.flush();
    const at = this.queued * Datagram.SIZE;
    const length = outgoingBytes.latin1Write(text, this.queuedBytes);
    outgoing[at + Datagram.Socket] = this.socketOf[flow.listener.index] ?? 0;
    outgoing[at + Datagram.Offset] = this.queuedBytes;
    outgoing[at + Datagram.Length] = length;
    outgoing[at + Datagram.Port] = flow.port;
    writeWords(outgoing, at + Datagram.Remote, flow.remote);
    writeWords(outgoing, at + Datagram.Local, flow.local);
    this.failureHandlers[this.queued++] = onFailure;
    this.queuedBytes += length;
    if (this.flushComing) return;
    this.flushComing = true;
    queueMicrotask(() => {
      this.flushComing = false;
      this.flush();
    });
  }

  close(): void {
    this.flush();
    this.closed = true;
    native.udpClose(this.handle);
  }

  private flush(): void {
    const count = this.queued;
    this.queued = 0;
    this.queuedBytes = 0;
    if (count === 0 || this.closed || native.udpSend(this.handle, count) === 0) return;
    for (let index = 0; index < count; index++) {
      const result = this.buffers.outgoing[index * Datagram.SIZE + Datagram.Length] ?? 0;
      const onFailure = this.failureHandlers[index];
      const code = result < 0 ? getSystemErrorName(result) : undefined;
      // A full queue is ordinary loss, which retransmission repairs.
      if (code && onFailure && code !== "EAGAIN" && code !== "ENOBUFS") this.owner.fail(onFailure, code);
    }
  }

  private pump(): void {
    if (this.closed) return;
    const start = performance.now();
    const busy = start - this.lastBatchAt < LINGER_MS;
    this.flushComing = true;
    let count: number;
    do {
      count = native.udpReceive(this.handle, busy ? LINGER_MS : 0);
      this.backlog = count === RECEIVE_BATCH ? native.udpBacklog(this.handle) : 0;
      for (let index = 0; index < count; index++) this.deliver(index);
      this.flush();
      if (this.closed) return;
      if (count > 0) this.lastBatchAt = performance.now();
    } while (busy && count > 0 && this.lastBatchAt - start < SLICE_MS);
    this.flushComing = false;
    if (busy && count > 0) setImmediate(() => this.pump());
    else this.rest();
  }

  private rest(): void {
    this.backlog = 0;
    native.udpWatch(this.handle);
  }

  private deliver(index: number): void {
    const { received, receivedBytes, tables } = this.buffers;
    const at = index * Datagram.SIZE;
    const listener = this.listenerOf[received[at + Datagram.Socket] ?? 0];
    if (!listener) return;
    const offset = received[at + Datagram.Offset] ?? 0;
    const length = received[at + Datagram.Length] ?? 0;
    this.owner.receive(Message.copy(receivedBytes, offset, length, tables, index * TABLE_SIZE), {
      listener,
      local: ipFromWords(received, at + Datagram.Local),
      remote: ipFromWords(received, at + Datagram.Remote),
      port: received[at + Datagram.Port] ?? 0,
    });
  }
}
