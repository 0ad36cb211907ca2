import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  ABROAD,
  assertUntouched,
  callForHelp,
  callOut,
  furnish,
  lastCall,
  NATIONAL,
  statusOf,
} from "../guard/support.ts";
import { connect, Leg } from "../support/agent.ts";
import { onWire } from "../support/wire.ts";

function wire(name, body) {
  const run = async (office) => {
    const scene = await furnish(office, (last) => `127.0.0.${last}`);
    const command = async (line, ...more) => {
      const { code, out, err } = await office.run(...line.split(" "), ...more);
      assert.is(code, 0, err);
      return out;
    };
    const callIn = (number, headers) =>
      scene.gateway.request("INVITE", number, { headers: { From: "<sip:0401234567@x>;tag=1", ...headers } });
    await body({ ...scene, command, callIn });
  };
  test(name, onWire(run));
}

/** Rings until it is cancelled, and returns the CANCEL. */
async function ringOut(phone, invite) {
  phone.reply(invite, 180);
  const cancel = await phone.expect("CANCEL");
  phone.reply(cancel, 200);
  phone.reply(invite, 487);
  await phone.expect("ACK");
  return cancel;
}

async function turnDown(phone, status) {
  phone.reply(await phone.expect("INVITE"), status);
  await phone.expect("ACK");
}

wire(
  "an incoming number rings its user in any spelling, and the catch-all takes the rest",
  async ({ gateway, ann, bob, cat, command, callIn }) => {
    await command("did add", "030 555-1000", "201");
    assert.is(await statusOf(gateway, callIn("030999999")), 404);
    await command("did add any 202");
    for (const number of [
      "0305551000",
      "+49305551000",
      "%2B49305551000",
      "0049305551000",
      "49305551000",
      "305551000",
      "tel:+49-30-5551000",
    ]) {
      await connect(gateway, callIn(number), ann);
    }
    await connect(gateway, callIn("030999999"), bob);
    await connect(gateway, callIn("203"), cat);
  },
);

wire("the number can be taken from P-Called-Party-ID, and gives no rights", async (scene) => {
  const { gateway, ann, command, callIn } = scene;
  await command("trunk set gateway --number-in p-called-party-id");
  await command("did add 030555100 201");
  await connect(gateway, callIn("s", { "P-Called-Party-ID": "<tel:+4930555100>" }), ann);
  assert.is(await statusOf(gateway, callIn("s", { "P-Called-Party-ID": `<sip:${NATIONAL}@x>` })), 404);
  await assertUntouched(scene, gateway);
});

wire(
  "an incoming number can ring an outside one, which needs no user's rights",
  async ({ office, gateway, command, callIn }) => {
    await command("did add 030555100 01711234567");
    const [, far] = await connect(gateway, callIn("030555100"), gateway);
    assert.equal([far.invite.user, far.invite.header("from").split("@")[0]], ["01711234567", "<sip:+4930555100"]);
    assert.match(far.invite.header("diversion"), /^<sip:\+4930555100@.*>;reason=unconditional;counter=1$/);
    assert.is((await lastCall(office)).user, "(office)");
    assert.is(await statusOf(gateway, callIn("030555100", { Diversion: "<sip:a@b>;counter=5" })), 482);
  },
);

wire(
  "outside its hours, and on a holiday, a number rings its other target",
  async ({ gateway, ann, bob, command, callIn }) => {
    await command("hours add office Mon-Sun");
    await command("did add 030555100 201 --hours office --closed 202");
    await connect(gateway, callIn("030555100"), ann);
    const day = (offset) => new Date(Date.now() + offset * 24 * 3600_000).toISOString().slice(0, 10);
    await command(`hours set office --holidays ${day(-1)}..${day(1)}`);
    const [, far] = await connect(gateway, callIn("030555100"), bob);
    assert.match(far.invite.header("diversion"), "reason=time-of-day");
    await command("did set 030555100 --closed none");
    assert.is(await statusOf(gateway, callIn("030555100")), 480);
  },
);

wire(
  "a group rings all at once; one member's decline stops nobody, and the others miss no call",
  async ({ gateway, ann, bob, cat, command, callIn }) => {
    await command("ring-group add sales 201 202 203");
    await command("user forward 201 busy 203");
    await command("did add 030555100 sales");
    const sent = callIn("030555100");
    await turnDown(ann, 603);
    const cancelled = ringOut(cat, await cat.expect("INVITE"));
    await connect(gateway, sent, bob);
    assert.match((await cancelled).header("reason"), "cause=200");
  },
);

wire(
  "a group rings in order, with a time for each, and then its last resort",
  async ({ office, ann, bob, cat, gateway, command }) => {
    await office.user("204");
    await command("ring-group add 300 204 202 203 --strategy in-order --ring-time 1 --otherwise 01711234567");
    const sent = await ann.authorised("INVITE", "300");
    const first = await bob.expect("INVITE");
    assert.equal(cat.inbox, []);
    assert.not.match((await ringOut(bob, first)).header("reason") ?? "", "cause=200");
    await turnDown(cat, 486);
    await connect(ann, sent, gateway);
  },
);

