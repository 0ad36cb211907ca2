import { native } from "../base/native.ts";
import { Field, Header, type HeaderKind, MAX_MESSAGE, ParseError, Row, TABLE_SIZE } from "./table.ts";
import { splitOutside } from "./text.ts";

/** RFC 3261 §7.3.3 and the IANA registry. */
const COMPACT_NAMES: Readonly<Record<string, string>> = {
  a: "accept-contact",
  b: "referred-by",
  c: "content-type",
  d: "request-disposition",
  e: "content-encoding",
  f: "from",
  i: "call-id",
  j: "reject-contact",
  k: "supported",
  l: "content-length",
  m: "contact",
  n: "identity-info",
  o: "event",
  r: "refer-to",
  s: "subject",
  t: "to",
  u: "allow-events",
  v: "via",
  x: "session-expires",
  y: "identity",
};

/** The full, lower-case form of a header's name. */
export function canonicalName(name: string): string {
  const lower = name.toLowerCase();
  return (lower.length === 1 && COMPACT_NAMES[lower]) || lower;
}

const NAME_OF_KIND: readonly string[] = Object.keys(Header).map((key) =>
  key === "CSeq" ? "cseq" : key.replace(/\B[A-Z]/g, "-$&").toLowerCase(),
);
const KIND_OF_NAME = new Map(
  Object.values(Header)
    .slice(1)
    .map((kind) => [NAME_OF_KIND[kind], kind]),
);

const COMMON_METHODS = ["INVITE", "ACK", "BYE", "REGISTER", "OPTIONS", "CANCEL", "NOTIFY", "SUBSCRIBE"];

/** A constant where there is one: it compares at once, and does not keep its message alive. */
function methodAt(text: string, start: number, end: number): string {
  for (const method of COMMON_METHODS)
    if (method.length === end - start && text.startsWith(method, start)) return method;
  return text.slice(start, end);
}

function copyTable(tables: Uint16Array, at: number): Uint16Array {
  const size = Field.Headers + (tables[at + Field.HeaderCount] ?? 0) * Row.SIZE;
  // The compiler inlines this, and not `slice`.
  const table = new Uint16Array(size);
  for (let index = 0; index < size; index++) table[index] = tables[at + index] ?? 0;
  return table;
}

/** A message as it arrived: its bytes and the parser's offsets into them. Values are cut out when asked for. */
export class Message {
  /** In a response, the method of CSeq. */
  readonly method: string;
  /** The Request-URI, or the reason phrase. */
  readonly target: string;
  /** 0 in a request. */
  readonly status: number;
  /** A bit for each kind of header that it has. Most of those that are looked for are absent. */
  private readonly kinds: number;
  private knownCallId: string | undefined;

  constructor(
    readonly text: string,
    private readonly table: Uint16Array,
  ) {
    this.method = methodAt(text, this.field(Field.Method), this.field(Field.Method + 1));
    this.target = this.span(Field.Target);
    this.status = this.field(Field.Status);
    let kinds = 0;
    for (let at = Field.Headers + Row.Kind; at < table.length; at += Row.SIZE) kinds |= 1 << (table[at] ?? 0);
    this.kinds = kinds;
  }

  /** Copies the message at `offset`, and its table at `tableAt`, out of buffers that will be used again. */
  static copy(bytes: Buffer, offset: number, length: number, tables: Uint16Array, tableAt: number): Message {
    return new Message(bytes.latin1Slice(offset, offset + length), copyTable(tables, tableAt));
  }

  field(index: number): number {
    return this.table[index] ?? 0;
  }

  span(index: number): string {
    return this.text.slice(this.field(index), this.field(index + 1));
  }

  get callId(): string {
    this.knownCallId ??= this.span(Field.CallId);
    return this.knownCallId;
  }
  get fromUri(): string {
    return this.span(Field.FromUri);
  }
  get fromTag(): string {
    return this.span(Field.FromTag);
  }
  get toUri(): string {
    return this.span(Field.ToUri);
  }
  get toTag(): string {
    return this.span(Field.ToTag);
  }
  get cseq(): number {
    return this.field(Field.CSeqHigh) * 65536 + this.field(Field.CSeqLow);
  }
  get branch(): string {
    return this.span(Field.ViaBranch);
  }
  get body(): string {
    return this.span(Field.Body);
  }
  get headerCount(): number {
    return this.field(Field.HeaderCount);
  }

