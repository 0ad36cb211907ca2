import { test } from "uvu";
import * as assert from "uvu/assert";
import { shareAt } from "../../support/sound.ts";
import { ringing } from "../presence/support.ts";
import { invite, leave, messagesOf, outcome, recording, Talk, withVoicemail } from "./support.ts";

const dialIn = async (office, phone) => Talk.open(office, phone, await invite(phone, "*97"));
const heardOf = async (office) => (await messagesOf(office, "202")).map(({ id, isHeard }) => [id, isHeard]);

withVoicemail(
  test,
  "new messages play first, and keys skip, go back, repeat and delete",
  async ({ office, ann, bob }) => {
    for (const hertz of [300, 400, 1500]) await leave(office, ann, "*97202", hertz, 2);
    await office.rpc("voicemail.heard", ["202", 1]);
    const talk = await dialIn(office, bob);
    await talk.hears(400);
    await talk.presses("6");
    await talk.hears(1500, 1000);
    await talk.presses("4");
    await talk.hears(400, 1000);
    await talk.presses("7");
    await talk.hears(1500, 1500);
    assert.equal(await heardOf(office), [
      [3, false],
      [1, true],
    ]);
    await office.pass(3000);
    await talk.presses("5");
    await talk.hears(1500, 1000);
    await talk.presses("#");
    await talk.hears(300, 1000);
    await talk.isHungUpOn(20_000);
    assert.equal(await heardOf(office), [
      [3, true],
      [1, true],
    ]);
  },
);

withVoicemail(
  test,
  "a key can come as INFO, and hanging up in a message leaves it new",
  async ({ office, ann, bob }) => {
    for (const hertz of [300, 400]) await leave(office, ann, "*97202", hertz, 2);
    const talk = await dialIn(office, bob);
    await talk.hears(300);
    const info = talk.leg.request("INFO", {
      body: "Signal=7\r\nDuration=160\r\n",
      headers: { "Content-Type": "application/dtmf-relay" },
    });
    assert.is((await bob.final(info)).status, 200);
    await talk.hears(400, 1500);
    await talk.hangsUp();
    assert.equal(await heardOf(office), [[2, false]]);
  },
);

withVoicemail(test, "0 records a greeting, which the next caller hears and can skip", async ({ office, ann, bob }) => {
  const talk = await dialIn(office, bob);
  await office.pass(100);
  await talk.presses("0");
  await talk.afterBeep();
  await talk.says(750, 20);
  await talk.presses("#");
  await talk.hears(750);
  await talk.hangsUp();
  assert.ok(shareAt(await recording(office, "202"), 750) > 0.9);
  const call = await Talk.open(office, ann, await invite(ann, "*97202"));
  await call.hears(750);
  await call.presses("#");
  await call.hears(1000, 400);
});

withVoicemail(
  test,
  "nobody else can listen: not a trunk, a stranger, a written URI or a redirect",
  async ({ office, ann, bob, gateway, stranger }) => {
    await leave(office, ann, "*97201", 440);
    assert.is((await outcome(office, gateway, invite(gateway, "*97"))).status, 480);
    assert.is((await outcome(office, stranger, stranger.request("INVITE", "*97"))).status, 407);
    assert.is((await outcome(office, bob, invite(bob, "sip:voicemail@10.0.0.1;listen=201"))).status, 404);
    await bob.register({ Contact: "<sip:voicemail@ringfence.invalid;listen=201>", Expires: 60 });
    const [sent, got] = await ringing(ann, bob);
    bob.reply(got, 302, { headers: { Contact: "<sip:*97@10.0.0.1>" } });
    assert.ok((await outcome(office, ann, sent)).status >= 400);
    assert.is(office.box.voicemail.current.size, 0);
    assert.match(await office.rpc("voicemail.audio", ["202", 1]).catch(String), "202 has no voice message 1");
  },
);

test.run();
