/** Addresses and times (3GPP TS 23.040 §9.1.2.5, §9.2.3.11). */
import { textOfSeptets, unpack } from "./alphabet.ts";

export class PduError extends Error {}

export type Encoding = "gsm7" | "8bit" | "ucs2";

/** §9.2.3.24.1 and .8. Parts count from 1. */
export interface Concatenation {
  readonly reference: number;
  readonly part: number;
  readonly total: number;
}

const DIGITS = "0123456789*#abc";
const TypeOfNumber = { International: 1, Alphanumeric: 5 } as const;

const semiOctets = (bytes: Uint8Array): number[] => [...bytes].flatMap((byte) => [byte & 15, byte >> 4]);

/** `length` is in semi-octets. */
export function decodeAddress(length: number, type: number, bytes: Uint8Array): string {
  const typeOfNumber = (type >> 4) & 7;
  if (typeOfNumber === TypeOfNumber.Alphanumeric) return textOfSeptets(unpack(bytes, Math.floor((length * 4) / 7)));
  const digits = semiOctets(bytes)
    .slice(0, length)
    .map((digit) => DIGITS.charAt(digit));
  return (typeOfNumber === TypeOfNumber.International ? "+" : "") + digits.join("");
}

export function encodeAddress(number: string): Buffer {
  const [, plus, digits] = /^(\+?)([\d*#]{1,20})$/.exec(number) ?? [];
  if (!digits) throw new PduError("a number has up to 20 digits");
  const hex = [...digits].map((digit) => DIGITS.indexOf(digit).toString(16)).join("");
  const swapped = hex.replace(/(.)(.?)/g, (_, low, high) => (high || "f") + low);
  return Buffer.concat([Buffer.of(digits.length, plus ? 0x91 : 0x81), Buffer.from(swapped, "hex")]);
}

/** In ms since 1970. Undefined for a date that cannot be; a zone that cannot be counts as UTC. */
export function decodeTime(bytes: Uint8Array): number | undefined {
  const digits = semiOctets(bytes);
  const [year = 0, month, day, hour, minute, second] = digits.slice(0, 12).join("").match(/../g) ?? [];
  const local = Date.parse(`${Number(year) < 90 ? 20 : 19}${year}-${month}-${day}T${hour}:${minute}:${second}Z`);
  if (Number.isNaN(local) || digits.slice(0, 12).some((digit) => digit > 9)) return undefined;
  const [tens = 0, ones = 0] = digits.slice(12);
  const quarters = (tens & 7) * 10 + ones;
  return ones > 9 || quarters > 56 ? local : local - (tens & 8 ? -quarters : quarters) * 900_000;
}
