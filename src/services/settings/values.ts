/** What the configuration services share in judging and making values. */
import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { parseUri } from "../../sip/uri.ts";

/** Returns the value in its stored form, or refuses it with the schema's message, which says what would do. */
export function accept<Schema extends v.GenericSchema>(
  schema: Schema,
  what: string,
  value: unknown,
  isSecret = false,
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, value, { abortEarly: true });
  if (result.success) return result.output;
  const [{ message, path }] = result.issues;
  if (path) throw new Failure(`${quote(String(path[0].value))} is not valid in ${what}: ${message}`);
  throw new Failure(`${isSecret ? "That" : quote(String(value))} is not a valid ${what}: ${message}`);
}

export function quote(text: string): string {
  return `"${text.length > 80 ? `${text.slice(0, 80)}…` : text}"`;
}

/** Text that fits `pattern` once the spaces around it are gone. */
export function matching(pattern: RegExp, advice: string) {
  return v.pipe(v.string(), v.trim(), v.regex(pattern, advice));
}

export const EMAIL = matching(
  /^(?=.{0,254}$)([^\s\p{C}@<>(),;:"\\]+@[\p{L}\p{N}.-]+)?$/u,
  "give one such as ann@example.com",
);

/** A telephone number as people write it, without the separators. Undefined if it is not one. */
export function plainNumber(text: string): string | undefined {
  // In "+44 (0)20 …" the zero is for callers at home, and is no part of the international number.
  const number = text.replace(/^(\s*\+[\d\s]+)\(0\)/, "$1").replace(/[\s().\-/]/g, "");
  return /^\+?[\d*#]{1,32}$/.test(number) ? number : undefined;
}

export const SIP_URI = /^sips?:/i;

/** Nothing that could end the URI inside a request line or a header, and no headers of its own. */
export function acceptUri(text: string): string {
  if (/^[\w\-.!~*'()%;/:@&=+$,[\]]{1,512}$/.test(text) && parseUri(text)) return text;
  throw new Failure(`${quote(text)} is not a valid target: give a SIP URI such as sip:ann@example.com`);
}

export function randomHex(bytes: number): string {
  return crypto.getRandomValues(new Uint8Array(bytes)).toHex();
}

/** For lists that people read: 9 comes before 10. */
export function sortedByName<Item extends { name: string }>(items: readonly Item[]): Item[] {
  const keyOf = ({ name }: Item): string => name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(64, "0"));
  const keyed = items.map((item) => ({ item, key: keyOf(item) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0)).map(({ item }) => item);
}
