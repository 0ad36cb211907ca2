import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { at, incoming } from "../services/cpl/support.ts";
import { ask } from "../services/presence/support.ts";
import { leaveOnWire } from "../services/voicemail/support.ts";
import { samplesOf, shareAt, sine, wavOf } from "../support/sound.ts";
import { BOX, loggedIn } from "./support.ts";

const file = (name, content) => ({ name, mimeType: "application/octet-stream", buffer: Buffer.from(content) });

test(
  "a user logs in, and has calls, voicemail, messages, a phone book, forwarding, a policy and a password",
  loggedIn(async (office, owner) => {
    const { page, dialog } = owner;
    const [ann, bob] = [
      await office.user("201", { host: "192.168.1.21" }),
      await office.phone("202", { host: "192.168.1.22" }),
    ];
    await office.rpc("settings.set", ["cpl", "on"]);
    await owner.open("services");
    await owner.submit("Save", { "Take messages": "on" });
    await owner.sees("Saved");
    await owner.open("services/users");
    await owner.submit("Add login");
    await owner.submit("Add", { Extension: "201" }, dialog);
    const password = await dialog.locator("code").nth(2).textContent();
    await page.keyboard.press("Escape");
    await owner.inspect("services/users");
    await owner.submit("Log out admin");
    await owner.logIn("201", password);
    await page.getByRole("link", { name: "Call policy" }).waitFor();
    assert.equal(await page.getByRole("navigation").getByRole("link").allTextContents(), [
      "Calls",
      "Voicemail",
      "Messages",
      "Phone book",
      "Phones",
      "Call policy",
      "Password",
    ]);

    await owner.open("phones");
    await owner.submit("Save", { "When the phone is offline": "voicemail" });
    await owner.sees("Saved");
    await owner.inspect("own/phones");
    await leaveOnWire(bob, "201", 440, { From: `"<b>Bob" <${bob.uri("202")}>;tag=1` });
    await ask(bob, "MESSAGE", "201", { "Content-Type": "text/plain" }, "<i>Lunch?");
    await owner.open("messages");
    await owner.row(/From 202.*<i>Lunch/).waitFor();
    await owner.inspect("own/messages");
    await owner.open("calls");
    await owner.row(/202.*Went to voicemail/).waitFor();
    await owner.inspect("own/calls");

    await owner.open("voicemail");
    await owner.row(/New.*<b>Bob \(202\)/).waitFor();
    await owner.inspect("own/voicemail");
    await owner.submit("Play");
    await page.waitForFunction(() => document.querySelector("audio")?.currentTime > 0);
    assert.ok(
      shareAt(samplesOf(readFileSync(await owner.download(owner.button("Download")))).slice(1000, 7000), 440) > 0.9,
    );
    await page.keyboard.press("Escape");
    await owner.row("New").waitFor({ state: "detached" });
    await owner.edit("Remove", "Remove", {}, owner.row("202"));
    await owner.submit("Upload a greeting");
    await owner.submit("Save", { "Sound file": file("a.txt", "hello") }, dialog);
    await owner.sees("cannot read that as a sound file");
    await owner.submit("Save", { "Sound file": file("a.wav", wavOf(sine(700, 3, 44_100), { rate: 44_100 })) }, dialog);
    await owner.sees("a greeting of 0:03");

    await owner.open("phone-book");
    await owner.edit("Add contact", "Add", { Name: "<u>Bob", Number: "202" });
    await ann.register();
    await owner.submit("Call", {}, owner.row("<u>Bob"));
    ann.reply(await ann.expect("INVITE"), 200);
    assert.match((await ann.expect("REFER")).header("refer-to"), "<sip:202@");
    await owner.inspect("own/phone-book");

    await owner.open("call-policy");
    await owner.submit("Upload a script");
    await owner.submit("Save", { "CPL file": file("a.xml", incoming("<proxi/>")) }, dialog);
    await owner.sees('cannot hold "proxi"');
    await owner.submit("Save", { "CPL file": file("a.xml", incoming(at(`sip:202@${BOX}`))) }, dialog);
    await page.getByLabel("Script", { exact: true }).waitFor();
    await owner.inspect("own/call-policy");

    await owner.open("password");
    await owner.submit("Change", {
      "Present password": password,
      "New password": "my own one",
      "New password again": "my own one",
    });
    await owner.sees("Your password is changed");
    await owner.inspect("own/password");
    await owner.submit("Log out 201");
    await owner.logIn();
    await owner.open("services");
    await owner.inspect("services");
    await page.getByRole("link", { name: "201" }).click();
    await owner.sees("a greeting of 0:03");
    await owner.open("services/policies");
    await owner.row("201").waitFor();
    await owner.inspect("services/policies");
  }),
);

test(
  "Jabber, RADIUS and SNMP are set up, and each says how it stands",
  loggedIn(async (_, owner) => {
    for (const [tab, fields, standing] of [
      ["jabber", { Server: "127.0.0.1:9", Domain: "phones.example.com", Secret: "s" }, "it refused the connection"],
      ["radius", { Servers: "127.0.0.1", Secret: "s", "Check passwords": "on" }, "not asked yet"],
      ["snmp", { Community: "read" }, "Answering on UDP 0.0.0.0:161"],
    ]) {
      await owner.open(`services/${tab}`);
      await owner.sees("It needs");
      await owner.submit("Save", fields);
      await owner.sees(standing);
      await owner.inspect(`services/${tab}`);
    }
    assert.match(
      readFileSync(await owner.download(owner.button("Download the MIB file")), "utf8"),
      /^RINGFENCE-MIB DEF/,
    );
  }),
);

test.run();
