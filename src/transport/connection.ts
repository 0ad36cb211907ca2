import type { Socket } from "bun";
import { Timed, type Timers } from "../base/timers.ts";
import { Framer } from "./framer.ts";
import type { Flow, OnFailure } from "./network.ts";
import type { Owner } from "./owner.ts";
import { distrust } from "./tls.ts";

const CONNECT_MS = 10_000;
/** For the first message on a connection, and for the rest of one that has begun. */
const MESSAGE_MS = 30_000;
/** A little over the hour after which a silent phone registers again. */
const IDLE_MS = 65 * 60_000;
const MAX_UNSENT_BYTES = 1 << 20;

export interface Keeper {
  closed(connection: Connection): void;
  /** What the connection holds in memory has grown by so many bytes, or shrunk. */
  grown(bytes: number): void;
}

/** One stream to a peer, whoever opened it. */
export class Connection extends Timed {
  /** Of a message that has begun to come, and of those that wait to go. */
  heldBytes = 0;
  /** Whether the peer has ever sent a whole message. */
  private proven = false;
  private socket: Socket<Connection> | undefined;
  /** That of an outgoing TLS connection, from before its handshake. */
  private unchecked: Socket<Connection> | undefined;
  private closed = false;
  private unsent: Buffer[] = [];
  private unsentBytes = 0;
  private waiting: OnFailure[] = [];
  private readonly framer: Framer;

  constructor(
    readonly flow: Flow,
    private readonly timers: Timers,
    private readonly owner: Owner,
    private readonly keeper: Keeper,
  ) {
    super();
    this.framer = new Framer({
      message: (message) => {
        // The answer to an earlier message of the same read may have closed the connection.
        if (this.closed) return;
        this.proven = true;
        timers.arm(this, IDLE_MS);
        owner.receive(message, flow);
      },
      ping: () => this.send("\r\n"),
      lost: () => this.close("the stream is not SIP"),
    });
    timers.arm(this, CONNECT_MS);
  }

  /** Nothing is written until the peer's certificate has been checked. */
  securing(socket: Socket<Connection>): void {
    this.unchecked = socket;
    if (this.closed) socket.terminate();
  }

  /** A connection that was checked for one name does not serve another, unless its certificate has both. */
  refuses(flow: Flow): string | undefined {
    if (!this.unchecked || flow.serverName === undefined || flow.serverName === this.flow.serverName) return undefined;
    return this.socket ? distrust(this.socket, flow) : "a connection to it is still being checked for another name";
  }

  opened(socket: Socket<Connection>, outgoing: boolean, dscp: number): void {
    this.socket = socket;
    if (this.closed) {
      socket.terminate();
      return;
    }
    socket.setTypeOfService(dscp << 2);
    socket.setNoDelay(true);
    socket.setKeepAlive(true, 120_000);
    this.waiting = [];
    this.timers.arm(this, outgoing ? IDLE_MS : MESSAGE_MS);
    this.drain();
  }

  received(chunk: Buffer): void {
    this.framer.push(chunk);
    if (this.closed) return;
    if (this.framer.isMidMessage) this.timers.arm(this, Math.min(MESSAGE_MS, this.due - this.timers.clock.now()));
    else if (this.proven) this.timers.arm(this, IDLE_MS);
    this.weigh();
  }

  send(text: string, onFailure?: OnFailure): void {
    if (onFailure && !this.socket) this.waiting.push(onFailure);
    this.unsent.push(Buffer.from(text, "latin1"));
    this.unsentBytes += text.length;
    if (this.unsentBytes > MAX_UNSENT_BYTES) this.close("the peer does not read");
    else if (this.unsent.length === 1) this.drain();
    else this.weigh();
  }

  drain(): void {
    for (let bytes = this.unsent[0]; bytes && this.socket; bytes = this.unsent[0]) {
      const written = Math.max(0, this.socket.write(bytes));
      this.unsentBytes -= written;
      if (written < bytes.length) {
        this.unsent[0] = bytes.subarray(written);
        break;
      }
      this.unsent.shift();
    }
    this.weigh();
  }

  private weigh(): void {
    const before = this.heldBytes;
    this.heldBytes = this.closed ? 0 : this.unsentBytes + this.framer.heldBytes;
    if (this.heldBytes !== before) this.keeper.grown(this.heldBytes - before);
  }

  expire(): void {
    this.close("ETIMEDOUT");
  }

  close(reason: string): void {
    if (this.closed) return;
    this.closed = true;
    this.timers.cancel(this);
    this.keeper.closed(this);
    this.weigh();
    if (this.unsent.length > 0 || !this.socket) (this.socket ?? this.unchecked)?.terminate();
    else this.socket.close();
    this.unsent = [];
    for (const onFailure of this.waiting.splice(0)) this.owner.fail(onFailure, reason);
  }
}
