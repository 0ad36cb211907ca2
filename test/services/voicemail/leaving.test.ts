import { test } from "uvu";
import * as assert from "uvu/assert";
import { lastCall } from "../../guard/support.ts";
import { scriptOf } from "../../support/scripts.ts";
import { asFile, samplesOf, shareAt, sine, wavOf } from "../../support/sound.ts";
import { ringing, Watch } from "../presence/support.ts";
import { invite, leave, messagesOf, outcome, recording, sdp, Talk, withVoicemail } from "./support.ts";

withVoicemail(
  test,
  "a call from outside that rings out is greeted, recorded, accounted and lights the lamp",
  async ({ office, gateway, ann }) => {
    await office.rpc("user.forward", { name: "201", when: "no-answer", target: "voicemail", after: 5 });
    await office.rpc("voicemail.greeting", ["201", asFile(wavOf(sine(700, 1)))]);
    const lamp = await Watch.open(ann, "201", "message-summary");
    assert.match(lamp.first.body, /Waiting: no.*Message-Account: sip:\*97@10.0.0.1/s);
    const sent = invite(gateway, "201", sdp(gateway.host, "m=audio 4000 RTP/AVP 18 8 0"), {
      From: '"Änne <b>" <sip:+4940123456@gw>;tag=1'.replace("Ä", "\xc3\x84"),
    });
    const got = await ann.expect("INVITE");
    ann.reply(got, 180);
    ann.reply(await ann.expect("CANCEL", 6000), 200);
    ann.reply(got, 487);
    const talk = await Talk.open(office, gateway, sent);
    assert.match(talk.response.body, /c=IN IP4 10\.0\.0\.1.*m=audio 20\d+ RTP\/AVP 8\r/s);
    assert.not.match(talk.response.text.replace(/^o=.*/m, ""), "127.0.0.1");
    await talk.hears(700);
    await talk.afterBeep();
    await talk.says(440, 9);
    assert.is(office.box.guard.meter.channels.inUse("gateway"), 1);
    await talk.hangsUp();

    const [message] = await messagesOf(office, "201");
    assert.equal(
      [message.caller, message.callerName, message.seconds, message.isHeard],
      ["+4940123456", "Änne <b>", 9, false],
    );
    assert.ok(shareAt((await recording(office, "201", message.id)).slice(2000, 70_000), 440) > 0.95);
    assert.match((await lamp.next()).body, /Waiting: yes.*Voice-Message: 1\/0/s);
    const { callee, hungUp } = await lastCall(office);
    assert.equal([callee, hungUp], ["voicemail", "caller"]);
    assert.is((await office.rpc("call.missed", ["201"]))[0].outcome, "voicemail");
    assert.equal(
      [office.box.media.pool.size, office.box.voicemail.current.size, office.box.guard.meter.channels.inUse("gateway")],
      [0, 0, 0],
    );
  },
);

withVoicemail(
  test,
  "#, silence and the longest time each end a message, and silence alone leaves none",
  async ({ office, ann }) => {
    await office.rpc("settings.set", ["voicemail-length", "15"]);
    const endings = {
      key: (talk) => talk.says(440, 2).then(() => talk.presses("#")),
      silence: (talk) => talk.says(440, 1),
      length: (talk) => talk.says(440, 16),
      nothing: (talk) => talk.says(0, 3),
    };
    for (const speak of Object.values(endings)) {
      const talk = await Talk.open(office, ann, await invite(ann, "209"));
      await talk.afterBeep();
      await speak(talk);
      await talk.isHungUpOn(12_000);
    }
    assert.equal(
      (await messagesOf(office)).map(({ seconds }) => seconds),
      [15, 1, 2],
    );
  },
);

withVoicemail(
  test,
  "lost packets leave a gap, late ones their own place, and another sender is not heard",
  async ({ office, ann }) => {
    const talk = await Talk.open(office, ann, await invite(ann, "209"));
    await talk.afterBeep();
    await talk.says(440, 1);
    const late = talk.timestamp;
    talk.timestamp += 4000;
    office.advance(500);
    await talk.says(600, 0.2);
    talk.send(0, Buffer.alloc(160, 0x10), late);
    for (const junk of ["", "80", "9000000000000000000000000000ffff", "bf00".padEnd(80, "f")])
      talk.socket.send(Buffer.from(junk, "hex"), { text: "127.0.0.1" }, talk.to);
    talk.socket = await office.outlets.bind("127.0.0.1", 0, () => {});
    await talk.says(900, 1);
    await talk.hangsUp();
    const samples = await recording(office, "209", 1);
    const start = samples.findIndex(Boolean) - 1;
    assert.ok(samples.slice(start + 8000, start + 8160).every((sample) => sample < -10_000));
    assert.ok(samples.slice(start + 8160, start + 12_000).every((sample) => sample === 0));
    assert.ok(shareAt(samples.slice(start + 12_000, start + 13_600), 600) > 0.95);
    assert.ok(samples.length < start + 16_000);
  },
);

