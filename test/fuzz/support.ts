/** Properties over seeded random input. `make test` tries a fixed number of cases, and `make fuzz` goes on for a time. */
import { seeded } from "../support/clock.ts";

const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const FIRST = Number(process.env.SEED ?? 1) * 1_000_000;
/** Only `make fuzz` looks at the time. A case that takes this long has found something quadratic or worse. */
const SLOW_MS = 2000;

const MARKS = [
  ..."\r\n\t \0\"'`\\<>[](){};:,=/@%$#&?*+-.09\x80\xff",
  "\r\n",
  "%00",
  "-1",
  "65536",
  "1e999",
  "__proto__",
  "constructor",
];

export class Dice {
  constructor(seed) {
    this.next = seeded(seed);
  }

  below(bound) {
    return Math.floor(this.next() * bound);
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  some(most, make) {
    return Array.from({ length: this.below(most + 1) }, make);
  }

  /** A few small changes. Now and then a piece is repeated thousands of times. */
  damaged(sound, words = []) {
    let text = sound;
    for (let left = 1 + this.below(4); left > 0; left--) {
      const at = this.below(text.length + 1);
      const piece = text.slice(at, at + 1 + this.below(this.pick([3, 12, 60])));
      const from = this.below(text.length);
      const replacement = this.pick([
        () => "",
        () => piece + piece,
        () => this.pick(MARKS) + piece,
        () => this.pick(MARKS),
        () => this.pick([...MARKS, ...words]) + piece,
        () => text.slice(from, from + this.below(40)),
        () => String.fromCharCode(this.below(256)) + piece.slice(1),
        () => piece.repeat(this.below(20) === 0 ? 60_000 / (piece.length + 1) : 3),
      ])();
      text = text.slice(0, at) + replacement + text.slice(at + piece.length);
    }
    this.latest = text;
    return text;
  }

  /** As reads might deliver it. */
  chunks(text) {
    const chunks = [];
    for (let at = 0; at < text.length; at += chunks.at(-1).length)
      chunks.push(text.slice(at, at + 1 + this.below(this.pick([2, 50, 2000]) + text.length / 50)));
    return chunks;
  }
}

/** A failure names its seed, and the damaged text that was made last. */
export async function forAll(cases, property) {
  const end = performance.now() + SECONDS * 1000;
  for (let seed = FIRST; seed < FIRST + cases || performance.now() < end; seed++) {
    const [dice, began] = [new Dice(seed), performance.now()];
    try {
      await property(dice);
      if (SECONDS && performance.now() - began > SLOW_MS) throw new Error("it took too long");
    } catch (error) {
      const shown = JSON.stringify(dice.latest?.replace(/(.{1,60}?)\1{20,}/gs, "$1$1$1[and so on]").slice(0, 1500));
      error.message += ` (seed ${seed}: ${shown})`;
      throw error;
    }
  }
}

/** What `action` gives, or undefined if it refuses in the way that it may. */
export async function unlessRefused(Refusal, action) {
  try {
    return await action();
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}
