const RATE = 8000;

/** The share of the signal's energy that is at one frequency (Goertzel's algorithm). */
export function shareAt(samples, frequency) {
  const factor = 2 * Math.cos((2 * Math.PI * frequency) / RATE);
  let [last, before, energy] = [0, 0, 1];
  for (const sample of samples) {
    [last, before] = [sample + factor * last - before, last];
    energy += sample * sample;
  }
  return (2 * (last * last + before * before - factor * last * before)) / samples.length / energy;
}

export const sine = (hertz, seconds, rate = RATE) =>
  Int16Array.from({ length: seconds * rate }, (_, at) => 8000 * Math.sin((2 * Math.PI * hertz * at) / rate));

/** `data` is a typed array of samples in that format. */
export function wavOf(data, { rate = RATE, channels = 1, tag = 1, bits = 16, before = "" } = {}) {
  const words = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);
  const frame = (channels * bits) / 8;
  const format = words(16, tag + (channels << 16), rate, rate * frame, frame + (bits << 16));
  const parts = ["WAVE", before, "fmt ", format, "data", words(data.byteLength), data.buffer];
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from("RIFF"), words(body.length), body]);
}

export const samplesOf = (wav) =>
  Array.from({ length: (wav.length - 44) >> 1 }, (_, at) => wav.readInt16LE(44 + 2 * at));

export const asFile = (bytes) => `data:;base64,${Buffer.from(bytes).toString("base64")}`;
