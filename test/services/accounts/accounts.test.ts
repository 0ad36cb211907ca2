import { createHash } from "node:crypto";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { generatePassword } from "../../../src/services/accounts/passwords.ts";
import { withServices } from "../../control/support.ts";
import { refused } from "../../store/support.ts";

const digest = (algorithm, text) => createHash(algorithm).update(text, "utf8").digest("hex");

test(
  "HA1 is that of the example in RFC 2617 §3.5",
  withServices(async ({ settings, accounts }) => {
    await settings.set("realm", "testrealm@host.com");
    const account = await accounts.add("Mufasa", "Circle Of Life");
    assert.is(accounts.ha1(account, "Mufasa", "MD5"), "939e7578ed9e3c518a452acee763bce9");
  }),
);

test(
  "each spelling of the username has a hash, which outlives the domain",
  withServices(async ({ settings, accounts, reload, database }) => {
    await settings.set("domain", "old.example");
    const account = await accounts.add("Ann", "pässwörd");
    assert.is(accounts.ha1(account, "Ann", "SHA-256"), undefined);
    await accounts.update("ann", { algorithms: ["sha-256", "MD5"] });
    await settings.set("domain", "new.example");

    const loaded = (await reload()).accounts;
    for (const username of ["Ann", "ann", "Ann@old.example", "ann@192.0.2.1", "ann@[2001:db8::1]"]) {
      const a1 = `${username}:${settings.get("realm")}:pässwörd`;
      assert.is(loaded.ha1(account, username, "MD5"), digest("md5", a1));
      assert.is(loaded.ha1(account, username, "SHA-256"), digest("sha256", a1));
    }
    for (const username of ["bob", "ann@elsewhere", "__proto__"])
      assert.is(loaded.ha1(account, username, "MD5"), undefined);
    assert.not.match(JSON.stringify(await database.all("SELECT * FROM accounts")), "pässwörd");
  }),
);

test(
  "an account comes back whole after a restart",
  withServices(async ({ accounts, reload }) => {
    await accounts.add("007", "pw", {
      displayName: ' Zoë "Z" ',
      email: "zoe@example.com",
      callerId: "+44 (0)20 7946-0000",
    });
    await accounts.update("007", { locked: true, email: "" });
    await accounts.grant("007", ["National", "mobile"]);
    assert.equal((await reload()).accounts.find("007"), {
      name: "007",
      displayName: 'Zoë "Z"',
      email: "",
      callerId: "+442079460000",
      locked: true,
      groups: new Set(["national", "mobile"]),
      algorithms: ["MD5"],
      realm: "",
    });
    assert.is(accounts.find("7"), undefined);
  }),
);

test(
  "bad names, details and passwords are refused",
  withServices(async ({ accounts }) => {
    for (const name of ["", "a b", "ann@example.com", "a;b", "a%41", "-a", "é", "x".repeat(65)]) {
      await refused(() => accounts.add(name, "pw"), /not a valid user name/);
    }
    for (const name of ["112", "1-1-2", "911"]) await refused(() => accounts.add(name, "pw"), /emergency number/);
    await refused(() => accounts.add("a", "pw", { displayName: "x\rVia: y" }), /one line/);
    await refused(() => accounts.add("a", "pw", { email: "nobody" }), /e-mail/);
    await refused(() => accounts.add("a", "pw", { callerId: "*31#" }), /caller id/);
    await refused(() => accounts.add("a", "pw", { algorithms: ["SHA-1"] }), /MD5, SHA-256/);
    await refused(() => accounts.add("a", "pw", { algorithms: [] }), /at least one/);
    await refused(() => accounts.add("a", ""), /empty/);
    await refused(() => accounts.add("a", "two\nlines"), /line break/);
    assert.is(accounts.size, 0);
  }),
);

test(
  "changes at the same moment neither take one name twice nor undo each other",
  withServices(async ({ accounts, aliases }) => {
    const adding = [accounts.add("Ann", "a"), accounts.add("ANN", "b"), aliases.add("ann", "5550100")];
    const [, second, third] = await Promise.allSettled(adding);
    assert.match(second.reason.message, "The user Ann already exists");
    assert.match(third.reason.message, "already a user");
    await Promise.all([accounts.grant("ann", ["local"]), accounts.grant("ann", ["mobile"])]);
    assert.equal([...accounts.get("aNN").groups], ["local", "mobile"]);
  }),
);

test(
  "a group that is not a class must be asked for as custom",
  withServices(async ({ accounts }) => {
    await accounts.add("201", "pw");
    await refused(() => accounts.grant("201", ["local", "internationl"]), /no class "internationl"/);
    await refused(() => accounts.revoke("201", ["internationl"]), /no class/);
    await refused(() => accounts.grant("201", ["a b"], true), /group name/);
    assert.equal([...(await accounts.grant("201", ["Sales"], true)).groups], ["sales"]);
    assert.is((await accounts.revoke("201", ["sales"])).groups.size, 0);
  }),
);

test(
  "a new password and a removal revoke, and a lock does not",
  withServices(async ({ accounts, settings, reload }) => {
    const heard = [];
    const account = await accounts.add("Ann", "old");
    accounts.onRevoked((name) => heard.push([name, accounts.ha1(account, "Ann", "MD5")]));
    await accounts.update("ann", { locked: true });
    await accounts.setPassword("ann", "new");
    await accounts.remove("ANN");
    assert.equal(heard, [
      ["Ann", digest("md5", `Ann:${settings.get("realm")}:new`)],
      ["Ann", undefined],
    ]);
    assert.is((await reload()).accounts.size, 0);
    await refused(() => accounts.remove("ann"), /no user "ann"/);
  }),
);

test(
  "the list is in the order that people count in",
  withServices(async ({ accounts }) => {
    for (const name of ["bob", "1000", "Ann", "201"]) await accounts.add(name, "pw");
    assert.equal(
      accounts.list().map(({ name }) => name),
      ["201", "1000", "Ann", "bob"],
    );
  }),
);

test("generated passwords use all of an alphabet without look-alikes", () => {
  const passwords = Array.from({ length: 200 }, generatePassword);
  for (const password of passwords) assert.match(password, /^[a-km-np-z2-9]{16}$/);
  assert.is(new Set(passwords).size, 200);
  assert.is(new Set(passwords.join("")).size, 32);
});

test.run();
