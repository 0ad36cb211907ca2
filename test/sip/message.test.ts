import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseMessage } from "../../src/sip/message.ts";
import { Header } from "../../src/sip/table.ts";
import { faultOf, isAnswerable } from "../../src/sip/validate.ts";
import { ALL_BYTES, invite, inviteText } from "./support.ts";

test("the values that every hop needs", () => {
  const { method, status, target, callId, fromUri, fromTag, toUri, toTag, cseq, branch, body } = invite(
    { CSeq: "4294967295 INVITE" },
    ALL_BYTES,
  );
  assert.equal([method, status, target, callId, cseq], ["INVITE", 0, "sip:bob@example.com", "call", 4294967295]);
  assert.equal([fromUri, fromTag, toUri, toTag], ["sip:alice@example.com", "a", "sip:bob@example.com", ""]);
  assert.equal([branch, body], ["z9hG4bK1", ALL_BYTES]);
  const response = invite({}, "", "SIP/2.0 180 Ringing");
  assert.equal([response.status, response.target, response.method], [180, "Ringing", "INVITE"]);
});

test("a header is found by any spelling of its name, and its values keep their order", () => {
  const message = invite({ k: "a, b", "X-Note ": "one\r\n\ttwo", SUPPORTED: "c", o: "refer" });
  for (const name of [Header.Supported, "Supported", "K"]) assert.equal(message.list(name), ["a", "b", "c"]);
  assert.equal(
    ["x-note", "Event", "Subject"].map((name) => message.header(name)),
    ["one two", "refer", undefined],
  );
  assert.is(message.lines(Header.Supported), "k: a, b\r\nSUPPORTED: c\r\n");
});

test("a message keeps its offsets when the next is parsed", () => {
  const first = invite();
  invite({ Via: "SIP/2.0/TCP longer.example.com;branch=z9hG4bK2" });
  assert.is(first.callId, "call");
});

test("a fault has a status and names its cause", () => {
  const withTarget = (target) => invite({}, "", `INVITE ${target} SIP/2.0`);
  for (const [message, status, reason] of [
    [invite({ "Call-ID": undefined }), 400, "Missing Call-ID"],
    [invite({ From: "alice" }), 400, "Bad From URI"],
    [invite({ To: "< sip:bob@example.com>" }), 400, "Bad To URI"],
    [withTarget("sip:a@b@c"), 400, "Bad Request-URI"],
    [withTarget("sip:a@b?Route=x"), 400, "Headers in Request-URI"],
    [withTarget("mailto:a@b"), 416, "Unsupported URI Scheme"],
    [invite({}, "", "INVITE sip:a@b SIP/3.0"), 505, "Version Not Supported"],
    [invite({}, "x".repeat(65_536)), 513, "Message Too Large"],
  ]) {
    assert.equal(faultOf(message), { status, reason });
    assert.ok(isAnswerable(message), reason);
  }
  assert.is(faultOf(withTarget("tel:+15551234")), undefined);
});

test("a response, an ACK and a request without a Via are never answered", () => {
  const texts = [
    inviteText({}, "", "SIP/2.0 200 OK"),
    inviteText({}, "", "ACK sip:a@b SIP/2.0"),
    inviteText({ Via: undefined }),
    inviteText({ Via: "junk" }),
    "GET / HTTP/1.1\r\n\r\n",
  ];
  for (const text of texts) assert.not.ok(isAnswerable(parseMessage(text)), text);
});

test.run();
