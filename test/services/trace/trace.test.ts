import { test } from "uvu";
import * as assert from "uvu/assert";
import { Ring } from "../../../src/services/trace/ring.ts";
import { masked, Trace } from "../../../src/services/trace/trace.ts";
import { parseIp } from "../../../src/sip/ip.ts";

const FLOW = {
  listener: { transport: "tcp", port: 5060 },
  local: parseIp("2001:db8::1"),
  remote: parseIp("2001:db8::2"),
  port: 40_000,
};

test("the ring always holds the latest messages, whole and in order", () => {
  const [ring, sent] = [new Ring(4096), []];
  for (let id = 1; id <= 2000; id++) {
    sent.push(`${id}\xff`.padEnd((id * id * 37) % 900, "x"));
    ring.add(id, id, false, FLOW, sent.at(-1));
    const held = ring.read(0, "").map(({ text }) => text);
    assert.ok(held.length >= Math.min(id, 3));
    assert.equal(held, sent.slice(-held.length));
  }
  const [{ remote, transport }] = ring.read(1999, "");
  assert.equal([transport, remote.ip.text, remote.port], ["tcp", "2001:db8::2", 40_000]);
});

test("credentials and keys are masked however they are written, and the length stays", () => {
  for (const text of [
    'Authorization: Digest username="201", response="SECRET", nc=1',
    'proxy-authorization : digest realm="r",\r\n RESPONSE = SECRET',
    "Authorization: Bearer SECRET",
    "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:SECRET|2^20;inline:SECRET",
    "Contact: <sip:201:SECRET@192.0.2.1>",
  ]) {
    assert.is(masked(`${text}\r\n`), `${text.replaceAll("SECRET", "******")}\r\n`);
  }
});

test("a search learns nothing of what is masked", () => {
  const trace = new Trace(() => 0);
  trace.add(false, FLOW, "INVITE sip:SECRET@box SIP/2.0\r\n");
  trace.add(false, FLOW, "INVITE sip:202@box SIP/2.0\r\nAuthorization: Bearer SECRET\r\n");
  assert.equal(
    trace.read(0, "SECRET", 1).map(({ id }) => id),
    [1],
  );
});

test("registrations and keepalives push out no call", () => {
  const trace = new Trace(() => 0);
  trace.add(false, FLOW, "INVITE sip:202@box SIP/2.0\r\nCall-ID: one\r\n\r\n");
  for (let count = 0; count < 5000; count++) trace.add(false, FLOW, "REGISTER sip:box SIP/2.0\r\n".padEnd(1000));
  assert.is(trace.ofCall("one", 10).length, 1);
  assert.is(trace.ofCall("on", 10).length, 0);
});

test.run();
