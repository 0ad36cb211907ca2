import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { PtyModem } from "../sms-modem/pty.ts";
import { scriptOf } from "../support/scripts.ts";
import { PASSWORD } from "../web/support.ts";
import { BOX, loggedIn } from "./support.ts";

const csv = (text, encoding) => ({ name: "list.csv", mimeType: "text/csv", buffer: Buffer.from(text, encoding) });

test(
  "Extensions: add, edit, forward, import, export and remove",
  loggedIn(async (office, owner) => {
    const { page, dialog } = owner;
    await owner.inspect("overview-empty");
    await owner.open("extensions");
    await owner.submit("Add extension");
    await owner.submit("Add", { Extension: "112" }, dialog);
    await dialog.locator("[name=name][aria-invalid=true]:focus").waitFor();
    await owner.inspect("extensions-add");
    await owner.submit("Add", { Extension: "201" }, dialog);
    await owner.sees("Waiting for 201");
    await page.keyboard.press("Escape");
    await owner.edit("Edit", "Save", { "Person's name": "Reception" });
    await owner.edit("Forward", "Save", { "When busy": "03012345678" });
    await owner.row(/Reception.*busy: 03012345678/).waitFor();

    await owner.submit("Import");
    await owner.submit("Preview", { "CSV file": csv("Ext;Name;Caller ID\n202;Büro;4,93E+11") }, dialog);
    await owner.sees("turned a number into 4,93E+11");
    await owner.submit("Preview", { "CSV file": csv("Ext;Name\n202;Büro\n007;Lager", "latin1") }, dialog);
    await owner.sees("Büro");
    await owner.inspect("extensions-import");
    await owner.submit("Import 2 rows");
    await owner.sees("These passwords are shown only now");
    await page.keyboard.press("Escape");
    assert.match(readFileSync(await owner.download(owner.button("Export")), "utf8"), '"202","Büro"');
    await owner.submit("Try", { "From extension or trunk": "202", "Number dialled": "0033142685300" });
    await owner.sees("The call would not go through");
    await owner.inspect("extensions");

    await owner.submit("More", {}, owner.row("Lager"));
    await owner.edit("Remove", "Remove");
    assert.is((await office.rpc("user.list")).length, 2);
    await owner.open("extensions/aliases");
    await owner.edit("Add alias", "Add", { Name: "0", Target: "201" });
    await owner.row("201").waitFor();
    await owner.inspect("extensions/aliases");
  }),
);

test(
  "Routing and Trunks: a rule of each kind is added, and `explain` follows them",
  loggedIn(async (office, owner) => {
    for (const name of ["201", "202"]) await office.rpc("user.add", [name]);
    for (const [route, noun, fields] of [
      ["trunks", "trunk", { Name: "gateway", Address: "192.168.1.10", Lines: "4" }],
      ["trunks", "route", { Numbers: "mobile", Trunks: "gateway" }],
      ["routing/groups", "ring group", { Name: "sales", Members: "201, 202" }],
      ["routing/hours", "opening hours", { Name: "office", Open: "Mon-Fri 08:00-17:00" }],
      ["routing/dialplan", "rule", { Match: "^9(\\d+)$", Replacement: "\\1" }],
      ["routing/numbers", "number", { Number: "03012345678", Rings: "sales" }],
    ]) {
      await owner.open(route);
      await owner.edit(`Add ${noun}`, "Add", fields);
      await owner.row(Object.values(fields)[1].slice(0, 3)).first().waitFor();
      await owner.inspect(route);
    }
    await owner.submit("Try", { "From extension or trunk": "gateway", "Number dialled": "+493012345678" });
    await owner.sees("sales", owner.card("Try a number"));

    await owner.open("trunks");
    await owner.submit("Edit", {}, owner.row("192.168.1.10"));
    await owner.inspect("trunks-edit");
    await owner.submit("Save", { Lines: "" }, owner.dialog);
    await owner.row(/192.168.1.10.*any/).waitFor();
  }),
);

