import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseIp } from "../../src/sip/ip.ts";
import { parseSdp } from "../../src/sip/sdp.ts";

const lines = (text) => `${text.trim().replace(/\n\s*/g, "\r\n")}\r\n`;

test("relayed streams move, and the others stay where they were", () => {
  const sdp = parseSdp(
    lines(`v=0
    c=IN IP4 192.168.1.5
    a=ice-ufrag:x
    m=audio 4000 RTP/SAVP 96
    a=rtpmap:96 opus/48000/2
    a=rtcp:4007 IN IP4 192.168.1.5
    a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:key
    a=candidate:1 1 UDP 1 192.168.1.5 4000 typ host
    m=video 0 RTP/AVP 97
    m=message 5000 TCP/MSRP *`),
  );
  assert.equal(
    sdp.media.map(({ isRelayable }) => isRelayable),
    [true, false, false],
  );
  assert.equal([sdp.media[0].rtcpPort, sdp.media[0].clockRate, sdp.media[0].isHeld], [4007, 48000, false]);
  assert.is(
    sdp.rewrite(parseIp("2001:db8::1"), [20000]),
    lines(`v=0
    c=IN IP6 2001:db8::1
    m=audio 20000 RTP/SAVP 96
    a=rtpmap:96 opus/48000/2
    a=rtcp:20001
    a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:key
    m=video 0 RTP/AVP 97
    m=message 5000 TCP/MSRP *
    c=IN IP4 192.168.1.5`),
  );
});

test("the old way to hold is kept, bare line feeds are read, and other parts of a body stay", () => {
  const sdp = parseSdp("--b\r\n\r\nv=0\nm=audio 4000 RTP/AVP 0\nc=IN IP4 0.0.0.0\n\r\n--b--");
  assert.ok(sdp.media[0].isHeld);
  assert.is(
    sdp.rewrite(parseIp("10.0.0.1"), [2000]),
    "--b\r\n\r\nv=0\r\nm=audio 2000 RTP/AVP 0\r\nc=IN IP4 0.0.0.0\r\n\r\n--b--",
  );
  assert.ok(parseSdp("v=0\nc=IN IP4 0.000.0.0\nm=audio 4000 RTP/AVP 0\n").media[0].isHeld);
  assert.is(parseSdp("hello"), undefined);
});

test("a stream whose own address cannot be read does not get the session's", () => {
  const sdp = parseSdp(lines("v=0\nc=IN IP4 192.168.1.5\nm=audio 4000 RTP/AVP 0\nc=garbled\nm=audio 4002 RTP/AVP 0"));
  assert.equal(
    sdp.media.map(({ address }) => address?.text),
    [undefined, "192.168.1.5"],
  );
});

test("the port is the second field, even after a stray blank", () => {
  const sdp = parseSdp(lines("v=0\nm= 1x 4000 RTP/AVP 0"));
  assert.is(sdp.rewrite(parseIp("10.0.0.1"), [2000]), lines("v=0\nm=1x 2000 RTP/AVP 0"));
});

test.run();
