/** Reads a PDU as a modem gives it: in hex, behind the service centre's address (3GPP TS 23.040 §9.2.2). */
import { septetsUnder, textOfSeptets, unpack } from "./alphabet.ts";
import { type Concatenation, decodeAddress, decodeTime, type Encoding, PduError } from "./fields.ts";

/** One short message, which may be a part of a longer one. */
export interface Part {
  readonly kind: "deliver" | "submit";
  /** The sender, or of a submit the recipient. It may be a name. */
  readonly address: string;
  readonly time: number | undefined;
  readonly encoding: Encoding;
  /** Septets or octets. They stay undecoded, since a character can be split over two parts. */
  readonly units: Uint8Array;
  readonly concatenation: Concatenation | undefined;
}

export interface StatusReport {
  readonly kind: "status-report";
  /** The recipient of the message that it is about. */
  readonly address: string;
  readonly reference: number;
  /** TP-Status, §9.2.3.15. */
  readonly status: number;
}

const HAS_HEADER = 0x40;
/** The length of the validity period, by its format. */
const VALIDITY_OCTETS = [0, 7, 1, 7];

class Reader {
  constructor(private rest: Buffer) {}

  take(count: number): Buffer {
    if (count > this.rest.length) throw new PduError("it is cut short");
    const taken = this.rest.subarray(0, count);
    this.rest = this.rest.subarray(count);
    return taken;
  }

  octet(): number {
    return this.take(1).readUInt8();
  }

  address(): string {
    const [length, type] = [this.octet(), this.octet()];
    if (length > 24) throw new PduError("its address is too long");
    return decodeAddress(length, type, this.take(Math.ceil(length / 2)));
  }
}

/** TS 23.038 §4. A reserved coding counts as the default alphabet. */
function encodingOf(scheme: number): Encoding {
  if (scheme >= 0xf0) return scheme & 4 ? "8bit" : "gsm7";
  if (scheme >= 0x80) return scheme >= 0xe0 ? "ucs2" : "gsm7";
  if (scheme & 0x20) throw new PduError("it is compressed");
  return (["gsm7", "8bit", "ucs2"] as const)[(scheme >> 2) & 3] ?? "gsm7";
}

/** §9.2.3.24: the last such element counts, and one whose numbers cannot be is ignored. */
function concatenationIn(header: Buffer): Concatenation | undefined {
  let found: Concatenation | undefined;
  for (let at = 1; at + 1 < header.length; at += 2 + header.readUInt8(at + 1)) {
    const [id, length] = [header.readUInt8(at), header.readUInt8(at + 1)];
    if (!((id === 0 && length === 3) || (id === 8 && length === 4)) || at + 2 + length > header.length) continue;
    const [total, part] = [header.readUInt8(at + length), header.readUInt8(at + length + 1)];
    if (part >= 1 && part <= total) found = { reference: header.readUIntBE(at + 2, length - 2), part, total };
  }
  return found;
}

function readUserData(reader: Reader, encoding: Encoding, hasHeader: boolean): Pick<Part, "units" | "concatenation"> {
  const length = reader.octet();
  const data = reader.take(encoding === "gsm7" ? Math.ceil((length * 7) / 8) : length);
  const header = new Reader(data).take(hasHeader ? (data[0] ?? 0) + 1 : 0);
  const units =
    encoding === "gsm7" ? unpack(data, length).subarray(septetsUnder(header.length)) : data.subarray(header.length);
  return { units, concatenation: concatenationIn(header) };
}

/** Throws a PduError. What follows the PDU, such as a SIM's padding, is ignored. */
export function decodePdu(hex: string): Part | StatusReport {
  if (!/^([\da-f]{2})+$/i.test(hex)) throw new PduError("it is not hexadecimal");
  const reader = new Reader(Buffer.from(hex, "hex"));
  reader.take(reader.octet());
  const first = reader.octet();
  // §9.2.3.1: the reserved type is read as a deliver.
  const kind = (["deliver", "submit", "status-report"] as const)[first & 3] ?? "deliver";
  const reference = kind === "deliver" ? 0 : reader.octet();
  const address = reader.address();
  if (kind === "status-report") return { kind, address, reference, status: reader.take(15).readUInt8(14) };
  const encoding = encodingOf(reader.take(2).readUInt8(1));
  const time = kind === "deliver" ? decodeTime(reader.take(7)) : undefined;
  if (kind === "submit") reader.take(VALIDITY_OCTETS[(first >> 3) & 3] ?? 0);
  return { kind, address, time, encoding, ...readUserData(reader, encoding, (first & HAS_HEADER) !== 0) };
}

/** The text of parts that follow each other. 8-bit data has none. */
export function textOf(parts: readonly Part[]): string {
  const [first] = parts;
  if (!first) return "";
  const change = parts.findIndex(({ encoding }) => encoding !== first.encoding);
  if (change > 0) return textOf(parts.slice(0, change)) + textOf(parts.slice(change));
  const units = Buffer.concat(parts.map((part) => part.units));
  if (first.encoding !== "ucs2") return first.encoding === "gsm7" ? textOfSeptets(units) : "";
  return units
    .subarray(0, units.length & ~1)
    .swap16()
    .toString("utf16le")
    .toWellFormed();
}