test(
  "Guard: classes, limits, rates, bans and alerts",
  loggedIn(async (office, owner) => {
    const ann = await office.phone("201", { host: "192.168.1.21" });
    await office.gateway();
    await owner.open("guard");
    await owner.page.getByLabel("201 may call mobile").focus();
    await owner.page.keyboard.press("Space");
    await owner.inspect("guard");
    assert.equal((await office.rpc("user.show", ["201"])).groups, ["mobile"]);

    await owner.open("guard/limits");
    await owner.edit("Add limit", "Add", { For: "Extension", Name: "201", "Minutes a day": "30" });
    await owner.row(/Extension 201.*30/).waitFor();
    await owner.inspect("guard/limits");
    await owner.open("guard/rates");
    await owner.edit("Add rate", "Add", { Prefix: "+4917", "Per minute": "0,09" });
    await owner.row("0.09").waitFor();
    await owner.inspect("guard/rates");
    await owner.open("guard/bans");
    await owner.edit("Add ban", "Add", { Address: "203.0.113.0/24" });
    await owner.row("For ever").waitFor();
    await owner.inspect("guard/bans");

    ann.request("INVITE", "112");
    await owner.open("guard/alerts");
    await owner.row("112").waitFor();
    await owner.submit("Save", { Webhook: "nonsense" });
    await owner.page.locator("[name=alert-webhook][aria-invalid=true]").waitFor();
    await owner.inspect("guard/alerts");
  }),
);

