/** The network's side of the PDUs, written apart from the codec. */

const hex = (...octets) => Buffer.from(octets).toString("hex").toUpperCase();
const swapped = (digits) => digits.replace(/(.)(.?)/g, (_, low, high) => (high || "F") + low);

/** Letters, digits and spaces have the same codes in the GSM alphabet. */
function packed(ascii) {
  const bits = [...ascii].reduceRight((sum, each) => (sum << 7n) | BigInt(each.charCodeAt(0)), 0n);
  return hex(
    ...Array.from({ length: Math.ceil((ascii.length * 7) / 8) }, (_, at) => Number((bits >> BigInt(8 * at)) & 255n)),
  );
}

function address(number) {
  if (/[a-z]/i.test(number)) return hex(Math.ceil((number.length * 7) / 4), 0xd0) + packed(number);
  const digits = number.replace("+", "");
  return hex(digits.length, number === digits ? 0x81 : 0x91) + swapped(digits);
}

let seconds = 0;
/** Each is a second after the one before, as the PDUs of two texts differ at least in that. */
function stamp(zone = "00") {
  const time = new Date(Date.UTC(2030, 0, 7, 10, 0, seconds++));
  return swapped(time.toISOString().slice(2, 19).replace(/\D/g, "")) + zone;
}

/** SMS-DELIVER in UCS-2. Like some phones, it divides a text without regard to surrogate pairs. */
export function deliveries(from, text, { reference = 7, zone, size = 67 } = {}) {
  const pieces = text.length <= 70 && size === 67 ? [text] : text.match(new RegExp(`[^]{1,${size}}`, "g"));
  const tie = reference > 255 ? [6, 8, 4, reference >> 8, reference & 255] : [5, 0, 3, reference];
  return pieces.map((piece, at) => {
    const header = pieces.length > 1 ? hex(...tie, pieces.length, at + 1) : "";
    const data = header + hex(...Buffer.from(piece, "utf16le").swap16());
    return `00${header ? 44 : "04"}${address(from)}0008${stamp(zone)}${hex(data.length / 2)}${data}`;
  });
}

export const statusReport = (to, reference, status) =>
  `0006${hex(reference)}${address(to)}${stamp()}${stamp()}${hex(status)}`;
