import { MAX_MESSAGE } from "../../../sip/table.ts";
import { unescaped, unquoted } from "../../../sip/text.ts";
import {
  custom,
  integer,
  optional,
  type Transformation,
  text,
  transformation,
  type Value,
} from "../../language/module.ts";
import { int } from "../../language/values.ts";
import { parseConstantSubstitution } from "../textops/substitution.ts";

const plain = (about: string, run: (value: string) => Value): Transformation => transformation({ about, run });

const counted = (about: string, run: (value: string, count: number) => Value): Transformation =>
  transformation({ about, args: [integer("count")], run });

const marked = (about: string, run: (value: string, mark: string) => Value): Transformation =>
  transformation({ about, args: [text("text")], run });

const digest = (algorithm: "md5" | "sha1" | "sha256"): Transformation =>
  plain(`The ${algorithm.toUpperCase()} hash, in hex.`, (value) =>
    Bun.CryptoHasher.hash(algorithm, Buffer.from(value, "latin1"), "hex"),
  );

const recoded = (about: string, from: BufferEncoding, to: BufferEncoding): Transformation =>
  plain(about, (value) => Buffer.from(value, from).toString(to));

/** JavaScript's own case mapping and trimming would also change bytes inside UTF-8. */
export const lowerCase = (value: string): string => value.replace(/[A-Z]+/g, (run) => run.toLowerCase());
const upperCase = (value: string): string => value.replace(/[a-z]+/g, (run) => run.toUpperCase());
const trimStart = (value: string): string => value.replace(/^[ \t\r\n]+/, "");

function trimEnd(value: string): string {
  let end = value.length;
  while (end > 0 && " \t\r\n".includes(value.charAt(end - 1))) end--;
  return value.slice(0, end);
}

function substring(value: string, offset: number, length: number): Value {
  if (length < 0 || offset >= value.length || offset < -value.length) return null;
  return value.slice(offset).slice(0, length || undefined);
}

function replaceAll(value: string, old: string, replacement: string): Value {
  const pieces = old ? value.split(old) : [value];
  const size = value.length + (pieces.length - 1) * (replacement.length - old.length);
  return size > MAX_MESSAGE ? null : pieces.join(replacement);
}

export const textTransformations: Record<string, Transformation> = {
  "s.len": plain("The length in bytes.", (value) => value.length),
  "s.int": plain("The number, or 0.", int),
  "s.tolower": plain("In lower case.", lowerCase),
  "s.toupper": plain("In upper case.", upperCase),
  "s.trim": plain("Without white space at either end.", (value) => trimEnd(trimStart(value))),
  "s.ltrim": plain("Without white space at the start.", trimStart),
  "s.rtrim": plain("Without white space at the end.", trimEnd),
  "s.rmws": plain("Without any white space.", (value) => value.replace(/[ \t\r\n]/g, "")),
  "s.numeric": plain("Only the digits.", (value) => value.replace(/\D/g, "")),
  "s.unquote": plain("Without the double quotes around it.", unquoted),
  "s.substr": transformation({
    about: "A part. A negative offset counts from the end, and length 0 takes the rest.",
    args: [integer("offset"), integer("length")],
    run: substring,
  }),
  "s.select": transformation({
    about: "One field, counted from 0, or from the end where the index is negative.",
    args: [integer("index"), text("separator")],
    run: (value, index, separator) => value.split(separator).at(index) ?? "",
  }),
  "s.strip": counted("Without its first characters.", (value, count) => value.substring(count)),
  "s.striptail": counted("Without its last characters.", (value, count) => value.substring(0, value.length - count)),
  "s.before": marked("What precedes the first such text; all of it where there is none.", (value, mark) =>
    value.includes(mark) ? value.slice(0, value.indexOf(mark)) : value,
  ),
  "s.after": marked("What follows the first such text; empty where there is none.", (value, mark) =>
    value.includes(mark) ? value.slice(value.indexOf(mark) + mark.length) : "",
  ),
  "s.count": marked("How often the text occurs.", (value, mark) => (mark ? value.split(mark).length - 1 : 0)),
  "s.rm": marked("Without that text.", (value, mark) => replaceAll(value, mark, "")),
  "s.replace": transformation({
    about: "With each occurrence replaced; `$null` where that would pass 64 kB.",
    args: [text("old"), text("new")],
    run: replaceAll,
  }),
  "re.subst": transformation({
    about: "After a substitution such as that of `subst`, but without variables.",
    args: [custom("/pattern/replacement/flags", parseConstantSubstitution)],
    run: (value, substitute) => substitute(value),
  }),
  "s.escape.user": plain("Escaped for the user part of a URI.", (value) =>
    value.replace(/[^\w\-.!~*'()&=+$,;?]/g, percent),
  ),
  "s.unescape.user": plain("With `%41` and its like decoded, except into control characters.", unescaped),
  "s.escape.param": plain("Escaped for a URI parameter.", (value) => value.replace(/[^\w\-.!~*'()[\]/:&+$]/g, percent)),
  "s.unescape.param": plain("The same as s.unescape.user.", unescaped),
  "s.encode.hexa": recoded("In hex.", "latin1", "hex"),
  "s.decode.hexa": recoded("From hex.", "hex", "latin1"),
  "s.encode.base64": recoded("In Base64.", "latin1", "base64"),
  "s.decode.base64": recoded("From Base64.", "base64", "latin1"),
  "s.sha1": digest("sha1"),
  "s.escape.common": plain("With a backslash before each quote and backslash.", (value) =>
    value.replace(/["'\\]/g, "\\$&"),
  ),
  "s.unescape.common": plain("Without those.", (value) => value.replace(/\\(["'\\])/g, "$1")),
  "s.prefixes": transformation({
    about: "Each of its beginnings, with commas.",
    args: [optional(integer("longest"))],
    run: (value, longest) =>
      Array.from(value.slice(0, Math.min(64, longest || 64)), (_, at) => value.slice(0, at + 1)).join(),
  }),
  "s.md5": digest("md5"),
  "s.sha256": digest("sha256"),
};

function percent(character: string): string {
  return `%${Buffer.from(character, "latin1").toString("hex")}`;
}
