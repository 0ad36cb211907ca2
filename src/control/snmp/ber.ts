/** As much of ASN.1's basic encoding as SNMP uses (RFC 3417 §8). */
export const Tag = {
  Integer: 2,
  Text: 4,
  Null: 5,
  Oid: 6,
  Sequence: 0x30,
  Counter: 0x41,
  Gauge: 0x42,
  Ticks: 0x43,
} as const;

export type Oid = readonly number[];

export interface Value {
  readonly tag: number;
  readonly content: Buffer;
}

const MAX_ARCS = 128;

/** The values that stand one after another in these bytes. None, unless all are whole. */
export function valuesIn(bytes: Buffer | undefined): Value[] {
  const values: Value[] = [];
  for (let at = 0; bytes && at < bytes.length; ) {
    const first = bytes[at + 1] ?? 0x80;
    const width = first < 0x80 ? 0 : first - 0x80;
    const start = at + 2 + width;
    if (first === 0x80 || width > 4 || start > bytes.length) return [];
    const end = start + (width ? bytes.readUIntBE(at + 2, width) : first);
    if (end > bytes.length) return [];
    values.push({ tag: bytes.readUInt8(at), content: bytes.subarray(start, end) });
    at = end;
  }
  return values;
}

export function readInteger(value: Value | undefined): number | undefined {
  const length = value?.tag === Tag.Integer ? value.content.length : 0;
  return length >= 1 && length <= 5 ? value?.content.readIntBE(0, length) : undefined;
}

export function readOid(value: Value | undefined): Oid | undefined {
  if (value?.tag !== Tag.Oid || (value.content.at(-1) ?? 0x80) & 0x80) return undefined;
  const arcs: number[] = [];
  let arc = 0;
  for (const byte of value.content) {
    arc = arc * 128 + (byte & 0x7f);
    if (arc >= 2 ** 32) return undefined;
    if (byte & 0x80) continue;
    arcs.push(arc);
    arc = 0;
  }
  const [joined = 0, ...rest] = arcs;
  const first = Math.min(2, Math.floor(joined / 40));
  return arcs.length < MAX_ARCS ? [first, joined - 40 * first, ...rest] : undefined;
}

export function encode(tag: number, ...parts: Uint8Array[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const head = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.of(tag, ...head), ...parts]);
}

export function encodeInteger(value: number, tag: number = Tag.Integer): Buffer {
  let width = 1;
  while (value >= 2 ** (8 * width - 1) || value < -(2 ** (8 * width - 1))) width++;
  const content = Buffer.alloc(width);
  content.writeIntBE(value, 0, width);
  return encode(tag, content);
}

export const encodeText = (text: string): Buffer => encode(Tag.Text, Buffer.from(text));

export function encodeOid([first = 0, second = 0, ...rest]: Oid): Buffer {
  const septets = (arc: number, mark = 0): number[] => [
    ...(arc >= 128 ? septets(Math.floor(arc / 128), 0x80) : []),
    (arc % 128) | mark,
  ];
  return encode(Tag.Oid, Buffer.from([40 * first + second, ...rest].flatMap((arc) => septets(arc))));
}

export function compareOids(one: Oid, other: Oid): number {
  const at = one.findIndex((arc, index) => arc !== other[index]);
  return at < 0 ? one.length - other.length : (one[at] ?? 0) - (other[at] ?? -1);
}