wire(
  "a user forwards always, on busy, on no answer and when offline, with Diversion",
  async ({ ann, bob, cat, command }) => {
    const forwarded = async (when, act) => {
      await command(`user forward 202 ${when} 203 --after 1`);
      const sent = await ann.authorised("INVITE", "202");
      await act?.();
      const [, far] = await connect(ann, sent, cat);
      await command(`user forward 202 ${when} off`);
      return /^<sip:202@.*;reason=([\w-]+)/.exec(far.invite.header("diversion"))[1];
    };
    assert.is(await forwarded("always"), "unconditional");
    assert.is(await forwarded("busy", () => turnDown(bob, 486)), "user-busy");
    assert.is(await forwarded("busy", () => turnDown(bob, 603)), "user-busy");
    assert.is(await forwarded("no-answer", async () => ringOut(bob, await bob.expect("INVITE"))), "no-answer");
    await bob.register({ Expires: 0 });
    assert.is(await forwarded("offline"), "unavailable");
  },
);

wire("a forwarded call goes out under the forwarder's rights and caller id, not the caller's", async (scene) => {
  const { office, ann, bob, cat, gateway, command, callIn } = scene;
  assert.match(await command(`user forward 202 always ${NATIONAL}`), "202 may not call national numbers");
  assert.is(await statusOf(cat, cat.authorised("INVITE", "202")), 403);
  await command(`user forward 201 always ${ABROAD}`);
  assert.is(await statusOf(gateway, callIn("201")), 403);
  await assertUntouched(scene, gateway, ann);

  await command(`user forward 201 always ${NATIONAL}`);
  const [, far] = await connect(
    bob,
    await bob.authorised("INVITE", "201", { headers: { Diversion: "<sip:lie@x>" } }),
    gateway,
  );
  assert.equal(far.invite.all("diversion"), ["<sip:+4930555201@127.0.0.1>;reason=unconditional;counter=2"]);
  assert.match(far.invite.header("from"), "+4930555201");
  assert.is((await lastCall(office)).user, "201");
});

wire("a forwarding loop ends at once", async ({ ann, bob, command }) => {
  await command("user forward 202 always 203");
  await command("user forward 203 always 202");
  assert.is(await statusOf(ann, ann.authorised("INVITE", "202")), 482);
  await command("user forward 202 always off");
  await command("user forward 202 busy 203");
  const sent = await ann.authorised("INVITE", "202");
  await turnDown(bob, 486);
  assert.is(await statusOf(ann, sent), 486);
});

wire(
  "voicemail may be a server of its own, or a PBX behind the gateway",
  async ({ office, ann, cat, gateway, command }) => {
    const voicemail = await office.agent({ host: "127.0.0.1" });
    await office.user("204", { classes: ["unknown"], details: { callerId: "+4930555204" } });
    await command("trunk rm gateway");
    await command(`user forward 204 offline sip:vm@${voicemail.address}`);
    const [, box] = await connect(ann, await ann.authorised("INVITE", "204"), voicemail);
    assert.match(box.invite.header("diversion"), "<sip:204@");
    await command(`trunk add pbx ${gateway.address} --diversion cc-diversion --check 0`);
    await command("user forward 204 offline tel:5000");
    const [, pbx] = await connect(cat, await cat.authorised("INVITE", "204"), gateway);
    assert.equal([pbx.invite.user, pbx.invite.header("diversion")], ["5000", undefined]);
    assert.match(pbx.invite.header("cc-diversion"), /^<sip:204@.*;reason=unavailable/);
  },
);

wire("PRACK, UPDATE, hold and an attended transfer pass through", async ({ ann, bob, cat, command }) => {
  const sent = await ann.authorised("INVITE", "202", { headers: { Supported: "100rel" } });
  const got = await bob.expect("INVITE");
  const far = new Leg(bob, got, bob.reply(got, 183, { headers: { Require: "100rel", RSeq: 1 } }), false);
  const early = new Leg(ann, sent, await ann.expect(183), true);
  assert.is(
    (await early.exchange(far, "PRACK", { headers: { RAck: `1 ${sent.cseq} INVITE` } })).header("rack"),
    `1 ${got.cseq} INVITE`,
  );
  await far.exchange(early, "UPDATE");
  bob.reply(got, 200);
  await ann.final(sent);
  early.request("ACK", { cseq: sent.cseq });
  await bob.expect("ACK");
  const body = "v=0\r\nc=IN IP4 127.0.0.21\r\nm=audio 4000 RTP/AVP 0\r\na=sendonly\r\n";
  assert.is((await early.exchange(far, "INVITE", { body })).body, body);

  const [consultation] = await connect(ann, await ann.authorised("INVITE", "203"), cat);
  await command("user forward 203 always 201");
  const replaces = `${consultation.callId};to-tag=${consultation.response.tag("to")};from-tag=${consultation.response.tag("from")}`;
  const refer = await early.exchange(
    far,
    "REFER",
    { headers: { "Refer-To": `<${cat.contact}?Replaces=${encodeURIComponent(replaces)}>` } },
    202,
  );
  assert.is(refer.header("refer-to"), `<${cat.uri("203")}?Replaces=${encodeURIComponent(replaces)}>`);
  await bob.authorised("INVITE", "203", { headers: { Replaces: replaces } });
  assert.is((await cat.expect("INVITE")).header("replaces"), replaces);
});

