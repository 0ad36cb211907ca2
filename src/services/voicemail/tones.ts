/** The voicemail has no voice of its own, and so no language. */
import { RATE, toUlaw } from "./g711.ts";

const LEVEL = 6000;

/** Each note is a frequency in Hz, 0 for a pause, and its ms. */
function tune(...notes: (readonly [hertz: number, ms: number])[]): Uint8Array {
  const sound = ([hertz, ms]: (typeof notes)[number]): Uint8Array =>
    Uint8Array.from({ length: (ms * RATE) / 1000 }, (_, at) =>
      toUlaw(LEVEL * Math.sin((2 * Math.PI * hertz * at) / RATE)),
    );
  return Buffer.concat(notes.map(sound));
}

export const pause = (ms: number): Uint8Array => tune([0, ms]);

export const TONES = {
  /** In place of a greeting. */
  chime: tune([523, 200], [659, 200], [784, 300], [0, 300]),
  speak: tune([1000, 500]),
  unheard: tune([880, 120], [0, 80], [880, 120], [0, 300]),
  heard: tune([880, 120], [0, 300]),
  done: tune([660, 120], [990, 200], [0, 300]),
  noMore: tune([660, 200], [520, 200], [390, 400]),
};
