/** The GSM 7-bit default alphabet and its extension table (3GPP TS 23.038 §6.2.1). */

const ESCAPE = 0x1b;

const BASIC =
  "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
  "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà";

const EXTENSION: Readonly<Record<number, string>> = {
  10: "\f",
  20: "^",
  40: "{",
  41: "}",
  47: "\\",
  60: "[",
  61: "~",
  62: "]",
  64: "|",
  101: "€",
};

/** One septet, or an escape and one. Undefined for a character that the alphabet lacks. */
export function septetsOf(character: string): number[] | undefined {
  const basic = BASIC.indexOf(character);
  if (basic >= 0) return basic === ESCAPE ? undefined : [basic];
  const extended = Object.entries(EXTENSION).find(([, each]) => each === character);
  return extended && [ESCAPE, Number(extended[0])];
}

/** An escape before a code that the extension table lacks is passed over, and two of them are a space. */
export function textOfSeptets(septets: Iterable<number>): string {
  let [text, isEscaped] = ["", false];
  for (const septet of septets) {
    if (septet === ESCAPE) text += isEscaped ? " " : "";
    else text += (isEscaped && EXTENSION[septet]) || BASIC.charAt(septet);
    isEscaped = septet === ESCAPE && !isEscaped;
  }
  return text;
}

/** §6.1.2.1: least significant bit first. */
export function pack(septets: readonly number[]): Buffer {
  const bytes = Buffer.alloc(Math.ceil((septets.length * 7) / 8) + 1);
  for (const [index, septet] of septets.entries()) {
    const [at, shift] = [(index * 7) >> 3, (index * 7) & 7];
    bytes.writeUInt16LE(bytes.readUInt16LE(at) | (septet << shift), at);
  }
  return bytes.subarray(0, -1);
}

export function unpack(bytes: Uint8Array, count: number): Uint8Array {
  return Uint8Array.from({ length: count }, (_, index) => {
    const [at, shift] = [(index * 7) >> 3, (index * 7) & 7];
    return (((bytes[at] ?? 0) | ((bytes[at + 1] ?? 0) << 8)) >> shift) & 0x7f;
  });
}

/** The septets that a user data header of so many octets takes up, with its fill bits. */
export const septetsUnder = (octets: number): number => Math.ceil((octets * 8) / 7);
