import { fromUlaw, RATE, SILENCE } from "./g711.ts";

/** The mean level, of 32,768, from which a packet is more than a line's noise. */
const VOICE = 64;
/** Less than this is the click of a caller who hangs up. */
const LEAST_SAMPLES = RATE / 2;
const TAIL_SAMPLES = RATE / 4;
const PATIENCE_MS = 10_000;
/** A timestamp that is further than this from the clock belongs to a new stream. */
const DRIFT_SAMPLES = RATE;

/** Puts each packet where its timestamp says, so loss leaves a gap and reordering leaves no trace. */
export class Recorder {
  private readonly audio: Uint8Array;
  private readonly startedAt: number;
  private lastVoiceAt: number;
  /** The timestamp of the first sample. */
  private origin: number | undefined;
  private voiced = 0;
  private end = 0;

  constructor(
    private readonly seconds: number,
    private readonly now: () => number,
  ) {
    this.audio = new Uint8Array(seconds * RATE).fill(SILENCE);
    this.startedAt = this.lastVoiceAt = now();
  }

  /** A gateway on an analogue line may never learn that the caller has gone. */
  get isOver(): boolean {
    const now = this.now();
    return now - this.startedAt >= this.seconds * 1000 || now - this.lastVoiceAt >= PATIENCE_MS;
  }

  add(timestamp: number, samples: Uint8Array): void {
    const elapsed = Math.round(((this.now() - this.startedAt) * RATE) / 1000);
    const drift = this.origin === undefined ? Number.POSITIVE_INFINITY : ((timestamp - this.origin) | 0) - elapsed;
    if (Math.abs(drift) > DRIFT_SAMPLES) this.origin = timestamp - elapsed;
    const at = (timestamp - (this.origin ?? 0)) | 0;
    if (at < 0 || at >= this.audio.length) return;
    const kept = samples.subarray(0, this.audio.length - at);
    this.audio.set(kept, at);
    if (kept.reduce((sum, code) => sum + Math.abs(fromUlaw(code)), 0) <= VOICE * kept.length) return;
    this.voiced += kept.length;
    this.end = Math.max(this.end, at + kept.length);
    this.lastVoiceAt = this.now();
  }

  /** Without the silence at its end. Undefined if nothing was said. */
  finish(): Uint8Array | undefined {
    return this.voiced < LEAST_SAMPLES ? undefined : this.audio.subarray(0, this.end + TAIL_SAMPLES);
  }
}
