import { test } from "uvu";
import * as assert from "uvu/assert";
import { callOut, expectHangUp, furnish, lastCall, NATIONAL, statusOf } from "../guard/support.ts";
import { connect, Leg } from "../support/agent.ts";
import { onWire } from "../support/wire.ts";

const portIn = ({ body }) => Number(/^m=audio (\d+)/m.exec(body)[1]);

/** One party's RTP socket. */
async function audio(office, host) {
  const heard = [];
  const data = (_, bytes) => {
    heard.push(bytes.subarray(12).toString());
    office.events.happened();
  };
  const socket = await Bun.udpSocket({ hostname: host, socket: { data, error() {} } });
  office.links.push(socket);
  let sequence = 0;
  return {
    heard,
    sdp: (more = "", address = host) => `v=0\r\nc=IN IP4 ${address}\r\nm=audio ${socket.port} RTP/AVP 0\r\n${more}`,
    say(port, text, skipped = 0) {
      const packet = Buffer.concat([Buffer.alloc(12), Buffer.from(text)]);
      sequence += 1 + skipped;
      packet.writeUInt32BE(0x8000_0000 + sequence);
      packet.writeUInt32BE(sequence * 160, 4);
      socket.send(packet, port, "127.0.0.1");
    },
    hears: async (text) =>
      assert.ok(await office.events.until(() => heard.includes(text)), `"${text}" is not among ${heard}`),
  };
}

function wire(name, body) {
  const run = async (office) => {
    const scene = await furnish(office, (last) => `127.0.0.${last}`);
    await office.rpc("settings.set", ["media-relay", "always"]);
    const [near, far] = [await audio(office, scene.ann.host), await audio(office, scene.bob.host)];
    const call = async () => {
      const legs = await connect(
        scene.ann,
        await scene.ann.authorised("INVITE", "202", { body: near.sdp() }),
        scene.bob,
        { body: far.sdp() },
      );
      return { legs, nearPort: portIn(legs[0].response), farPort: portIn(legs[1].invite) };
    };
    await body({ ...scene, near, far, call, ports: async () => (await office.rpc("status")).mediaPorts });
  };
  test(name, onWire(run));
}

wire(
  "audio flows both ways, also after a restart, and the record has its loss",
  async ({ office, near, far, call, ports }) => {
    const { legs, nearPort, farPort } = await call();
    await office.restart();
    far.say(farPort, "hello");
    await near.hears("hello");
    for (const [index, skipped] of [0, 0, 1, 0].entries()) near.say(nearPort, `part ${index}`, skipped);
    await far.hears("part 3");
    await legs[0].exchange(legs[1], "BYE");
    const { loss, jitter } = await lastCall(office);
    assert.equal([loss, jitter > 0, await ports()], [20, true, 0]);
  },
);

wire(
  "a re-INVITE moves the audio, and one that is turned down moves nothing",
  async ({ office, ann, bob, near, far, call }) => {
    const { legs, farPort } = await call();
    const moved = await audio(office, ann.host);
    await legs[0].exchange(legs[1], "INVITE", { body: moved.sdp() }, 488);
    far.say(farPort, "old");
    await near.hears("old");
    const offer = await legs[0].exchange(legs[1], "INVITE", { body: moved.sdp("a=sendonly\r\n") });
    assert.equal([portIn(offer), offer.body.includes("a=sendonly"), bob.host === ann.host], [farPort, true, false]);
    far.say(farPort, "new");
    await moved.hears("new");
  },
);

wire("a late offer is relayed", async ({ ann, bob, near, far }) => {
  const sent = await ann.authorised("INVITE", "202");
  bob.reply(await bob.expect("INVITE"), 200, { body: far.sdp() });
  const offer = await ann.final(sent);
  new Leg(ann, sent, offer, true).request("ACK", { body: near.sdp() });
  far.say(portIn(await bob.expect("ACK")), "there");
  near.say(portIn(offer), "here");
  await Promise.all([near.hears("there"), far.hears("here")]);
});

