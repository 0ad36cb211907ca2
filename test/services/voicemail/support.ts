import * as assert from "uvu/assert";
import { fromAlaw, fromUlaw, toAlaw, toUlaw } from "../../../src/services/voicemail/g711.ts";
import { parseIp } from "../../../src/sip/ip.ts";
import { inOffice } from "../../guard/support.ts";
import { Leg } from "../../support/agent.ts";
import { samplesOf, shareAt, sine } from "../../support/sound.ts";

export const sdp = (host, media = "m=audio 4000 RTP/AVP 0 96\r\na=rtpmap:96 telephone-event/8000") =>
  `v=0\r\no=- 1 1 IN IP4 ${host}\r\ns=-\r\nc=IN IP4 ${host}\r\nt=0 0\r\n${media}\r\n`;

/** A test in the furnished office, where nobody takes the calls of 209, and they go to its voicemail. */
export function withVoicemail(test, name, body, options) {
  async function prepared(scene) {
    const { office } = scene;
    await office.rpc("settings.set", ["voicemail", "on"]);
    await office.rpc("user.add", { name: "209", email: "dan@example.com" });
    await office.rpc("user.forward", ["209", "offline", "voicemail"]);
    // The simulation has no relay, so a caller's audio goes to and from the relay's end that faces the voicemail.
    office.rtp.aim = (port, peer) =>
      peer.address.text === "127.0.0.1" && Object.assign(office, { relayed: { port, to: peer.port } });
    await body(scene);
  }
  inOffice(test, name, prepared, options);
}

export const invite = (caller, target, body = sdp(caller.host), headers = {}) =>
  caller.user === "gateway"
    ? caller.request("INVITE", target, { body, headers })
    : caller.authorised("INVITE", target, { body, headers });

export async function outcome(office, caller, sent) {
  const request = await sent;
  await office.pass(100);
  return caller.final(request);
}

/** A caller who has reached the voicemail. */
export class Talk {
  /** What has been played, as 16-bit samples. */
  played = [];
  timestamp = 2 ** 32 - 3000;

  static async open(office, caller, sent, answer) {
    const response = await outcome(office, caller, sent);
    assert.is(response.status, 200, response.startLine);
    const talk = Object.assign(new Talk(), { office, caller, response, ...office.relayed });
    talk.type = Number(/RTP\/AVP (\d+)/.exec(response.body)[1]);
    talk.socket = await office.outlets.bind("127.0.0.1", talk.port, (packet) =>
      talk.played.push(...Array.from(packet.subarray(12), packet[1] === 8 ? fromAlaw : fromUlaw)),
    );
    talk.leg = new Leg(caller, await sent, response, true);
    talk.leg.request("ACK", { body: answer });
    return talk;
  }

  send(type, payload, timestamp = this.timestamp) {
    const packet = Buffer.concat([Buffer.of(0x80, type), Buffer.alloc(10), payload]);
    packet.writeUInt32BE(timestamp % 2 ** 32, 4);
    this.socket.send(packet, parseIp("127.0.0.1"), this.to);
  }

  /** Waits until the last tenth of a second has been this tone. */
  async hears(hertz, ms = 6000) {
    const isHeard = () => this.played.length >= 800 && shareAt(this.played.slice(-800), hertz) > 0.8;
    this.played = [];
    await this.office.pass(ms, isHeard);
    assert.ok(isHeard(), `${hertz} Hz was not played`);
  }

  async afterBeep() {
    await this.hears(1000);
    await this.office.pass(500);
  }

  async says(hertz, seconds) {
    const audio = Uint8Array.from(sine(hertz, seconds), this.type === 8 ? toAlaw : toUlaw);
    for (let at = 0; at < audio.length; at += 160, this.timestamp += 160) {
      this.send(this.type, audio.subarray(at, at + 160));
      this.office.advance(20);
    }
  }

  /** As phones do, it repeats the packet. */
  async presses(key) {
    this.timestamp += 160;
    for (const end of [0, 0x80, 0x80]) this.send(96, Buffer.of("0123456789*#".indexOf(key), end, 0, 160));
    await this.office.pass(40);
  }

  async hangsUp() {
    assert.is((await this.caller.final(this.leg.request("BYE"))).status, 200);
    await this.office.pass(20);
  }

  async isHungUpOn(ms) {
    await this.office.pass(ms, () => this.caller.inbox.some(({ method, status }) => method === "BYE" && !status));
    this.caller.reply(await this.caller.expect("BYE"), 200);
  }
}

export async function leave(office, caller, target, hertz, seconds = 1) {
  const talk = await Talk.open(office, caller, await invite(caller, target));
  await talk.afterBeep();
  await talk.says(hertz, seconds);
  await talk.hangsUp();
}

export const messagesOf = async (office, name = "209") => (await office.rpc("voicemail.show", [name])).messages;

export async function recording(office, name, id) {
  const pieces = [];
  for (let page = {}; page; ) {
    const { wav, next } = await office.rpc("voicemail.audio", { name, id, ...page });
    pieces.push(Buffer.from(wav, "base64"));
    page = next;
  }
  return samplesOf(Buffer.concat(pieces));
}

/** With the real binary: through its relay, and in real time. */
export async function leaveOnWire(caller, target, hertz, headers) {
  const heard = [];
  const beep = Promise.withResolvers();
  function data(_, packet) {
    const isBeep = (part) => shareAt(part, 1000) > 0.8;
    heard.push(isBeep(Array.from(packet.subarray(12), fromUlaw)));
    if (heard.at(-2) && !heard.at(-1)) beep.resolve();
  }
  const socket = await Bun.udpSocket({ hostname: caller.host, socket: { data, error() {} } });
  const sent = await invite(caller, target, sdp(caller.host, `m=audio ${socket.port} RTP/AVP 0`), headers);
  const response = await caller.final(sent);
  assert.is(response.status, 200);
  const leg = new Leg(caller, sent, response, true);
  leg.request("ACK");
  await beep.promise;
  const [, host, port] = /c=IN IP4 (\S+).*m=audio (\d+)/s.exec(response.body);
  const audio = Uint8Array.from(sine(hertz, 1), toUlaw);
  for (let at = 0; at < audio.length; at += 160) {
    const packet = Buffer.concat([Buffer.of(0x80, 0, 0, at / 160), Buffer.alloc(8), audio.subarray(at, at + 160)]);
    packet.writeUInt32BE(at, 4);
    socket.send(packet, Number(port), host);
    await Bun.sleep(20);
  }
  await caller.final(leg.request("BYE"));
  socket.close();
}
