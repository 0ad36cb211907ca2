/** Kamailio's conversions. Compiled scripts call these, and so does the folding of constants. */
import type { Result, Value } from "./module.ts";

const WHOLE_NUMBER = /^[ \t]*[-+]?(?:\d{1,15}|0x[\da-f]{1,12})[ \t]*$/i;
const TRUTH_WORDS = new Map(Object.entries({ yes: 1, true: 1, on: 1, enable: 1, no: 0, false: 0, off: 0, disable: 0 }));

export function truthWord(word: string): number | undefined {
  return TRUTH_WORDS.get(word.toLowerCase());
}

export function asInteger(value: Value): number | undefined {
  if (typeof value === "number") return value;
  if (value === null || !WHOLE_NUMBER.test(value)) return undefined;
  const number = Number(value);
  return Number.isNaN(number) ? undefined : number;
}

export function asBoolean(value: Value): boolean | undefined {
  const number = asInteger(value) ?? truthWord(str(value));
  return number === undefined ? undefined : number !== 0;
}

export function int(value: Value): number {
  return asInteger(value) ?? 0;
}

export function str(value: Value): string {
  return typeof value === "string" ? value : value === null ? "" : String(value);
}

/** The left operand's type decides, and `$null` is empty text there. */
export function add(left: Value, right: Value): Value {
  return typeof left === "number" ? left + int(right) : str(left) + str(right);
}

export function equal(left: Value, right: Value): boolean {
  return typeof (left ?? right) === "number" ? int(left) === int(right) : str(left) === str(right);
}

/** How keywords compare: numbers as numbers, text without regard to the case of ASCII letters. */
export function keywordEqual(left: Value, right: Value): boolean {
  if (typeof left === "number") return left === asInteger(right);
  const a = str(left);
  const b = str(right);
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) {
    if (lowerCase(a.charCodeAt(at)) !== lowerCase(b.charCodeAt(at))) return false;
  }
  return true;
}

function lowerCase(code: number): number {
  return code >= 65 && code <= 90 ? code + 32 : code;
}

export function returnCode(result: Result): number {
  return typeof result === "number" ? result : result === false ? -1 : 1;
}
