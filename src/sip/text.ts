/** Messages are held as latin1 strings: one character for each byte on the wire. */

const scratch = Buffer.allocUnsafeSlow(1024);

/** A copy that does not keep alive the whole message that it was cut from. */
export function detached(text: string): string {
  if (text.length > scratch.length) return Buffer.from(text, "latin1").toString("latin1");
  return scratch.latin1Slice(0, scratch.latin1Write(text));
}

export function toWire(text: string): string {
  return Buffer.from(text, "utf8").toString("latin1");
}

export function fromWire(text: string): string {
  return Buffer.from(text, "latin1").toString("utf8");
}

const isSpace = (code: number): boolean => code === 32 || code === 9 || code === 13 || code === 10;

/** In place of `trim`, which also takes byte A0: the end of "à" and of many other characters in UTF-8. */
export function trimmed(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(text.charCodeAt(start))) start++;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

/** Decodes %XX, except into control characters, which could end a header. */
export function unescaped(text: string): string {
  if (!text.includes("%")) return text;
  return text.replace(/%(?!7f)([2-9a-f][0-9a-f])/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** The user part of a URI (RFC 3261 §25.1), from wire text. */
export function escapedUser(text: string): string {
  return text.replace(
    /[^\w\-.!~*'()&=+$,]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

/** Text that cannot end its line. */
export function oneLine(text: string): string {
  return text.replace(/[^\t -~\x80-\xff]/g, " ");
}

export function quoted(text: string): string {
  return `"${oneLine(text).replace(/["\\]/g, "\\$&")}"`;
}

export function unquoted(text: string): string {
  if (text.length < 2 || !text.startsWith('"') || !text.endsWith('"')) return text;
  return text.includes("\\") ? text.slice(1, -1).replace(/\\(.)/gs, "$1") : text.slice(1, -1);
}

/** The first `wanted` character from `start` on that is outside quotes and angle brackets, or the length of the text. */
export function indexOutside(text: string, wanted: string, start = 0): number {
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (character === wanted) return at;
    if (character === '"') {
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === "\\") at++;
    } else if (character === "<") {
      at = text.indexOf(">", at);
      if (at < 0) break;
    }
  }
  return text.length;
}

/** Splits a header value at commas, or its parameters at semicolons. Empty items are left out. They are added to `items`. */
export function splitOutside(text: string, separator: "," | ";", items: string[] = []): string[] {
  const isList = text.includes(separator);
  for (let start = 0; start < text.length; ) {
    const end = isList ? indexOutside(text, separator, start) : text.length;
    const item = trimmed(text.slice(start, end));
    if (item) items.push(item);
    start = end + 1;
  }
  return items;
}

/** The value of a parameter in `;a=b;c`: empty when it has none, undefined when it is absent. `name` is lower case. */
export function param(params: string, name: string): string | undefined {
  if (params.length < name.length || !params.toLowerCase().includes(name)) return undefined;
  for (const item of splitOutside(params, ";")) {
    const equals = item.indexOf("=");
    const key = equals < 0 ? item : item.slice(0, equals).trimEnd();
    if (key.toLowerCase() === name) return equals < 0 ? "" : trimmed(item.slice(equals + 1));
  }
  return undefined;
}