  kind(row: number): number {
    return this.field(Field.Headers + row * Row.SIZE + Row.Kind);
  }

  /** Where a header starts. One past the last row gives the end of the headers. */
  start(row: number): number {
    return this.field(row < this.headerCount ? Field.Headers + row * Row.SIZE + Row.Start : Field.HeadersEnd);
  }

  valueStart(row: number): number {
    return this.field(Field.Headers + row * Row.SIZE + Row.Value);
  }

  valueEnd(row: number): number {
    return this.field(Field.Headers + row * Row.SIZE + Row.Value + 1);
  }

  /** The whole header as written, with its line end. */
  line(row: number): string {
    return this.text.slice(this.start(row), this.start(row + 1));
  }

  name(row: number): string {
    const kind = this.kind(row);
    if (kind !== Header.Other) return NAME_OF_KIND[kind] ?? "";
    const start = this.start(row);
    return canonicalName(this.text.slice(start, this.text.indexOf(":", start)).trimEnd());
  }

  /** A header's value, unfolded. */
  value(row: number): string {
    const value = this.text.slice(this.valueStart(row), this.valueEnd(row));
    return value.includes("\n") ? value.replace(/\r?\n[ \t]*/g, " ") : value;
  }

  /** The first row of a kind from `from` on, or -1. */
  find(kind: HeaderKind, from = 0): number {
    return this.kinds & (1 << kind) ? this.search(kind, from) : -1;
  }

  private search(kind: HeaderKind, from: number): number {
    const { table } = this;
    for (let row = from, at = Field.Headers + from * Row.SIZE + Row.Kind; at < table.length; row++, at += Row.SIZE) {
      if (table[at] === kind) return row;
    }
    return -1;
  }

  /** The rows of a kind, or of a name in any of its spellings. */
  rows(header: HeaderKind | string): number[] {
    const name = typeof header === "string" ? canonicalName(header) : "";
    const kind = typeof header === "string" ? (KIND_OF_NAME.get(name) ?? Header.Other) : header;
    const rows: number[] = [];
    for (let row = this.find(kind); row >= 0; row = this.find(kind, row + 1)) {
      if (kind !== Header.Other || !name || this.isNamed(row, name)) rows.push(row);
    }
    return rows;
  }

  /** Most names differ in their first letter, which is cheaper to see than the whole. A compact one may differ there too. */
  private isNamed(row: number, name: string): boolean {
    const start = this.start(row);
    const mayBeCompact = this.text.charCodeAt(start + 1) <= 32 || this.text[start + 1] === ":";
    return (
      (mayBeCompact || (this.text.charCodeAt(start) | 32) === (name.charCodeAt(0) | 32)) && this.name(row) === name
    );
  }

  header(header: HeaderKind | string): string | undefined {
    const row = typeof header === "string" ? (this.rows(header)[0] ?? -1) : this.find(header);
    return row < 0 ? undefined : this.value(row);
  }

  /** Every value of a comma-separated header, in order, over all its lines. */
  list(header: HeaderKind | string): string[] {
    const values: string[] = [];
    if (typeof header === "string") for (const row of this.rows(header)) splitOutside(this.value(row), ",", values);
    else
      for (let row = this.find(header); row >= 0; row = this.find(header, row + 1))
        splitOutside(this.value(row), ",", values);
    return values;
  }

  /** Every line of a kind, as written. */
  lines(kind: HeaderKind): string {
    let lines = "";
    for (let row = this.find(kind); row >= 0; row = this.find(kind, row + 1)) lines += this.line(row);
    return lines;
  }

  get from(): string {
    return this.header(Header.From) ?? "";
  }
  get to(): string {
    return this.header(Header.To) ?? "";
  }
}

const scratchBytes = Buffer.allocUnsafeSlow(MAX_MESSAGE);
const scratchTable = new Uint16Array(TABLE_SIZE);

/** Parses text as if it had come in a datagram. `Field.Error` says whether it is sound. */
export function parseMessage(text: string): Message {
  native.parse(scratchBytes, scratchBytes.latin1Write(text), false, scratchTable);
  if (text.length > MAX_MESSAGE) scratchTable[Field.Error] = ParseError.TooLarge;
  return new Message(text, copyTable(scratchTable, 0));
}