test(
  "Script: an error is marked in its line, and a good copy is applied and taken back",
  loggedIn(async (office, owner) => {
    await owner.open("script");
    await owner.submit("Edit a copy");
    const editor = owner.page.getByLabel("Routing script");
    const stock = await editor.inputValue();
    await editor.fill(stock.replace("t_relay()", "t_rellay()"));
    assert.match(await owner.page.locator("[data-error]").textContent(), "t_rellay");
    await owner.page.getByRole("button", { name: /^Line/ }).first().click();
    await owner.inspect("script");
    await editor.fill(`# Mine\n${stock}`);
    await owner.edit("Apply", "Apply");
    assert.match((await office.rpc("script.show")).text, /^# Mine/);
    await owner.edit("Go back", "Go back");
    await owner.sees("In use: stock policy");
  }),
);

test(
  "Script: a script's tables, live parameters and accounting, and an import from Kamailio",
  loggedIn(async (office, owner) => {
    const head = 'loadmodule "htable.so" loadmodule "acc.so" modparam("htable", "htable", "seen=>size=4")';
    await office.rpc("script.apply", [
      scriptOf('$sht(seen=>$rU) = $ua; acc_db_request("200 Noted", "acc"); sl_send_reply("200", "OK");', head),
    ]);
    const ann = await office.agent();
    await ann.final(ann.request("MESSAGE", "bob", { headers: { "User-Agent": "<b>bold</b>" } }));
    await owner.open("script/tables");
    await owner.sees("<b>bold</b>");
    await owner.edit("Add address", "Add", { Name: "branch", Address: "192.0.2.0/24" });
    await owner.edit("Set a number", "Save", { Key: "count", Value: "3" });
    assert.is((await office.rpc("htable.get", ["seen", "count"])).item.value, 3);
    await owner.inspect("script/tables");
    await owner.open("script/live");
    await owner.page.getByTitle("Edit fr_inv_timer", { exact: true }).click();
    await owner.submit("Save", { Value: "7000" }, owner.dialog);
    await owner.sees("7000");
    await owner.inspect("script/live");
    await owner.open("script/accounting");
    await owner.sees("Noted");
    await owner.inspect("script/accounting");

    await owner.open("system/backup");
    await owner.submit("Import a database");
    const buffer = Buffer.from(
      "INSERT INTO subscriber (username, password) VALUES ('old', 'secret-old'), ('no one', 'x');",
    );
    await owner.page.getByLabel("SQLite file").setInputFiles({ name: "k.sql", mimeType: "text/plain", buffer });
    await owner.submit("See what would happen", {}, owner.dialog);
    await owner.sees("no one", owner.dialog);
    assert.equal(await office.rpc("user.show", ["old"]).catch(() => "absent"), "absent");
    await owner.submit("Import", {}, owner.dialog);
    await owner.sees("It is imported");
    assert.is((await office.rpc("user.show", ["old"])).name, "old");
  }),
);

test(
  "System: settings, access, certificate, backup and restore, and one who may only read",
  loggedIn(async (office, owner) => {
    const { page, dialog } = owner;
    await owner.open("system");
    await owner.submit("Save", { "Area code": "030" }, owner.card("The office"));
    await owner.sees("Saved");
    await owner.open("system/access");
    await owner.edit("Add administrator", "Add", { Name: "reader", Access: "Read only", Password: PASSWORD });
    await owner.submit("Add token");
    await owner.submit("Add", { Name: "prometheus" }, dialog);
    await owner.sees("rf_", dialog);
    await page.keyboard.press("Escape");
    await owner.open("system/certificate");
    await owner.edit("Make a new one", "Make it");
    await owner.sees((await office.rpc("certificate.show")).fingerprint);
    for (const tab of ["settings", "access", "certificate", "changes", "log", "api", "backup"]) {
      await owner.open(`system/${tab}`);
      await owner.inspect(`system/${tab}`);
    }

    const backup = await owner.download(page.getByRole("link", { name: "Download a backup" }));
    await office.rpc("user.add", ["201"]);
    await owner.submit("Restore a backup");
    await owner.submit("Restore", { "Backup file": csv("no backup") }, dialog);
    await owner.sees("Nothing was restored");
    await owner.submit("Restore", { "Backup file": backup }, dialog);
    await owner.submit("Log in again");
    await owner.sees("Log in to Ringfence");
    await owner.inspect("login");
    await owner.logIn("reader");
    await owner.open("extensions");
    await owner.sees("There are no extensions yet");
    assert.is(await owner.button("Add extension").count(), 0);
    await owner.open("system/changes");
    await owner.row("backup.restore").waitFor();
    await owner.submit("Log out reader");
    await owner.sees("Log in to Ringfence");
  }),
);

test(
  "Messages: a modem is added and tested, and a text is written and answered",
  loggedIn(async (office, owner) => {
    using modem = new PtyModem();
    await office.rpc("user.add", ["201"]);
    await owner.open("messages/modems");
    await owner.edit("Add modem", "Add", { Name: "gsm", "Serial port": modem.device, Inbox: "201" });
    await owner.row(/Ready.*Test, Net.*Good/).waitFor();
    await owner.inspect("messages/modems");
    await owner.submit("Test", {}, owner.card("Modems"));
    await owner.sees("gsm answers");
    await owner.page.keyboard.press("Escape");

    await owner.open("messages");
    await owner.edit("Write a text", "Send", { Number: "0171 1234567", Text: "Your parcel is here.\nUntil six?" });
    await owner.sees("Delivered");
    assert.equal(modem.texts, ["+491711234567 Your parcel is here.\nUntil six?"]);
    modem.receive("+491711234567", "Thanks <b>a lot</b> 😀");
    await owner.sees("Thanks <b>a lot</b>");
    await owner.inspect("messages-conversation");
    for (const route of ["messages", "messages/settings"]) {
      await owner.open(route);
      await owner.inspect(route);
    }
  }),
);

test(
  "what phones and callers send stays text",
  loggedIn(async (office, owner) => {
    const markup = "<img src=x id=planted>";
    const ann = await office.user("201", { host: BOX, details: { displayName: markup } });
    await ann.register({ "User-Agent": markup });
    const gateway = await office.gateway();
    const From = `"${markup}" <sip:${encodeURIComponent(markup)}@carrier.example>;tag=1`;
    const invite = gateway.request("INVITE", "201", { headers: { From } });
    ann.reply(await ann.expect("INVITE"), 486, { reason: markup });
    await gateway.final(invite);
    for (const route of ["extensions", "extensions/phones", "calls", "calls/1"]) {
      await owner.open(route);
      await owner.sees(markup);
      assert.is(await owner.page.locator("#planted").count(), 0);
    }
    await owner.open("extensions/phones");
    await owner.inspect("extensions/phones");
  }),
);

test(
  "every setting has a field",
  loggedIn(async (office, owner) => {
    const shown = [];
    const services = ["voicemail", "users", "policies", "jabber", "radius", "snmp"].map((tab) => `services/${tab}`);
    for (const route of [
      "system",
      "guard/limits",
      "guard/alerts",
      "messages/settings",
      "extensions/lamps",
      ...services,
    ]) {
      await owner.open(route);
      shown.push(...(await owner.page.locator("form [name]").evaluateAll((all) => all.map(({ name }) => name))));
    }
    const missing = Object.keys(await office.rpc("settings.get")).filter((key) => !shown.includes(key));
    assert.equal(missing, []);
  }),
);

test.run();
