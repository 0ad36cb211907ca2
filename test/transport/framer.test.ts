import { test } from "uvu";
import * as assert from "uvu/assert";
import { MAX_MESSAGE } from "../../src/sip/table.ts";
import { faultOf } from "../../src/sip/validate.ts";
import { Framer } from "../../src/transport/framer.ts";
import { samples, withSamples } from "../sip/samples.ts";
import { ALL_BYTES, inviteText } from "../sip/support.ts";

const SOUND = inviteText({}, `\r\n\r\n${ALL_BYTES}`);

/** What the framer makes of these reads: each message as `describe` gives it, "ping", "lost", and "more" if it waits. */
function frame(chunks, describe = (message) => faultOf(message)?.reason ?? message.text) {
  const events = [];
  const framer = new Framer({
    message: (message) => events.push(describe(message)),
    ping: () => events.push("ping"),
    lost: () => events.push("lost"),
  });
  for (const chunk of chunks) {
    const bytes = Buffer.from(chunk, "latin1");
    framer.push(bytes);
    bytes.fill(0);
  }
  return framer.isMidMessage ? [...events, "more"] : events;
}

test("two messages come out the same wherever the stream is cut", () => {
  const stream = SOUND + inviteText();
  for (let at = 0; at <= stream.length; at++) {
    assert.equal(frame([stream.slice(0, at), stream.slice(at)]), [SOUND, inviteText()]);
  }
});

test("keepalives are absorbed, and a double CRLF is a ping", () => {
  assert.equal(frame(["\r\n", SOUND, "\0\r\n\0", " \t", SOUND, "\r\n"]), [SOUND, SOUND]);
  assert.equal(frame(["\r\n\r\n", ..."\r\n\r\n", `\r\n\r\n${SOUND}`]), ["ping", "ping", "ping", SOUND]);
});

test("a malformed message of known length does not cost the next", () => {
  assert.equal(frame([inviteText({ CSeq: "x" }, "body") + SOUND]), ["Bad CSeq", SOUND]);
});

test("after a message of unknown length, nothing is taken for a message", () => {
  for (const [text, reason] of [
    [inviteText({ "Content-Length": undefined }), "Missing Content-Length"],
    [inviteText({ "Content-Length": -1 }), "Bad Content-Length"],
    [inviteText({ l: 5 }), "Repeated Content-Length"],
    [inviteText({ "Content-Length": 2 ** 32 }), "Message Too Large"],
    ["GET / HTTP/1.1\r\n", "Not a SIP Message"],
  ]) {
    assert.equal(frame([text + SOUND, SOUND]), [reason, "lost"]);
  }
});

test("a message may have 65,535 bytes, and no more are ever held", () => {
  const room = MAX_MESSAGE - inviteText({ "Content-Length": 65_000 }).length;
  const largest = inviteText({}, "x".repeat(room));
  assert.is(largest.length, MAX_MESSAGE);
  assert.equal(frame((largest + SOUND).match(/.{1,1400}/gs)), [largest, SOUND]);
  for (const text of [
    inviteText({}, "x".repeat(room + 1)),
    inviteText({ Subject: "x".repeat(70_000) }),
    "x".repeat(70_000),
  ]) {
    assert.equal(frame(text.match(/.{1,1400}/gs)), ["Message Too Large", "lost"]);
  }
});

const UNFRAMED = { clerr: ["more"], inv2543: ["lost"], mcl01: ["lost"], ncl: ["lost"] };

withSamples(test)("each sample is framed alike: whole, byte by byte and with trailing bytes", () => {
  const summary = (message) => `${message.method} ${message.callId} ${message.body} ${faultOf(message)?.reason}`;
  assert.is(samples.size, 61);
  for (const [name, sample] of samples) {
    // dblreq is a datagram with a second request and some junk behind the first.
    const text = name === "dblreq" ? sample.slice(0, sample.indexOf("\r\n\r\n") + 4) : sample;
    const whole = frame([text], summary);
    assert.equal(frame(text, summary), whole, name);
    if (name in UNFRAMED) {
      assert.equal(whole.slice(-1), UNFRAMED[name], name);
    } else {
      assert.equal(
        frame([text], (message) => message.text),
        [text],
        name,
      );
      assert.equal(frame([`${text}INVITE sip:`], summary), [...whole, "more"], name);
    }
  }
});

test.run();
