/** RADIUS packets (RFC 2865 §3, RFC 2866 §3), each with a Message-Authenticator (RFC 3579 §3.2). */
import { createHash, createHmac, timingSafeEqual } from "node:crypto";

export const Code = {
  AccessRequest: 1,
  AccessAccept: 2,
  AccessReject: 3,
  AccountingRequest: 4,
  AccountingResponse: 5,
  AccessChallenge: 11,
} as const;

export const Type = {
  UserName: 1,
  ServiceType: 6,
  CalledStationId: 30,
  CallingStationId: 31,
  NasIdentifier: 32,
  AcctStatusType: 40,
  AcctDelayTime: 41,
  AcctSessionId: 44,
  AcctSessionTime: 46,
  AcctTerminateCause: 49,
  AcctMultiSessionId: 50,
  EventTimestamp: 55,
  ConnectInfo: 77,
  MessageAuthenticator: 80,
  NasPortId: 87,
  DigestResponse: 206,
  DigestAttributes: 207,
} as const;

/** A number is 32 bits, and text is UTF-8. An empty value is left out. */
export type Attribute = readonly [type: number, value: string | number | Uint8Array];

const UNSIGNED =
  "its answer has no Message-Authenticator. For FreeRADIUS before 3.2.5, begin its authorize section with: " +
  "update reply { Message-Authenticator := 0x00 }";

const HEADER = 20;
const DIGEST = 16;
export const MAX_VALUE = 253;

export function encodeAttribute([type, value]: Attribute): Buffer {
  const bytes = typeof value === "number" ? Buffer.alloc(4) : Buffer.from(value).subarray(0, MAX_VALUE);
  if (typeof value === "number") bytes.writeUInt32BE(value >>> 0);
  return bytes.length === 0 ? bytes : Buffer.concat([Buffer.of(type, bytes.length + 2), bytes]);
}

const signature = (packet: Buffer, secret: string): Buffer => createHmac("md5", secret).update(packet).digest();
const checksum = (packet: Buffer, secret: string): Buffer => createHash("md5").update(packet).update(secret).digest();

/** `random` has 17 bytes. The signature comes first, where it also protects a server that does not ask for one. */
export function encodeRequest(code: number, attributes: readonly Attribute[], secret: string, random: Buffer): Buffer {
  const blank: Attribute = [Type.MessageAuthenticator, Buffer.alloc(DIGEST)];
  const packet = Buffer.concat([Buffer.alloc(HEADER), ...[blank, ...attributes].map(encodeAttribute)]);
  packet.set([code, random.readUInt8(DIGEST)]);
  packet.writeUInt16BE(packet.length, 2);
  if (code === Code.AccessRequest) random.copy(packet, 4, 0, DIGEST);
  signature(packet, secret).copy(packet, HEADER + 2);
  if (code === Code.AccountingRequest) checksum(packet, secret).copy(packet, 4);
  return packet;
}

/** Where the value of the Message-Authenticator begins: 0 without one, and undefined if the attributes are malformed. */
function signatureAt(packet: Buffer): number | undefined {
  let found = 0;
  for (let at = HEADER; at < packet.length; ) {
    const length = packet[at + 1] ?? 0;
    const isSignature = packet[at] === Type.MessageAuthenticator;
    if (length < 2 || at + length > packet.length || (isSignature && (found || length !== DIGEST + 2)))
      return undefined;
    if (isSignature) found = at + 2;
    at += length;
  }
  return found;
}

/** The code of a genuine response to `request`, or else what is wrong with it. */
export function readResponse(
  datagram: Buffer,
  request: Buffer,
  secret: string,
  mayBeUnsigned: boolean,
): number | string {
  const length = datagram.length >= HEADER ? datagram.readUInt16BE(2) : 0;
  const packet = Buffer.from(datagram.subarray(0, length));
  const [code = 0, at] = [packet[0], signatureAt(packet)];
  const isAccess = request[0] === Code.AccessRequest;
  const expected: number[] = isAccess
    ? [Code.AccessAccept, Code.AccessReject, Code.AccessChallenge]
    : [Code.AccountingResponse];
  if (
    length < HEADER ||
    length > datagram.length ||
    at === undefined ||
    packet[1] !== request[1] ||
    !expected.includes(code)
  )
    return "its answer is malformed";
  request.copy(packet, 4, 4, HEADER);
  if (!timingSafeEqual(checksum(packet, secret), datagram.subarray(4, HEADER))) return "it has another secret";
  // An Accounting-Response lets nobody in, and servers differ in how they sign one.
  if (!isAccess) return code;
  // MD5 alone lets whoever is on the way turn a reject into an accept (CVE-2024-3596).
  if (at === 0) return mayBeUnsigned ? code : UNSIGNED;
  const isGenuine = timingSafeEqual(
    signature(packet.fill(0, at, at + DIGEST), secret),
    datagram.subarray(at, at + DIGEST),
  );
  return isGenuine ? code : "its Message-Authenticator is wrong";
}
