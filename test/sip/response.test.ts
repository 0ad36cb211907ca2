import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildAck, buildCancel } from "../../src/sip/hop-by-hop.ts";
import { parseIp } from "../../src/sip/ip.ts";
import { parseMessage } from "../../src/sip/message.ts";
import { buildResponse } from "../../src/sip/response.ts";
import { faultOf, isAnswerable } from "../../src/sip/validate.ts";
import { stampVia } from "../../src/sip/via.ts";
import { invite, inviteText } from "./support.ts";

const OK = { status: 200, reason: "OK" };
const respond = (request, reply) =>
  buildResponse(request, stampVia(undefined, request, parseIp("192.0.2.9"), 7, false), reply, "t");

test("a response repeats the headers of RFC 3261 §8.2.6 and no others", () => {
  const request = invite({ Subject: "x", v: "SIP/2.0/TCP next" }, "body");
  const expected = [
    "SIP/2.0 486 Busy  X: y",
    "Via: SIP/2.0/UDP 192.0.2.1:5070;branch=z9hG4bK1;received=192.0.2.9",
    "From: <sip:alice@example.com>;tag=a",
    "To: <sip:bob@example.com>;tag=t",
    "Call-ID: call",
    "CSeq: 1 INVITE",
    "v: SIP/2.0/TCP next",
    "Retry-After: 5",
    "Content-Length: 0\r\n\r\n",
  ];
  assert.is(
    respond(request, { status: 486, reason: "Busy\r\nX: y", headers: "Retry-After: 5\r\n" }),
    expected.join("\r\n"),
  );
});

test("a 100 gets no To tag, and a dialog keeps its own", () => {
  assert.is(parseMessage(respond(invite(), { status: 100, reason: "Trying" })).toTag, "");
  assert.is(parseMessage(respond(invite({ To: "<sip:b@h>;tag=b" }), OK)).to, "<sip:b@h>;tag=b");
});

test("a quoted pair in a sound request comes back untouched", () => {
  const From = '"\\\0" <sip:a@h>;tag=a';
  assert.is(parseMessage(respond(invite({ From }), OK)).from, From);
});

test("the 400 for bare line feeds or repeated headers is well-formed", () => {
  for (const text of [
    inviteText({ To: "<sip:b@h>\r\n ;x" }).replaceAll("\r\n", "\n"),
    inviteText({ t: "<sip:c@h>", i: "2" }),
  ]) {
    const request = parseMessage(text);
    const response = parseMessage(respond(request, faultOf(request)));
    assert.equal([response.status, faultOf(response), response.callId, response.toTag], [400, undefined, "call", "t"]);
  }
});

test("no control character, wherever it stands in a request, gets into its 400", () => {
  const text = inviteText({ v: "SIP/2.0/TCP next" });
  let answered = 0;
  for (const junk of ["\n", "\r", "\0", "\x1b", "\x7f", "\rX: y", "\r\rX: y", "\n\n", "\n \n "]) {
    for (let at = 0; at < text.length; at++) {
      const request = parseMessage(text.slice(0, at) + junk + text.slice(at));
      const fault = faultOf(request);
      if (!fault || !isAnswerable(request)) continue;
      answered++;
      const response = respond(request, fault);
      const lines = /^SIP\/2\.0 [ -~]+\r\n((Via|v|From|To|Call-ID|CSeq) *:[ -~]*\r\n)+Content-Length: 0\r\n\r\n$/;
      assert.ok(lines.test(response), JSON.stringify(response));
    }
  }
  assert.ok(answered > 1000);
});

test("CANCEL and the ACK of a failure follow their INVITE (RFC 3261 §9.1, §17.1.1.3)", () => {
  const request = invite({ Via: "SIP/2.0/UDP a;branch=z9hG4bK1, SIP/2.0/UDP b", Route: "<sip:r;lr>" }, "body");
  const cancel = parseMessage(buildCancel(request, "Reason: SIP;cause=200\r\n"));
  const ack = parseMessage(buildAck(request, parseMessage(respond(request, { status: 486, reason: "Busy" }))));
  for (const message of [cancel, ack]) {
    assert.equal([faultOf(message), message.target, message.cseq, message.body], [undefined, request.target, 1, ""]);
    assert.equal(message.list("Via"), ["SIP/2.0/UDP a;branch=z9hG4bK1"]);
    for (const name of ["Route", "From", "Call-ID"]) assert.is(message.header(name), request.header(name));
  }
  assert.equal([cancel.method, cancel.toTag, cancel.header("Reason")], ["CANCEL", "", "SIP;cause=200"]);
  assert.equal([ack.method, ack.toTag], ["ACK", "t"]);
});

test.run();
