import type { KeyedHash } from "../base/keyed-hash.ts";
import { Timed, type Timers } from "../base/timers.ts";

/** All that is kept of a server transaction while it waits out retransmissions (timers I, J and L). */
export interface Remains {
  /** What a retransmission is answered with; empty for nothing. */
  readonly response: string;
  /** The port that its responses went to. */
  readonly port: number;
  /** Whether it is an INVITE that got a 2xx. */
  readonly accepted: boolean;
}

const BUCKETS = 1 << 15;
const PAGE_BYTES = 1 << 16;
/** A place is a page's number times this, plus an offset. It is more than the longest entry. */
const PAGE_SPAN = 1 << 18;

/** The offsets in an entry. Its key and its response follow. */
const Entry = { Older: 0, Until: 8, Hash: 16, KeyLength: 20, Length: 24, Port: 28, Accepted: 30, SIZE: 32 } as const;

class Page {
  readonly view: DataView;
  used = 0;
  count = 0;
  until = 0;

  constructor(readonly bytes: Buffer) {
    this.view = new DataView(bytes.buffer);
  }
}

/**
 * Under load, nearly all transactions are finished ones, and as objects they would be most of the garbage collector's
 * work. They end in the order that they came, so they are written to a queue of pages instead. Each hash bucket leads
 * to its newest entry, and each entry to the next older one.
 */
export class Finished extends Timed {
  size = 0;
  bytes = 0;
  private readonly newest = new Float64Array(BUCKETS);
  private readonly pages: Page[] = [];
  /** The number of `pages[0]`. Place 0 is therefore always gone. */
  private firstPage = 1;
  private spare: Buffer | undefined;

  constructor(
    private readonly timers: Timers,
    private readonly hash: KeyedHash,
    /** Beyond it the oldest are forgotten early, and a late retransmission is taken for a new request. */
    private readonly mostBytes = Number.POSITIVE_INFINITY,
  ) {
    super();
  }

  add(key: string, { response, port, accepted }: Remains, wait: number): void {
    const page = this.pageWithRoom(Entry.SIZE + key.length + response.length);
    const { view, bytes, used: at } = page;
    const hash = this.hash(key);
    const until = this.timers.clock.now() + wait;
    view.setFloat64(at + Entry.Older, this.newest[hash % BUCKETS] ?? 0);
    view.setFloat64(at + Entry.Until, until);
    view.setUint32(at + Entry.Hash, hash);
    view.setUint32(at + Entry.KeyLength, key.length);
    view.setUint32(at + Entry.Length, response.length);
    view.setUint16(at + Entry.Port, port);
    view.setUint8(at + Entry.Accepted, Number(accepted));
    page.used += Entry.SIZE + bytes.latin1Write(key, at + Entry.SIZE);
    if (response) page.used += bytes.latin1Write(response, page.used);
    page.until = Math.max(page.until, until);
    page.count++;
    this.size++;
    this.newest[hash % BUCKETS] = (this.firstPage + this.pages.length - 1) * PAGE_SPAN + at;
    if (this.timerId < 0) this.timers.arm(this, wait);
  }

  find(key: string): Remains | undefined {
    if (this.size === 0) return undefined;
    const hash = this.hash(key);
    for (let place = this.newest[hash % BUCKETS] ?? 0; place >= this.firstPage * PAGE_SPAN; ) {
      const number = Math.floor(place / PAGE_SPAN);
      const page = this.pages[number - this.firstPage];
      if (!page) break;
      const at = place - number * PAGE_SPAN;
      const remains = page.view.getUint32(at + Entry.Hash) === hash ? this.read(page, at, key) : undefined;
      if (remains) return remains;
      place = page.view.getFloat64(at + Entry.Older);
    }
    return undefined;
  }

  expire(): void {
    const now = this.timers.clock.now();
    while (this.pages[0] && this.pages[0].until <= now) this.dropOldest();
    const [oldest] = this.pages;
    if (oldest) this.timers.arm(this, oldest.until - now);
  }

  private dropOldest(): void {
    const page = this.pages.shift();
    if (!page) return;
    this.firstPage++;
    this.size -= page.count;
    this.bytes -= page.bytes.length;
    if (page.bytes.length === PAGE_BYTES) this.spare = page.bytes;
  }

  private read({ view, bytes }: Page, at: number, key: string): Remains | undefined {
    const keyEnd = at + Entry.SIZE + view.getUint32(at + Entry.KeyLength);
    const lapsed = view.getFloat64(at + Entry.Until) <= this.timers.clock.now();
    if (lapsed || bytes.latin1Slice(at + Entry.SIZE, keyEnd) !== key) return undefined;
    return {
      response: bytes.latin1Slice(keyEnd, keyEnd + view.getUint32(at + Entry.Length)),
      port: view.getUint16(at + Entry.Port),
      accepted: view.getUint8(at + Entry.Accepted) === 1,
    };
  }

  private pageWithRoom(length: number): Page {
    const last = this.pages.at(-1);
    if (last && last.used + length <= last.bytes.length) return last;
    while (this.bytes >= this.mostBytes) this.dropOldest();
    const reused = length <= PAGE_BYTES ? this.spare : undefined;
    if (reused) this.spare = undefined;
    const page = new Page(reused ?? Buffer.allocUnsafeSlow(Math.max(PAGE_BYTES, length)));
    this.pages.push(page);
    this.bytes += page.bytes.length;
    return page;
  }
}