wire(
  "an attended transfer goes to the trunk or server that has the replaced call",
  async ({ office, ann, bob, gateway, command }) => {
    const backup = await office.gateway("backup", { host: "127.0.0.11", trunk: { channels: 1 } });
    const voicemail = await office.phone("209", { host: "127.0.0.29" });
    await command(`user forward 203 always sip:vm@${voicemail.address}`);
    const [near, far] = await connect(ann, await ann.authorised("INVITE", "202"), bob);
    for (const [number, party] of [
      [NATIONAL, backup],
      ["203", voicemail],
    ]) {
      const sent = await ann.authorised("INVITE", number);
      if (party === backup) await turnDown(gateway, 503);
      const [{ callId, response }] = await connect(ann, sent, party);
      const Replaces = `${callId};to-tag=${response.tag("to")};from-tag=${response.tag("from")}`;
      const refer = await near.exchange(
        far,
        "REFER",
        { headers: { "Refer-To": `<${party.contact}?Replaces=${encodeURIComponent(Replaces)}>` } },
        202,
      );
      await connect(
        bob,
        await bob.authorised("INVITE", /<([^?]*)/.exec(refer.header("refer-to"))[1], { headers: { Replaces } }),
        party,
      );
    }
  },
);

wire("no call is sent on to an emergency number, and a group is no way round a lock", async (scene) => {
  const { ann, bob, gateway, command, callIn } = scene;
  await command("alias add sos 112");
  await command("did add 030555100 sos");
  await command(`user forward 203 always sip:112@${gateway.address}`);
  for (const number of ["030555100", "203"]) assert.is(await statusOf(gateway, callIn(number)), 403);
  const sent = await ann.authorised("INVITE", "202");
  bob.reply(await bob.expect("INVITE"), 302, { headers: { Contact: `<${bob.uri("112")}>` } });
  assert.is(await statusOf(ann, sent), 403);
  await command(`ring-group add 600 ${ABROAD}`);
  await command("user lock 202");
  assert.is(await statusOf(bob, bob.authorised("INVITE", "600")), 403);
  await assertUntouched(scene, gateway);
  await callOut(bob, gateway, "sos");
});

wire("an anonymous call asks the trunk to withhold the caller id", async ({ ann, gateway }) => {
  await ann.authorised("INVITE", NATIONAL, { headers: { From: "<sip:anonymous@anonymous.invalid>;tag=1" } });
  const invite = await gateway.expect("INVITE");
  assert.equal([invite.header("privacy"), invite.header("from").includes("+4930555201")], ["id;user", true]);
});

wire("several domains are served, and no other", async ({ ann, bob, command }) => {
  await command("set domain a.example");
  await command("set domains b.example,c.example");
  for (const domain of ["a", "c"]) await connect(ann, await ann.authorised("INVITE", `sip:202@${domain}.example`), bob);
  assert.is(await statusOf(ann, ann.request("INVITE", "sip:202@d.example")), 403);
});

wire(
  "the dial plan takes off an outside-line prefix and expands short numbers, before the guard",
  async ({ office, ann, bob, gateway, command }) => {
    await command("dialplan add ^9(.+)$ \\1");
    await command(`dialplan add #1 ${NATIONAL} --operator equal`);
    await command("dialplan add ^[12]..$ 0 --priority 1");
    await command("dialplan add ^2$ 202");
    for (const dialled of [`9${NATIONAL}`, "%231", "#1"])
      assert.is((await callOut(ann, gateway, dialled))[1].invite.user, NATIONAL);
    for (const dialled of ["2", "202"]) await connect(ann, await ann.authorised("INVITE", dialled), bob);
    assert.is(await statusOf(ann, ann.authorised("INVITE", `9${ABROAD}`)), 403);
    await command(`ban add ${bob.host}`);
    for (const dialled of ["112", "9112"]) assert.is((await callForHelp(bob, gateway, dialled))[1].invite.user, "112");
    assert.match((await office.run("dialplan", "add", "(9")).err, "does not compile: missing closing )");
  },
);

test.run();
