import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { at, incoming, ownPhones } from "../services/cpl/support.ts";
import { scratch } from "../store/support.ts";
import { mailServer } from "../support/mail-server.ts";
import { samplesOf, shareAt, sine, wavOf } from "../support/sound.ts";
import { until, withSettings } from "./phones.ts";

const BEEP = { tone: 1000 };

async function succeeds(office, line) {
  const { out, err } = await office.run(...line.split(" "));
  assert.is(err, "");
  return out;
}

/** Speaks for two seconds after the tone. */
async function speaks(phone) {
  await until(() => shareAt(phone.recording(), BEEP.tone) > 0.8);
  await Bun.sleep(2500);
}

test(
  "baresip leaves messages in both codecs, which light the lamp, are mailed, restored, and heard with keys",
  withSettings({ voicemail: "on" }, async (office, phone) => {
    using smtp = mailServer(office.events);
    const [greeting, saved, backup] = ["greeting.wav", "saved.wav", "backup.db"].map((name) => join(scratch(), name));
    const ann = await phone("201", 440, { answerMode: "manual", config: "module_app mwi.so" });
    const [bob, cat] = [
      await phone("202", 300, { params: ";audio_codecs=PCMA" }),
      await phone("203", 1500, { params: ";audio_codecs=PCMU" }),
    ];
    writeFileSync(greeting, wavOf(sine(700, 2, 44_100), { rate: 44_100 }));
    for (const line of [
      `set smtp-url ${smtp.url}`,
      "set voicemail-email on",
      "user set 201 --email ann@example.com",
      "user forward 201 no-answer voicemail --after 1",
      `voicemail greeting 201 ${greeting}`,
    ])
      await succeeds(office, line);

    bob.command("dial 201");
    await bob.hears({ tone: 700 });
    await speaks(bob);
    bob.command("hangup");
    await ann.says(/Messages-Waiting: yes.*Voice-Message: 1\/0/s);
    await succeeds(office, `backup ${backup}`);
    cat.command("dial *97201");
    await speaks(cat);
    cat.command("sndcode #");
    await cat.says(/terminated|closed/);
    await ann.says(/Voice-Message: 2\/0/);
    assert.ok(await office.events.until(() => smtp.mails.length === 2));
    assert.match(smtp.mails[0], /Subject: Voice message from 202[\s\S]*audio\/wav[\s\S]*UklGR/);

    await succeeds(office, `restore ${backup}`);
    for (const [id, { tone }] of [
      [1, bob],
      [2, cat],
    ]) {
      await succeeds(office, `voicemail save 201 ${id} ${saved}`);
      const samples = samplesOf(readFileSync(saved));
      assert.ok(
        samples.length > 12_000 && shareAt(samples.slice(2000, 10_000), tone) > 0.9,
        `${samples.length} samples`,
      );
    }

    ann.command("dial *97");
    await ann.hears(bob);
    ann.command("sndcode 6");
    await ann.hears(cat);
    ann.command("sndcode 7");
    await ann.says(/Voice-Message: 1\/0/);
    assert.match(await succeeds(office, "voicemail show 201"), /^ID.*\n1 .* 202 .*new\n$/);
  }),
);

test(
  "a call policy that is uploaded from the command line sends baresip on when nobody answers",
  withSettings({ cpl: "on" }, async (office, phone) => {
    const [bob, cat] = [
      await phone("202", 300),
      await phone("203", 1500),
      await phone("201", 440, { answerMode: "manual" }),
    ];
    const path = join(scratch(), "policy.xml");
    writeFileSync(
      path,
      incoming(
        ownPhones(
          `<proxy timeout="1"><noanswer><log comment="out">${at("sip:203@127.0.0.1", "<proxy/>")}</log></noanswer></proxy>`,
        ),
      ),
    );
    await succeeds(office, `cpl set 201 ${path}`);
    await bob.talksTo(cat, "201");
    assert.match(await succeeds(office, "cpl log 201"), "A call from 202 to 201: out");
  }),
);

test.run();
