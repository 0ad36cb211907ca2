import { native } from "../base/native.ts";
import { Message } from "../sip/message.ts";
import { Field, MAX_MESSAGE, ParseError, TABLE_SIZE } from "../sip/table.ts";

export interface FrameSink {
  /** May be malformed. */
  message(message: Message): void;
  /** A double CRLF, which RFC 5626 §4.4.1 answers with a single one. */
  ping(): void;
  /** Nothing after this point can be told apart. */
  lost(): void;
}

const table = new Uint16Array(TABLE_SIZE);
const NOTHING = Buffer.alloc(0);
const [NUL, TAB, LF, CR, SPACE] = [0, 9, 10, 13, 32];
const KEEPALIVE_BYTES: ReadonlySet<number | undefined> = new Set([NUL, TAB, LF, CR, SPACE]);

/** Cuts a stream into messages by Content-Length. It holds at most one message's bytes between reads. */
export class Framer {
  private tail: Buffer = NOTHING;
  /** The length of the unfinished message, once its headers have told it. */
  private needed = 0;
  private lineEnds = 0;
  private broken = false;

  constructor(private readonly sink: FrameSink) {}

  get heldBytes(): number {
    return this.tail.length;
  }

  get isMidMessage(): boolean {
    return this.tail.length > 0;
  }

  push(chunk: Buffer): void {
    if (this.broken) return;
    let bytes = this.tail.length > 0 ? Buffer.concat([this.tail, chunk]) : chunk;
    while (bytes.length >= this.needed && !this.broken) {
      bytes = this.skipKeepalives(bytes);
      const length = bytes.length > 0 ? this.takeMessage(bytes) : 0;
      if (length === 0) break;
      bytes = bytes.subarray(length);
    }
    this.tail = bytes.length > 0 && !this.broken ? Buffer.from(bytes) : NOTHING;
  }

  private skipKeepalives(bytes: Buffer): Buffer {
    let at = 0;
    for (; at < bytes.length && KEEPALIVE_BYTES.has(bytes[at]); at++) {
      if (bytes[at] === LF) this.lineEnds++;
    }
    if (this.lineEnds >= 2) this.sink.ping();
    if (this.lineEnds >= 2 || at < bytes.length) this.lineEnds = 0;
    return bytes.subarray(at);
  }

  /** Returns how many bytes it used. */
  private takeMessage(bytes: Buffer): number {
    native.parse(bytes, bytes.length, true, table);
    const error = table[Field.Error];
    const end = table[Field.Body + 1] ?? 0;
    this.needed = error === ParseError.Incomplete ? end : 0;
    if (error === ParseError.Incomplete) return 0;
    this.broken = end === 0;
    this.sink.message(Message.copy(bytes, 0, this.broken ? Math.min(bytes.length, MAX_MESSAGE) : end, table, 0));
    if (this.broken) this.sink.lost();
    return end;
  }
}
