import { type Ip, ipFromWords } from "../../sip/ip.ts";
import { type Flow, TRANSPORTS, type Transport } from "../../transport/network.ts";

export interface Traced {
  /** Rises by one with each message. */
  readonly id: number;
  /** By the wall clock. */
  readonly time: number;
  readonly isSent: boolean;
  readonly transport: Transport;
  readonly local: { readonly ip: Ip; readonly port: number };
  readonly remote: { readonly ip: Ip; readonly port: number };
  readonly text: string;
}

/** In 32-bit words. The first four are two doubles. */
const Word = {
  Id: 0,
  Time: 2,
  Length: 4,
  Kind: 5,
  LocalPort: 6,
  RemotePort: 7,
  Local: 8,
  Remote: 12,
  SIZE: 16,
} as const;
const HEADER = Word.SIZE * 4;

const sizeOf = (length: number): number => HEADER + ((length + 7) & ~7);

/** The latest messages, as bytes outside the garbage-collected heap. A new one writes over the oldest. */
export class Ring {
  private readonly bytes: Buffer;
  private readonly words: Int32Array;
  private readonly doubles: Float64Array;
  /** Messages lie from `oldest` to `lapEnd`, and then from 0 to `next`. */
  private oldest = 0;
  private lapEnd = 0;
  private next = 0;

  constructor(size: number) {
    const memory = new ArrayBuffer(size);
    [this.bytes, this.words, this.doubles] = [Buffer.from(memory), new Int32Array(memory), new Float64Array(memory)];
  }

  add(id: number, time: number, isSent: boolean, { listener, local, remote, port }: Flow, text: string): void {
    const { words, doubles } = this;
    const size = sizeOf(text.length);
    if (this.next + size > this.bytes.length) [this.oldest, this.lapEnd, this.next] = [0, this.next, 0];
    while (this.oldest < this.lapEnd && this.oldest < this.next + size) this.oldest += this.sizeAt(this.oldest);
    const at = this.next >> 2;
    doubles[(at + Word.Id) >> 1] = id;
    doubles[(at + Word.Time) >> 1] = time;
    words[at + Word.Length] = text.length;
    words[at + Word.Kind] = TRANSPORTS.indexOf(listener.transport) * 2 + Number(isSent);
    words[at + Word.LocalPort] = listener.port;
    words[at + Word.RemotePort] = port;
    for (let index = 0; index < 4; index++) {
      words[at + Word.Local + index] = local.words[index] ?? 0;
      words[at + Word.Remote + index] = remote.words[index] ?? 0;
    }
    this.bytes.latin1Write(text, this.next + HEADER);
    this.next += size;
  }

  /** Oldest first: those after an id that hold `needle`. */
  read(afterId: number, needle: string): Traced[] {
    const found: Traced[] = [];
    for (const [start, end] of [
      [this.oldest, this.lapEnd],
      [0, this.next],
    ] as const) {
      for (let offset = start; offset < end; offset += this.sizeAt(offset)) {
        if ((this.doubles[offset >> 3] ?? 0) <= afterId) continue;
        const from = offset + HEADER;
        const text = this.bytes.latin1Slice(from, from + (this.words[(offset >> 2) + Word.Length] ?? 0));
        if (text.includes(needle)) found.push(this.decode(offset >> 2, text));
      }
    }
    return found;
  }

  private sizeAt(offset: number): number {
    return sizeOf(this.words[(offset >> 2) + Word.Length] ?? 0);
  }

  private decode(at: number, text: string): Traced {
    const word = (field: number): number => this.words[at + field] ?? 0;
    return {
      id: this.doubles[(at + Word.Id) >> 1] ?? 0,
      time: this.doubles[(at + Word.Time) >> 1] ?? 0,
      isSent: word(Word.Kind) % 2 === 1,
      transport: TRANSPORTS[word(Word.Kind) >> 1] ?? "udp",
      local: { ip: ipFromWords(this.words, at + Word.Local), port: word(Word.LocalPort) },
      remote: { ip: ipFromWords(this.words, at + Word.Remote), port: word(Word.RemotePort) },
      text,
    };
  }
}
