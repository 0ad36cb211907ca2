/** The audio of one call (RFC 3550): it plays, records, and hears keys (RFC 4733). */
import type { Random } from "../../base/keyed-hash.ts";
import { Alarm, type Timers } from "../../base/timers.ts";
import { fromAlaw, fromUlaw, RATE, SILENCE, toAlaw, toUlaw } from "./g711.ts";
import { OFFERED_KEYS, PCMA, PCMU, type Terms } from "./offer.ts";
import { Recorder } from "./recorder.ts";

const HEADER = 12;
const PACKET_MS = 20;
const PACKET_SAMPLES = (RATE * PACKET_MS) / 1000;
/** After a longer stall, a burst would only overflow the phone's buffer. */
const MAX_LATE_MS = 200;
const MAX_WAITING_KEYS = 4;

export const KEYS = "0123456789*#";

/** What the line is doing. */
interface Activity {
  /** Each 20 ms. Gives what to send. */
  tick(): Uint8Array | undefined;
  hear?(timestamp: number, samples: Uint8Array): void;
  /** The keys that end it. */
  readonly keys: string;
  /** `key` is empty unless one has ended it. */
  end(key: string): void;
}

function payloadOf(packet: Buffer): Buffer | undefined {
  const first = packet[0] ?? 0;
  let start = HEADER + 4 * (first & 0x0f);
  if (first >> 6 !== 2 || packet.length < start + 4) return undefined;
  if (first & 0x10) start += 4 + 4 * packet.readUInt16BE(start + 2);
  return packet.subarray(start, Math.max(0, packet.length - (first & 0x20 ? (packet.at(-1) ?? 0) : 0)));
}

export class Line {
  terms: Terms | undefined;
  isClosed = false;
  private activity: Activity | undefined;
  /** Those that came between two activities. */
  private readonly waitingKeys: string[] = [];
  /** Every packet of one key has the same timestamp. */
  private lastKeyAt: number | undefined;
  private readonly header: Buffer;
  private readonly ticker = new Alarm(() => this.tick());
  private due = 0;

  constructor(
    private readonly timers: Timers,
    random: Random,
    private readonly send: (packet: Uint8Array, port: number) => void,
  ) {
    this.header = Buffer.from([0x80, 0, ...random(HEADER - 2)]);
  }

  /** From now on it sends, if only silence: a gateway may take a pause for a dead call. */
  open(): void {
    this.due = this.timers.clock.now();
    this.tick();
  }

  close(): void {
    this.isClosed = true;
    this.timers.cancel(this.ticker);
    this.finish("");
  }

  /** Resolves with the one of `keys` that has cut it short, or else with nothing. */
  play(audio: Uint8Array, keys = ""): Promise<string> {
    let at = 0;
    const tick = (): Uint8Array => {
      at += PACKET_SAMPLES;
      if (at >= audio.length) this.finish("");
      return audio.subarray(at - PACKET_SAMPLES, at);
    };
    return new Promise((end) => this.begin({ tick, keys, end }));
  }

  /** Until #, a long silence, the end of the call or of its `seconds`. */
  record(seconds: number): Promise<Uint8Array | undefined> {
    const recorder = new Recorder(seconds, this.timers.clock.now);
    this.waitingKeys.length = 0;
    return new Promise((resolve) =>
      this.begin({
        tick: () => void (recorder.isOver && this.finish("")),
        hear: (timestamp, samples) => recorder.add(timestamp, samples),
        keys: "#",
        end: () => resolve(recorder.finish()),
      }),
    );
  }

  press(key: string): void {
    if (this.activity?.keys.includes(key)) this.finish(key);
    else if (!this.activity?.keys && this.waitingKeys.length < MAX_WAITING_KEYS) this.waitingKeys.push(key);
  }

  received(packet: Buffer): void {
    const payload = payloadOf(packet);
    if (!payload) return;
    const [type, timestamp] = [packet.readUInt8(1) & 0x7f, packet.readUInt32BE(4)];
    if (type === PCMU) this.activity?.hear?.(timestamp, payload);
    else if (type === PCMA)
      this.activity?.hear?.(
        timestamp,
        Uint8Array.from(payload, (code) => toUlaw(fromAlaw(code))),
      );
    else if ((type === this.terms?.keys || type === OFFERED_KEYS) && timestamp !== this.lastKeyAt) {
      this.lastKeyAt = timestamp;
      const key = KEYS[payload[0] ?? -1];
      if (key) this.press(key);
    }
  }

  private begin(activity: Activity): void {
    this.activity = activity;
    if (this.isClosed) this.finish("");
    while (this.activity?.keys && this.waitingKeys.length > 0) this.press(this.waitingKeys.shift() ?? "");
  }

  private finish(key: string): void {
    const { activity } = this;
    this.activity = undefined;
    activity?.end(key);
  }

  private tick(): void {
    const { header, terms, timers } = this;
    const samples = new Uint8Array(PACKET_SAMPLES).fill(SILENCE);
    samples.set(this.activity?.tick() ?? []);
    if (terms?.port && terms.direction.startsWith("send")) {
      header.writeUInt8(terms.codec, 1);
      header.writeUInt16BE((header.readUInt16BE(2) + 1) & 0xffff, 2);
      const payload = terms.codec === PCMA ? samples.map((code) => toAlaw(fromUlaw(code))) : samples;
      this.send(Buffer.concat([header, payload]), terms.port);
    }
    header.writeUInt32BE((header.readUInt32BE(4) + PACKET_SAMPLES) >>> 0, 4);
    const now = timers.clock.now();
    this.due = Math.max(this.due + PACKET_MS, now - MAX_LATE_MS);
    timers.arm(this.ticker, this.due - now);
  }
}
