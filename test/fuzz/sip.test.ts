import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readPidf, writePidf } from "../../src/services/presence/pidf.ts";
import { parseIp } from "../../src/sip/ip.ts";
import { parseMessage } from "../../src/sip/message.ts";
import { formatNameAddr, parseNameAddr } from "../../src/sip/name-addr.ts";
import { parseSdp } from "../../src/sip/sdp.ts";
import { Field } from "../../src/sip/table.ts";
import { formatUri, parseUri, sameUri } from "../../src/sip/uri.ts";
import { Framer } from "../../src/transport/framer.ts";
import { pidf } from "../services/presence/support.ts";
import { connect } from "../support/agent.ts";
import { simulated } from "../support/office.ts";
import { forAll } from "./support.ts";

const URIS = ["sip:ann:pw@Host.example:5060;transport=tcp;lr?a=b&c=d", "sips:%61@[2001:db8::1]", "tel:+49-30;ext=1"];
const SDP =
  "v=0\r\no=- 1 1 IN IP4 10.0.0.21\r\ns=-\r\nc=IN IP4 10.0.0.21\r\nt=0 0\r\nm=audio 4000 RTP/AVP 8\r\n" +
  "a=rtpmap:8 PCMA/8000\r\na=rtcp:4005\r\na=candidate:1\r\nm=video 4002 RTP/AVP 96\r\nc=IN IP6 ::1\r\na=sendonly\r\n";
const MESSAGES = ["request", "response"].map((name) => readFileSync(join(import.meta.dir, "seeds", name), "latin1"));

test("a URI that is accepted is written back as the same, and cannot break out of a header", () =>
  forAll(5000, (dice) => {
    const text = dice.damaged(dice.pick(URIS));
    const uri = parseUri(text);
    if (!uri) return;
    const written = formatUri(uri);
    assert.not.match(written, /[\0- <>"]/);
    assert.equal(parseUri(written), uri);
    assert.ok(sameUri(text, written) && sameUri(written, text));
  }));

test("so is a name with an address", () =>
  forAll(5000, (dice) => {
    const value = parseNameAddr(dice.damaged(dice.pick(['"A \\" <b>" <sip:a@h;x>;tag=1;q="a;b"', "sip:a@h;tag=1"])));
    if (value) assert.equal(parseNameAddr(formatNameAddr(value)), value);
  }));

test("rewritten SDP sends each relayed stream to its port, and leaves the others where they were", () =>
  forAll(3000, (dice) => {
    const sdp = parseSdp(dice.damaged(SDP, ["m=audio 9 RTP/AVP 0\r\n", "c=IN IP4 0.0.0.0\r\n"]));
    if (!sdp) return;
    const ports = sdp.media.map(({ isRelayable }, at) =>
      isRelayable && dice.below(4) ? 20_000 + 2 * (at % 999) : undefined,
    );
    const after = parseSdp(sdp.rewrite(parseIp("192.0.2.1"), ports)).media;
    assert.is(after.length, sdp.media.length);
    for (const [at, { port, address }] of sdp.media.entries()) {
      assert.is(after[at].port, ports[at] ?? port);
      const stays = ports[at] === undefined || address?.text === "0.0.0.0";
      if (address && port) assert.is(after[at].address?.text, stays ? address.text : "192.0.2.1");
    }
  }));

test("whatever is read from a presence document is written as one that reads the same", () =>
  forAll(3000, (dice) => {
    const sound = pidf("open", "<r:activities><r:away/></r:activities><note>a &lt; b</note>");
    const status = readPidf(Buffer.from(dice.damaged(sound, ["&#1;", "&#xfffe;", "<![CDATA[", "]]>"]), "latin1"));
    if (!status) return;
    const note = status.note.replace(/\p{Cc}/gu, " ").trim();
    assert.equal(readPidf(Buffer.from(writePidf('sip:a@"<', status))), { ...status, note });
  }));

function framed(chunks) {
  const messages = [];
  const framer = new Framer({ message: (each) => messages.push(each), ping() {}, lost() {} });
  for (const chunk of chunks) framer.push(Buffer.from(chunk, "latin1"));
  assert.ok(framer.heldBytes <= 65_535);
  return messages.filter((each) => !each.field(Field.Error)).map(({ text }) => text);
}

test("a stream gives the same sound messages wherever its reads end", () =>
  forAll(2000, (dice) => {
    const stream = dice.damaged(dice.some(4, () => dice.pick([...MESSAGES, "\r\n\r\n"])).join(""));
    assert.equal(framed(dice.chunks(stream)), framed([stream]));
  }));

test(
  "no damaged copy of a call's messages causes an internal error, or makes the box send a malformed request",
  simulated(async (office) => {
    await office.rpc("settings.set", ["country", "DE"]);
    await office.rpc("settings.set", ["media-relay", "always"]);
    await office.rpc("allow.add", ["10.0.0.0/24"]);
    const agents = [
      await office.phone("201", { classes: ["national"] }),
      await office.phone("202"),
      await office.gateway(),
    ];
    const [ann, bob, gateway] = agents;
    const sound = [];
    for (const agent of agents) {
      const { send } = agent.link;
      agent.link.send = (text) => [sound.push([send, text]), send(text)];
    }
    await ann.register();
    for (const [caller, sent, callee] of [
      [ann, () => ann.authorised("INVITE", "03012345678", { body: SDP }), gateway],
      [gateway, () => gateway.request("INVITE", "202", { body: SDP }), bob],
    ]) {
      const [near, far] = await connect(caller, await sent(), callee, { body: SDP });
      await near.exchange(far, "UPDATE", { body: SDP });
      await far.exchange(near, "INFO");
    }
    const words = ["Route: <sip:10.0.0.1;lr>\r\n", "Refer-To: <sip:112@h>\r\n", "Replaces: a;to-tag=b\r\n", "REFER"];
    await forAll(3000, (dice) => {
      const [send, text] = dice.pick(sound);
      send(dice.damaged(text.replace("z9hG4bK", `z9hG4bK${dice.below(1e9)}`), words).slice(0, 65_000));
      office.advance(200);
      assert.equal(
        office.log.splice(0).filter((line) => line.includes("Internal")),
        [],
      );
      for (const { text } of office.network.sent.splice(0))
        if (!text.startsWith("SIP/") && text.trim())
          assert.is(parseMessage(text).field(Field.Error), 0, text.slice(0, 900));
      for (const agent of agents) agent.seen.length = agent.inbox.length = 0;
    });
  }),
);

test.run();
