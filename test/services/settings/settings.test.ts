import { test } from "uvu";
import * as assert from "uvu/assert";
import { settingKey } from "../../../src/services/settings/settings.ts";
import { withServices } from "../../control/support.ts";
import { refused } from "../../store/support.ts";

test(
  "values are stored in one spelling",
  withServices(async ({ settings, reload }) => {
    for (const [key, typed, stored] of [
      ["domain", " Office.Example.COM ", "office.example.com"],
      ["domain", "2001:db8::1", "[2001:db8::1]"],
      ["country", "de", "DE"],
      ["area-code", "030", "030"],
      ["timezone", "europe/berlin", "Europe/Berlin"],
    ]) {
      await settings.set(key, typed);
      assert.is(settings.get(key), stored);
      assert.is((await reload()).settings.get(key), stored);
    }
  }),
);

test(
  "a bad value is refused with advice",
  withServices(async ({ settings }) => {
    for (const domain of ["a b", "ann@example.com", "example.com:5060", "example.com;lr"]) {
      await refused(() => settings.set("domain", domain), /not a valid domain: give a host name/);
    }
    await refused(() => settings.set("country", "UK"), /"UK" is not a valid country.*GB/);
    await refused(() => settings.set("area-code", "3x"), /digits/);
    await refused(() => settings.set("timezone", "Mars/Olympus"), /Europe\/Berlin/);
    await refused(() => settings.set("realm", 'a"b'), /not a valid realm/);
    for (const key of ["box-secret", "constructor"]) await refused(() => settingKey(key), /The settings are domain, /);
  }),
);

test(
  "unset and empty text restore the default, and listeners hear only of changes",
  withServices(async ({ settings, reload }) => {
    const heard = [];
    settings.onChange((key) => heard.push(settings.get(key)));
    await settings.set("timezone", "Asia/Tokyo");
    await settings.set("timezone", "Asia/Tokyo");
    await settings.unset("timezone");
    await settings.set("country", "FR");
    await settings.set("country", "");
    assert.equal(heard, ["Asia/Tokyo", "UTC", "FR", ""]);
    assert.is((await reload()).settings.get("timezone"), "UTC");
  }),
);

test(
  "the realm and the secret are made once",
  withServices(async ({ settings, reload }) => {
    assert.match(settings.get("realm"), /^ringfence-[\da-f]{6}$/);
    assert.match(settings.secret, /^[\da-f]{64}$/);
    const again = (await reload()).settings;
    assert.equal([again.get("realm"), again.secret], [settings.get("realm"), settings.secret]);
    await withServices((other) => assert.is.not(other.settings.secret, settings.secret))();
  }),
);

test(
  "the realm is fixed while there are users",
  withServices(async ({ settings, accounts }) => {
    await settings.set("realm", "office");
    await accounts.add("201", "pw");
    await settings.set("realm", "office");
    await refused(() => settings.set("realm", "other"), /while there are users/);
    await refused(() => settings.unset("realm"), /while there are users/);
  }),
);

test(
  "a country is refused if a name would shadow its emergency number",
  withServices(async ({ settings, accounts, aliases }) => {
    await settings.set("country", "GB");
    await accounts.add("110", "pw");
    await aliases.add("911", "110");
    await refused(() => settings.set("country", "DE"), /110 is an emergency number in DE: remove the user/);
    await refused(() => settings.set("country", "US"), /remove the alias 911/);
    await refused(() => settings.unset("country"), /while no country is set/);
    assert.is(settings.get("country"), "GB");
  }),
);

test(
  "memory does not change when the commit fails",
  withServices(async ({ database, settings, accounts, aliases, trunks }) => {
    await database.all("PRAGMA query_only = ON");
    await refused(() => settings.set("country", "DE"), /the disk is read-only/);
    await refused(() => accounts.add("201", "pw"), /the disk is read-only/);
    await refused(() => aliases.add("sales", "5550100"), /the disk is read-only/);
    await refused(() => trunks.add("gw", "192.0.2.10"), /the disk is read-only/);
    assert.equal([settings.get("country"), accounts.list(), aliases.list(), trunks.list()], ["", [], [], []]);
  }),
);

test.run();
