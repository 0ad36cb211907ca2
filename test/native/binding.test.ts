import { constants } from "node:os";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Datagram, native } from "../../src/base/native.ts";
import { Field, Header, ParseError, Row, TABLE_SIZE } from "../../src/sip/table.ts";

const v4 = (word) => Int32Array.of(0, 0, 0xffff, word);
const LOOPBACK = v4(0x7f000001);
const REQUEST = [
  "OPTIONS sip:bob@example.com SIP/2.0",
  "Via: SIP/2.0/UDP pc.example.com:5070;rport;received=192.0.2.1;branch=z9hG4bK1, SIP/2.0/TCP next",
  "From: <sip:alice@example.com>;tag=a",
  "To: sip:bob@example.com;tag=b",
  "Call-ID: call",
  "CSeq: 65538 OPTIONS",
  "Max-Forwards: 70",
  "",
  "body",
].join("\r\n");

function parse(text, stream = false) {
  const table = new Uint16Array(TABLE_SIZE);
  native.parse(Buffer.from(text), text.length, stream, table);
  return table;
}

const opened = [];
function open(onReadable = () => {}, batch = 4) {
  const buffers = {
    receivedBytes: new Uint8Array(batch * 65536),
    received: new Int32Array(batch * Datagram.SIZE),
    tables: new Uint16Array(batch * TABLE_SIZE),
    outgoingBytes: Buffer.from(REQUEST),
    outgoing: new Int32Array(batch * Datagram.SIZE),
  };
  const udp = native.udpCreate(buffers, onReadable);
  opened.push(udp);
  const { socket, port } = native.udpBind(udp, LOOPBACK, 0, 0, 0);
  const sendToSelf = (...ports) => {
    for (const [i, to] of ports.entries()) {
      buffers.outgoing.set([socket, 0, REQUEST.length, to, ...LOOPBACK], i * Datagram.SIZE);
    }
    return native.udpSend(udp, ports.length);
  };
  return { ...buffers, udp, socket, port, sendToSelf };
}

test.after.each(() => {
  for (const udp of opened.splice(0)) native.udpClose(udp);
});

test("every field is where table.ts says", () => {
  const table = parse(REQUEST);
  const spans = {
    Body: "body",
    Method: "OPTIONS",
    Target: "sip:bob@example.com",
    CallId: "call",
    FromUri: "sip:alice@example.com",
    FromTag: "a",
    ToUri: "sip:bob@example.com",
    ToTag: "b",
    Via: "SIP/2.0/UDP pc.example.com:5070;rport;received=192.0.2.1;branch=z9hG4bK1",
    ViaTransport: "UDP",
    ViaHost: "pc.example.com",
    ViaBranch: "z9hG4bK1",
    ViaRport: ";rport",
    ViaReceived: ";received=192.0.2.1",
  };
  const numbers = {
    Error: 0,
    Status: 0,
    Start: 0,
    HeadersStart: REQUEST.indexOf("Via"),
    HeadersEnd: REQUEST.indexOf("\r\nbody"),
    CSeqHigh: 1,
    CSeqLow: 2,
    MaxForwards: 71,
    ViaNext: REQUEST.indexOf("SIP/2.0/TCP"),
    ViaPort: 5070,
    HeaderCount: 6,
  };
  const textAt = (index) => REQUEST.slice(table[index], table[index + 1]);
  for (const [name, text] of Object.entries(spans)) assert.is(textAt(Field[name]), text, name);
  for (const [name, number] of Object.entries(numbers)) assert.is(table[Field[name]], number, name);
  const callId = Field.Headers + 3 * Row.SIZE;
  assert.is(table[callId + Row.Start], REQUEST.indexOf("Call-ID"));
  assert.is(textAt(callId + Row.Value), "call");
});

test("every header kind is what table.ts says", () => {
  const kindOf = (name) => parse(`SIP/2.0 200 OK\r\n${name}: x\r\n\r\n`)[Field.Headers + Row.Kind];
  for (const [name, kind] of Object.entries(Header)) {
    assert.is(kindOf(name.replace(/([a-z])([A-Z])/g, "$1-$2")), kind, name);
  }
  const { Via, From, To, CallId, Contact, ContentLength, ContentType, Supported, ReferTo, Other } = Header;
  const compact = [Via, From, To, CallId, Contact, ContentLength, ContentType, Supported, ReferTo, Other];
  assert.equal([..."vftimlckrs"].map(kindOf), compact);
});

test("faults have the numbers in table.ts and distinct texts", () => {
  assert.is(parse("")[Field.Error], ParseError.Empty);
  assert.is(parse("OPT", true)[Field.Error], ParseError.Incomplete);
  assert.is(parse("GET / HTTP/1.1\r\n\r\n")[Field.Error], ParseError.NotSip);
  assert.is(parse(REQUEST.replace("2.0", "3.0"))[Field.Error], ParseError.Version);
  assert.is(parse(REQUEST.padEnd(65536))[Field.Error], ParseError.TooLarge);
  assert.is(native.parseErrors[parse(REQUEST.replace("Call-ID", "X"))[Field.Error]], "Missing Call-ID");
  assert.is(new Set(native.parseErrors).size, native.parseErrors.length);
});

