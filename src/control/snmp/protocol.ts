/** Answers one request of SNMP version 1 or 2c (RFC 3416 §4.2) from a list of variables. Nothing can be written. */
import { equalInConstantTime } from "../../base/keyed-hash.ts";
import { toWire } from "../../sip/text.ts";
import { compareOids, encode, encodeInteger, encodeOid, type Oid, readInteger, readOid, Tag, valuesIn } from "./ber.ts";

export interface Variable {
  readonly oid: Oid;
  /** Encoded. */
  readonly value: Buffer;
}

interface Request {
  readonly isFirstVersion: boolean;
  readonly community: Buffer;
  readonly type: number;
  readonly id: number;
  readonly nonRepeaters: number;
  readonly repetitions: number;
  readonly oids: readonly Oid[];
}

const Pdu = { Get: 0xa0, GetNext: 0xa1, Response: 0xa2, Set: 0xa3, GetBulk: 0xa5 } as const;
const Fault = { None: 0, TooBig: 1, NoSuchName: 2, NotWritable: 17 } as const;
const [NO_SUCH_OBJECT, NO_SUCH_INSTANCE, END_OF_VIEW] = [encode(0x80), encode(0x81), encode(0x82)];

/** One Ethernet frame, both ways. */
export const MAX_DATAGRAM = 1472;
/** What is left of that for variables. */
const roomIn = ({ community }: Request): number => MAX_DATAGRAM - 40 - community.length;

function readRequest(datagram: Buffer): Request | undefined {
  const [message] = valuesIn(datagram);
  const [version, community, pdu] = valuesIn(message?.tag === Tag.Sequence ? message.content : undefined);
  const fields = valuesIn(pdu?.content);
  const [number, id, nonRepeaters, repetitions] = [version, ...fields].map(readInteger);
  const bindings = valuesIn(fields[3]?.content);
  const oids = bindings.flatMap(({ content }) => [readOid(valuesIn(content)[0])].filter((oid) => oid !== undefined));
  const types: number[] = [Pdu.Get, Pdu.GetNext, Pdu.Set, ...(number === 1 ? [Pdu.GetBulk] : [])];
  if ((number !== 0 && number !== 1) || community?.tag !== Tag.Text || !pdu || !types.includes(pdu.tag))
    return undefined;
  if (id === undefined || nonRepeaters === undefined || repetitions === undefined || oids.length < bindings.length)
    return undefined;
  return {
    isFirstVersion: number === 0,
    community: community.content,
    type: pdu.tag,
    id,
    nonRepeaters,
    repetitions,
    oids,
  };
}

function exactly(variables: readonly Variable[], oid: Oid): Variable {
  const isSibling = (other: Variable): boolean =>
    compareOids(other.oid.slice(0, -1), oid.slice(0, other.oid.length - 1)) === 0;
  const found = variables.find((each) => compareOids(each.oid, oid) === 0);
  return found ?? { oid, value: variables.some(isSibling) ? NO_SUCH_INSTANCE : NO_SUCH_OBJECT };
}

function after(variables: readonly Variable[], oid: Oid): Variable {
  return variables.find((each) => compareOids(each.oid, oid) > 0) ?? { oid, value: END_OF_VIEW };
}

const binding = ({ oid, value }: Variable): Buffer => encode(Tag.Sequence, encodeOid(oid), value);

/** §4.2.3. It ends where the datagram is full, however many repetitions were asked for. */
function bulk(variables: readonly Variable[], request: Request): Variable[] {
  const single = Math.max(0, request.nonRepeaters);
  const found: Variable[] = [];
  let room = roomIn(request);
  function add(variable: Variable): boolean {
    room -= binding(variable).length;
    return room >= 0 && found.push(variable) > 0;
  }
  let row = request.oids.slice(single).map((oid): Variable => ({ oid, value: Buffer.of() }));
  let fits = request.oids.slice(0, single).every((oid) => add(after(variables, oid)));
  for (let left = request.repetitions; fits && left > 0 && row.some(({ value }) => value !== END_OF_VIEW); left--) {
    row = row.map(({ oid }) => after(variables, oid));
    fits = row.every(add);
  }
  return found;
}

function respond(
  { isFirstVersion, community, id }: Request,
  fault: number,
  index: number,
  found: readonly Variable[],
): Buffer {
  const fields = [id, fault, index].map((each) => encodeInteger(each));
  const pdu = encode(Pdu.Response, ...fields, encode(Tag.Sequence, ...found.map(binding)));
  return encode(Tag.Sequence, encodeInteger(isFirstVersion ? 0 : 1), encode(Tag.Text, community), pdu);
}

/** What is malformed or has another community gets no answer. `read` gives the variables in their order. */
export function answer(datagram: Buffer, community: string, read: () => readonly Variable[]): Buffer | undefined {
  const request = datagram.length <= MAX_DATAGRAM ? readRequest(datagram) : undefined;
  if (!request || !equalInConstantTime(request.community.toString("latin1"), toWire(community))) return undefined;
  const { isFirstVersion, type, oids } = request;
  const asked = oids.map((oid) => ({ oid, value: encode(Tag.Null) }));
  if (type === Pdu.Set) return respond(request, isFirstVersion ? Fault.NoSuchName : Fault.NotWritable, 1, asked);
  const variables = read();
  if (type === Pdu.GetBulk) return respond(request, Fault.None, 0, bulk(variables, request));
  const found = oids.map((oid) => (type === Pdu.Get ? exactly : after)(variables, oid));
  const missing = found.findIndex(({ value }) => [NO_SUCH_OBJECT, NO_SUCH_INSTANCE, END_OF_VIEW].includes(value));
  if (isFirstVersion && missing >= 0) return respond(request, Fault.NoSuchName, missing + 1, asked);
  const response = respond(request, Fault.None, 0, found);
  return response.length <= MAX_DATAGRAM ? response : respond(request, Fault.TooBig, 0, isFirstVersion ? asked : []);
}
