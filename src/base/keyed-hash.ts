/** Returns that many random bytes. Tests pass a seeded one. */
export type Random = (length: number) => Buffer;

export type KeyedHash = (text: string) => number;

/**
 * HalfSipHash-2-4 of latin1 text, with 32 bits out: a stranger cannot predict it, and it is cheap enough for every
 * message. It signs branches and tags. Nonces, which guard money, use SHA-256.
 */
export function createKeyedHash(key: Buffer): KeyedHash {
  const k0 = key.readInt32LE(0);
  const k1 = key.readInt32LE(4);
  return (text) => {
    let v0 = k0;
    let v1 = k1;
    let v2 = k0 ^ 0x6c796765;
    let v3 = k1 ^ 0x74656462;
    const { length } = text;
    const words = (length >> 2) + 1;
    // The pass after the last word is the finalisation.
    for (let index = 0; index <= words; index++) {
      let word = index === words - 1 ? length << 24 : 0;
      const at = index * 4;
      if (at + 4 <= length) {
        word =
          text.charCodeAt(at) |
          (text.charCodeAt(at + 1) << 8) |
          (text.charCodeAt(at + 2) << 16) |
          (text.charCodeAt(at + 3) << 24);
      } else {
        for (let rest = at; rest < length; rest++) word |= text.charCodeAt(rest) << ((rest - at) * 8);
      }
      if (index === words) v2 ^= 0xff;
      v3 ^= word;
      for (let round = index === words ? 4 : 2; round > 0; round--) {
        v0 = (v0 + v1) | 0;
        v1 = ((v1 << 5) | (v1 >>> 27)) ^ v0;
        v0 = (v0 << 16) | (v0 >>> 16);
        v2 = (v2 + v3) | 0;
        v3 = ((v3 << 8) | (v3 >>> 24)) ^ v2;
        v0 = (v0 + v3) | 0;
        v3 = ((v3 << 7) | (v3 >>> 25)) ^ v0;
        v2 = (v2 + v1) | 0;
        v1 = ((v1 << 13) | (v1 >>> 19)) ^ v2;
        v2 = (v2 << 16) | (v2 >>> 16);
      }
      v0 ^= word;
    }
    return (v1 ^ v3) >>> 0;
  };
}

/** Only the length shows in the time that it takes. */
export function equalInConstantTime(left: string, right: string): boolean {
  if (left.length !== right.length) return false;
  let difference = 0;
  for (let at = 0; at < left.length; at++) difference |= left.charCodeAt(at) ^ right.charCodeAt(at);
  return difference === 0;
}
