/** Sets of methods as bits. They are Kamailio's, since ul.add and ul.dump show them. */
const KNOWN = "INVITE CANCEL ACK BYE INFO REGISTER SUBSCRIBE NOTIFY MESSAGE OPTIONS PRACK UPDATE REFER PUBLISH";
const BITS = new Map(KNOWN.split(" ").map((method, index) => [method, 1 << index]));
const OTHER = 1 << 19;

export const ALL_METHODS = -1;

export const methodBit = (method: string): number => BITS.get(method) ?? OTHER;

/** A phone that names no method is taken to accept all. */
export function methodBits(methods: readonly string[]): number {
  return methods.reduce((bits, method) => bits | methodBit(method.toUpperCase()), 0) || ALL_METHODS;
}
