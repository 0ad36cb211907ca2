/** ITU-T G.711. The voicemail keeps all audio as mu-law, one byte for each of 8,000 samples a second. */
export const RATE = 8000;
export const SILENCE = 0xff;

const BIAS = 0x84;

export function fromUlaw(code: number): number {
  const bits = ~code;
  const magnitude = ((((bits & 0x0f) << 3) + BIAS) << ((bits >> 4) & 7)) - BIAS;
  return bits & 0x80 ? -magnitude : magnitude;
}

export function toUlaw(sample: number): number {
  const biased = Math.min(Math.round(Math.abs(sample)) + BIAS, 0x7fff);
  const segment = 24 - Math.clz32(biased);
  return ~((sample < 0 ? 0x80 : 0) | (segment << 4) | ((biased >> (segment + 3)) & 0x0f)) & 0xff;
}

export function fromAlaw(code: number): number {
  const bits = code ^ 0x55;
  const [step, segment] = [((bits & 0x0f) << 4) + 8, (bits >> 4) & 7];
  const magnitude = segment === 0 ? step : (step + 0x100) << (segment - 1);
  return bits & 0x80 ? magnitude : -magnitude;
}

export function toAlaw(sample: number): number {
  const magnitude = Math.min(Math.abs(sample), 0x7fff);
  const segment = Math.max(0, 24 - Math.clz32(magnitude));
  return ((sample < 0 ? 0 : 0x80) | (segment << 4) | ((magnitude >> (Math.max(1, segment) + 3)) & 0x0f)) ^ 0x55;
}
