/** Writes SMS-SUBMIT (3GPP TS 23.040 §9.2.2.2). */
import { pack, septetsOf, septetsUnder } from "./alphabet.ts";
import { type Encoding, encodeAddress, PduError } from "./fields.ts";

export interface Submission {
  readonly to: string;
  /** Text goes in the GSM alphabet if it can, and else in UCS-2. Bytes go as 8-bit data. */
  readonly content: string | Uint8Array;
  /** Ties the parts together. Above 255 it takes 16 bits, and so a character of each part. */
  readonly reference: number;
}

const USER_DATA_OCTETS = 140;
const CODING = { gsm7: 0, "8bit": 4, ucs2: 8 };
/** SMS-SUBMIT, with a relative validity period, asking for a status report. */
const FIRST_OCTET = 0x31;
const HAS_HEADER = 0x40;
const VALID_FOR_A_DAY = 0xa7;

/** The units of each character, which no part may divide. */
function charactersOf(content: Submission["content"]): { encoding: Encoding; characters: number[][] } {
  if (typeof content !== "string") return { encoding: "8bit", characters: [...content].map((byte) => [byte]) };
  const septets = [...content].map(septetsOf);
  if (septets.every((each) => each !== undefined)) return { encoding: "gsm7", characters: septets };
  return { encoding: "ucs2", characters: [...content].map((each) => [...Buffer.from(each, "utf16le").swap16()]) };
}

function divide(characters: readonly number[][], room: number): number[][] {
  const parts: number[][] = [[]];
  for (const character of characters) {
    const last = parts.at(-1) ?? [];
    if (last.length + character.length > room) parts.push([...character]);
    else last.push(...character);
  }
  return parts;
}

function headerOf(reference: number, total: number, part: number): number[] {
  return reference > 255 ? [6, 8, 4, reference >> 8, reference & 255, total, part] : [5, 0, 3, reference, total, part];
}

function split({ content, reference }: Omit<Submission, "to">): { encoding: Encoding; parts: number[][] } {
  const { encoding, characters } = charactersOf(content);
  const roomBeside = (header: number): number =>
    encoding === "gsm7" ? 160 - septetsUnder(header) : USER_DATA_OCTETS - header;
  const whole = divide(characters, roomBeside(0));
  const header = headerOf(reference, 0, 0).length;
  return { encoding, parts: whole.length === 1 ? whole : divide(characters, roomBeside(header)) };
}

/** With a reference of 8 bits. */
export const countParts = (content: Submission["content"]): number => split({ content, reference: 0 }).parts.length;

/** The length, and then the data. */
function userData(encoding: Encoding, header: readonly number[], units: readonly number[]): number[] {
  if (encoding !== "gsm7") return [header.length + units.length, ...header, ...units];
  const septets = [...Array<number>(septetsUnder(header.length)).fill(0), ...units];
  const packed = pack(septets);
  packed.set(header);
  return [septets.length, ...packed];
}

/** A PDU in hex for each part, for the SIM's own service centre. Throws a PduError. */
export function encodeSubmit(submission: Submission): string[] {
  const { encoding, parts } = split(submission);
  if (parts.length > 255) throw new PduError("a message has up to 255 parts");
  const address = encodeAddress(submission.to);
  return parts.map((units, index) => {
    const header = parts.length > 1 ? headerOf(submission.reference, parts.length, index + 1) : [];
    const first = FIRST_OCTET | (header.length > 0 ? HAS_HEADER : 0);
    const octets = [
      0,
      first,
      0,
      ...address,
      0,
      CODING[encoding],
      VALID_FOR_A_DAY,
      ...userData(encoding, header, units),
    ];
    return Buffer.from(octets).toString("hex").toUpperCase();
  });
}