withVoicemail(
  test,
  "the code before an extension, an incoming number and a ring group can each lead to it",
  async ({ office, ann, bob, gateway }) => {
    await leave(office, ann, "*97202", 440);
    await office.rpc("did.add", ["+4930555100", "voicemail:202"]);
    await leave(office, gateway, "+4930555100", 440);
    await office.rpc("ring-group.add", { name: "300", members: ["209"], otherwise: "voicemail:202" });
    await office.rpc("user.forward", ["209", "always", "voicemail"]);
    await leave(office, ann, "300", 440);
    assert.equal(
      [(await messagesOf(office, "202")).length, (await messagesOf(office)).length, bob.inbox.length],
      [3, 0, 0],
    );
    await office.rpc("settings.set", ["pickup", "everyone"]);
    assert.match((await office.rpc("explain", ["201", "209"])).steps.join(), "The voicemail of 209 answers");
    for (const [method, params, complaint] of [
      ["ring-group.add", ["301", ["201", "voicemail:201"]], "--otherwise"],
      ["settings.set", ["voicemail-code", "**1"], "would hide"],
      ["did.add", ["+4930555101", "voicemail"], "whose voicemail"],
      ["user.forward", ["201", "busy", "voicemail:299"], "no user"],
    ])
      assert.match(await office.rpc(method, params).catch(String), complaint);
  },
);

withVoicemail(
  test,
  "when the mailbox is full or the service off, the caller gets what the phone said, and the owner an alert",
  async ({ office, ann, bob }) => {
    await office.rpc("settings.set", ["voicemail-quota", "1"]);
    await office.rpc("user.forward", ["202", "busy", "voicemail"]);
    await leave(office, ann, "*97202", 440, 45);
    const talk = await Talk.open(office, ann, await invite(ann, "*97202"));
    await talk.afterBeep();
    await talk.says(440, 20);
    await talk.isHungUpOn(2000);
    assert.match((await lastCall(office)).cause, "its longest time or the quota");
    await outcome(office, ann, invite(ann, "*97202"));
    assert.match((await lastCall(office)).cause, "the voicemail of 202 takes no message, as it is full");
    assert.ok(office.box.mailboxes.tally("202").bytes <= 60 * 8000);
    const [sent, got] = await ringing(ann, bob);
    bob.reply(got, 486);
    assert.is((await outcome(office, ann, sent)).status, 486);
    assert.match((await office.rpc("alert.list"))[0].text, "voicemail of 202 takes no message, as it is full");
    await office.rpc("settings.set", ["voicemail", "off"]);
    assert.is((await outcome(office, ann, invite(ann, "209"))).status, 480);
    assert.equal([office.box.voicemail.current, office.box.presence.current], [undefined, undefined]);
  },
);

withVoicemail(
  test,
  "offers: none, video beside audio, hold, no G.711, SRTP, and one that no relay has rewritten",
  async ({ office, ann }) => {
    const late = await Talk.open(office, ann, await invite(ann, "209", ""), sdp(ann.host));
    assert.match(late.response.body, "RTP/AVP 0 8 101");
    await late.hears(1000);
    const held = await ann.final(
      late.leg.request("INVITE", { body: sdp(ann.host, "m=audio 4000 RTP/AVP 0\r\na=sendonly") }),
    );
    late.leg.request("ACK");
    assert.match(held.body, "a=recvonly");
    assert.is(
      (await ann.final(late.leg.request("REFER", { headers: { "Refer-To": "<sip:202@10.0.0.1>" } }))).status,
      405,
    );
    await late.hangsUp();

    const both = await Talk.open(
      office,
      ann,
      await invite(ann, "209", sdp(ann.host, "m=video 4002 RTP/AVP 99\r\nm=audio 4000 RTP/AVP 0")),
    );
    assert.match(both.response.body, /m=video 0 RTP\/AVP 99\r\nm=audio [1-9]/);
    await both.hangsUp();
    const fifth = `${"m=text 0 RTP/AVP 98\r\n".repeat(4)}m=audio 4000 RTP/AVP 0`;
    for (const media of ["m=audio 4000 RTP/AVP 18", "m=audio 4000 RTP/SAVP 0", fifth])
      assert.is((await outcome(office, ann, invite(ann, "209", sdp(ann.host, media)))).status, 488);
    office.rtp.open = () => {
      throw new Error("no port");
    };
    assert.is((await outcome(office, ann, invite(ann, "209", sdp("127.0.0.1")))).status, 480);
    assert.is(office.box.voicemail.current.size, 0);
  },
);