wire(
  "each branch of a fork plays early media on ports of its own, which the loser gives back",
  async ({ office, ann, bob, cat, near, far, ports }) => {
    await office.rpc("ring-group.add", ["300", "202", "203"]);
    const third = await audio(office, cat.host);
    const sent = await ann.authorised("INVITE", "300", { body: near.sdp() });
    const [toBob, toCat] = [await bob.expect("INVITE"), await cat.expect("INVITE")];
    cat.reply(toCat, 183, { body: third.sdp() });
    const early = await ann.expect(183);
    third.say(portIn(toCat), "please wait");
    await near.hears("please wait");
    bob.reply(toBob, 200, { body: far.sdp() });
    const answer = await ann.final(sent);
    assert.is.not(portIn(answer), portIn(early));
    cat.reply(await cat.expect("CANCEL"), 200);
    cat.reply(toCat, 487);
    await cat.expect("ACK");
    near.say(portIn(answer), "hello");
    await far.hears("hello");
    assert.is(await ports(), 4);
  },
);

wire("of a trunk's early dialogs, the audio follows the one that answers", async ({ office, ann, gateway, near }) => {
  const [first, second] = [await audio(office, gateway.host), await audio(office, gateway.host)];
  const sent = await ann.authorised("INVITE", NATIONAL, { body: near.sdp() });
  const invite = await gateway.expect("INVITE");
  gateway.reply(invite, 183, { tag: "a", body: first.sdp() });
  gateway.reply(invite, 183, { tag: "b", body: second.sdp() });
  gateway.reply(invite, 200, { tag: "a" });
  await ann.final(sent);
  near.say(portIn(await ann.expect(183)), "hello");
  await first.hears("hello");
});

wire(
  "the relay latches to the signalled address alone, and carries no SIP to the gateway",
  async ({ office, ann, bob, gateway, stranger, near, far }) => {
    const thief = await audio(office, stranger.host);
    const sent = await ann.authorised("INVITE", "202", { body: near.sdp("", "192.168.1.5") });
    const [caller, callee] = await connect(ann, sent, bob, { body: far.sdp() });
    const [nearPort, farPort] = [portIn(caller.response), portIn(callee.invite)];
    thief.say(nearPort, "mine");
    near.say(nearPort, "hello");
    await far.hears("hello");
    far.say(farPort, "secret");
    await near.hears("secret");
    assert.equal([far.heard, thief.heard], [["hello"], []]);

    await callee.exchange(caller, "INVITE", {
      body: `v=0\r\nc=IN IP4 ${gateway.host}\r\nm=audio ${gateway.port} RTP/AVP 0\r\n`,
    });
    near.say(nearPort, "\r\nINVITE sip:0900@gateway SIP/2.0\r\n\r\n");
    far.say(farPort, "done");
    await near.hears("done");
    await office.settle();
    assert.not(gateway.seen.some(({ text }) => text.includes("0900")));
  },
);

wire("a call whose audio has stopped is ended, unless it is on hold", async ({ office, ann, bob, near, call }) => {
  await office.rpc("settings.set", ["media-timeout", "1"]);
  const { legs } = await call();
  await legs[0].exchange(legs[1], "INVITE", { body: near.sdp("a=sendonly\r\n") });
  await call();
  await expectHangUp(undefined, ann, bob);
  assert.equal(
    (await office.rpc("call.list")).map(({ cause }) => cause),
    ["Ended by the box: no audio came from either end", "In progress"],
  );
});

wire(
  "refused calls hold no ports, and with none left a call goes on unrelayed",
  async ({ office, ann, bob, gateway, near, far, call, ports }) => {
    assert.is(await statusOf(bob, bob.authorised("INVITE", NATIONAL, { body: far.sdp() })), 403);
    assert.is(await ports(), 0);
    await office.rpc("settings.set", ["media-ports", "11000-11005"]);
    await call();
    const [, callee] = await connect(ann, await ann.authorised("INVITE", NATIONAL, { body: near.sdp() }), gateway);
    assert.equal([callee.invite.body, await ports()], [near.sdp(), 4]);
    assert.match((await office.rpc("alert.list"))[0].text, "every port of media-ports is in use");
    await callOut(ann, gateway);
  },
);

test.run();