test("the wheel keeps its buffers, floors times and hands out a full batch in parts", () => {
  const start = 1_800_000_000_000;
  const commands = Float64Array.of(7, start + 30.9, 8, start + 10, 9, start + 20, 6, start + 5, 6, -1);
  const expired = new Int32Array(2);
  const wheel = native.wheelCreate(start + 0.5, commands, expired);
  assert.is(expired.buffer.byteLength, 8);
  Bun.gc(true);
  assert.is(native.wheelNext(wheel, 5), start + 10);
  assert.is(native.wheelAdvance(wheel, 0, start + 9.9), 0);
  assert.is(native.wheelAdvance(wheel, 0, start + 30), 2);
  assert.equal([...expired], [8, 9]);
  assert.is(native.wheelAdvance(wheel, 0, start + 30), 1);
  assert.is(expired[0], 7);
  assert.is(native.wheelNext(wheel, 0), -1);
});

test("a bad command throws and costs no other timer", () => {
  const wheel = native.wheelCreate(0, Float64Array.of(2 ** 22, 5, 1, Number.NaN, 2, 9), new Int32Array(1));
  assert.throws(() => native.wheelNext(wheel, 3), /timer id must be from 0 to 4194303/);
  assert.is(native.wheelNext(wheel, 0), 9);
});

test("a batch is sent around a refused datagram, received and parsed", () => {
  const { udp, socket, port, sendToSelf, outgoing, received, receivedBytes, tables } = open();
  assert.is(sendToSelf(port, 0, port), 1);
  assert.is(outgoing[Datagram.SIZE + Datagram.Length], -constants.errno.EINVAL);
  assert.is(native.udpReceive(udp, 1000), 2);
  const second = [...received.subarray(Datagram.SIZE, 2 * Datagram.SIZE)];
  assert.equal(second, [socket, 65536, REQUEST.length, port, ...LOOPBACK, ...LOOPBACK]);
  assert.is(Buffer.from(receivedBytes.buffer, 65536, REQUEST.length).toString(), REQUEST);
  assert.equal(tables.slice(TABLE_SIZE, 2 * TABLE_SIZE), parse(REQUEST));
  assert.is(native.udpReceive(udp, 0), 0);
});

test("each watch rings once, and never after closing", async () => {
  let rings = 0;
  let rung = Promise.withResolvers();
  const watched = open(() => rung.resolve(++rings));
  const closed = open(() => rung.resolve(++rings));
  closed.sendToSelf(closed.port);
  native.udpWatch(closed.udp);
  native.udpClose(closed.udp);
  native.udpWatch(watched.udp);
  watched.sendToSelf(watched.port);
  native.udpWatch(watched.udp);
  assert.is(await rung.promise, 1);
  rung = Promise.withResolvers();
  native.udpWatch(watched.udp);
  assert.is(await rung.promise, 2);
});

test("a watch keeps the process alive, and closing lets it exit", () => {
  const script = `
    import { native } from ${JSON.stringify(join(import.meta.dir, "../../src/base/native.ts"))};
    const outgoing = new Int32Array(12);
    const buffers = { receivedBytes: new Uint8Array(65536), received: new Int32Array(12), outgoing,
      tables: new Uint16Array(${TABLE_SIZE}), outgoingBytes: new Uint8Array(1) };
    const udp = native.udpCreate(buffers, () => { console.log("rang"); native.udpClose(udp); });
    outgoing.set([0, 0, 1, native.udpBind(udp, Int32Array.of(${LOOPBACK}), 0, 0, 0).port, ${LOOPBACK}]);
    native.udpWatch(udp);
    setTimeout(() => native.udpSend(udp, 1), 20).unref();`;
  const child = Bun.spawnSync([process.execPath, "-e", script], { timeout: 10_000 });
  assert.equal([child.exitCode, child.stdout.toString()], [0, "rang\n"]);
});

test("a failed system call has the name of errno", () => {
  const { udp, port } = open();
  const hasCode = (code) => (error) => error.code === code;
  assert.throws(() => native.udpBind(udp, LOOPBACK, port, 0, 0), hasCode("EADDRINUSE"));
  native.udpClose(udp);
  assert.throws(() => native.udpReceive(udp, 0), hasCode("EBADF"));
});

test("the source address that faces loopback is loopback", () => {
  const source = new Int32Array(4);
  assert.ok(native.sourceAddress(v4(0x7f000002), source));
  assert.equal(source, LOOPBACK);
});

test("bad arguments are named", () => {
  const { udp, ...buffers } = open();
  const table = new Uint16Array(TABLE_SIZE);
  const wheel = native.wheelCreate(0, new Float64Array(2), new Int32Array(1));
  assert.throws(() => native.parse(new Uint8Array(4), 5, false, table), /length must be from 0 to 4/);
  assert.throws(() => native.parse(new Uint8Array(4), 4, false, table.subarray(1)), /table must have a length/);
  assert.throws(() => native.parse("text", 4, false, table), /bytes must be a Uint8Array/);
  assert.throws(() => native.wheelAdvance(wheel, 2, 0), /commandCount must be from 0 to 1/);
  assert.throws(() => native.wheelAdvance(wheel, 0, Number.NaN), /now must be from/);
  assert.throws(() => native.wheelNext(udp, 0), /must be a wheel/);
  assert.throws(() => native.udpReceive(wheel, 0), /must be a UDP handle/);
  assert.throws(() => native.udpWatch(), /must be a UDP handle/);
  assert.throws(() => native.udpSend(udp, 5), /count must be from 0 to 4/);
  assert.throws(() => native.udpBind(udp, LOOPBACK, 1.5, 0, 0), /port must be an integer/);
  assert.throws(() => native.udpBind(udp, new Int32Array(3), 0, 0, 0), /address must have a length/);
  assert.throws(() => native.udpCreate({ ...buffers, tables: undefined }, () => {}), /tables must be a Uint16Array/);
  assert.throws(() => native.udpCreate(buffers), /onReadable must be a function/);
});

test.run();