withVoicemail(
  test,
  "the answer is repeated until it is acknowledged, and only so many calls are taken for one user",
  async ({ office, ann }) => {
    const statuses = [];
    for (let count = 0; count < 5; count++) statuses.push((await outcome(office, ann, invite(ann, "209"))).status);
    assert.equal(statuses, [200, 200, 200, 200, 486]);
    await office.pass(1000);
    assert.ok(ann.seen.filter(({ status, method }) => status === 200 && method === "INVITE").length >= 8);
    await office.pass(33_000);
    assert.equal([office.box.voicemail.current.size, office.box.media.pool.size], [0, 0]);
  },
);

withVoicemail(
  test,
  "a message is mailed once the mail server takes it, also after a restart",
  async ({ office, ann }) => {
    assert.match(await office.rpc("settings.set", ["voicemail-email", "on"]).catch(String), "Set smtp-url first");
    await office.rpc("settings.set", ["smtp-url", "smtp://mail.example"]);
    await office.rpc("settings.set", ["voicemail-email", "on"]);
    office.outlets.mailProblem = "451 later";
    await leave(office, ann, "209", 440);
    assert.match((await office.rpc("alert.list"))[0].text, "could not be mailed, and is kept: 451");
    office.outlets.mailProblem = "";
    for (let round = 0; round < 2; round++) await office.restart().then(() => office.pass(100));
    const [{ to, subject, attachments }, another] = office.outlets.mails;
    assert.equal([to, subject, another], [["dan@example.com"], "Voice message from 201", undefined]);
    assert.ok(shareAt(samplesOf(attachments[0].content), 440) > 0.6);
  },
);

withVoicemail(
  test,
  "switching it off saves what has been said, and a power cut ends the call",
  async ({ office, ann }) => {
    const first = await Talk.open(office, ann, await invite(ann, "209"));
    await first.afterBeep();
    await first.says(440, 2);
    await office.rpc("settings.set", ["voicemail", "off"]);
    await first.isHungUpOn(100);
    assert.match((await lastCall(office)).cause, "the voicemail was stopped");
    assert.is((await messagesOf(office)).length, 1);
    await office.rpc("settings.set", ["voicemail", "on"]);
    const second = await Talk.open(office, ann, await invite(ann, "209"));
    await second.afterBeep();
    await office.restart();
    await second.isHungUpOn(100);
    await office.rpc("user.rm", ["209"]);
    await office.rpc("user.add", ["209"]);
    assert.equal([await messagesOf(office), await office.database.all("SELECT id FROM recordings")], [[], []]);
  },
);

const OWN_SCRIPT = scriptOf(
  `
  if (has_totag()) { loose_route(); t_relay(); exit; }
  if (!auth_check("", "", "0")) { auth_challenge("", "0"); exit; }
  if (is_method("REGISTER")) { save("location"); exit; }
  if ($rU == "1" && $voicemails == 1) to_own_voicemail();
  else if (!to_voicemail()) { sl_send_reply("404", "No Mailbox"); exit; }
  t_relay();`,
  'loadmodule "voicemail.so"',
);

withVoicemail(
  test,
  "a script of the owner's can send a call there, without tracking it or asking for the relay",
  async ({ office, ann, bob }) => {
    assert.is((await outcome(office, bob, invite(bob, "1"))).status, 404);
    await leave(office, ann, "202", 440);
    await (await Talk.open(office, bob, await invite(bob, "1"))).hears(440);
  },
  { script: OWN_SCRIPT },
);

test.run();
