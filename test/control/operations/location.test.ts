import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../../../src/store/database.ts";
import { STORE_FILE } from "../../../src/store/open.ts";
import { contactsOf, dial, registered, withRegistrar } from "../../services/registrar/support.ts";
import { scratch } from "../../store/support.ts";
import { BINARY } from "../../support/wire.ts";

const [A, B] = ["sip:a@10.0.1.1", "sip:b@10.0.1.2"];
const scenario = (name, body) => test(name, withRegistrar({}, body));
const refusal = (promise) =>
  promise.then(
    () => "it was accepted",
    ({ message }) => message,
  );

scenario("ul show tells of registered and permanent bindings", async (office, ann) => {
  await registered(ann, { "User-Agent": "T\xc3\xa9l\xc3\xa9phone", Expires: 100 });
  await office.rpc("location.add", { name: "9", uri: A, q: 0.5 });
  await office.rpc("location.add", { name: "10", uri: B, table: "desks" });
  const [{ name, contact, expires, source, userAgent }] = await office.rpc("location.show", ["sip:ANN@example.com"]);
  assert.equal(
    [name, contact, expires, source, userAgent],
    ["ann", ann.contact, 100, `udp:${ann.address}`, "Téléphone"],
  );
  const all = await office.rpc("location.list");
  assert.equal(
    all.map(({ name, permanent, q }) => [name, permanent, q]),
    [
      ["9", true, 0.5],
      ["10", true, null],
      ["ann", false, null],
    ],
  );
  assert.equal(await office.rpc("location.show"), all);
  assert.equal(await office.rpc("location.list", { table: "desks" }), [all[1]]);
});

scenario("ul add, set and rm apply at once, and are on the disk when they answer", async (office, ann) => {
  const stored = async () => (await office.database.all("SELECT contact FROM bindings")).map(({ contact }) => contact);
  for (const uri of [A, B, A]) await office.rpc("location.add", ["ann", uri]);
  assert.equal((await stored()).sort(), [A, B]);
  await registered(ann);
  await office.rpc("location.set", ["ann", B]);
  assert.equal(contactsOf(office).sort(), [ann.contact, B]);
  await office.rpc("location.rm", ["ann", ann.contact]);
  assert.equal(await stored(), [B]);
  office.advance(365 * 86_400_000);
  assert.equal(await dial(office), [`udp:10.0.1.2:5060 ${B}`]);
  await office.rpc("location.rm", ["ann"]);
  assert.equal([await stored(), await dial(office)], [[], "404 -1"]);
});

scenario("bad values are refused with the reason", async (office) => {
  const kamailio = (changes) => Object.assign(["location", "ann", A, 0, 1, ".", 0, 0, 0, ".", "."], changes);
  for (const [method, params, pattern] of [
    ["location.add", ["ann", "10.0.1.1"], /not a valid contact: give a SIP URI/],
    ["location.add", ["ann", `${A}\r\nX: y`], /not a valid contact/],
    ["location.add", ["ann", `${A}?Route=x`], /not a valid contact/],
    ["location.add", ["a b", A], /not a valid name/],
    ["location.add", ["", A], /not a valid name/],
    ["location.add", ["ann", A, 2], /not a valid q/],
    ["location.add", ["ann", A, 1, "a b"], /not a valid table name/],
    ["location.set", ["ann", A], /ann has no permanent binding/],
    ["location.rm", ["ann"], /"ann" has no binding/],
    ["ul.add", kamailio({ 3: -1 }), /not a valid interval/],
    ["ul.add", kamailio({ 5: "<sip:edge>;a\r\nX: y" }), /not a valid Path/],
    ["ul.add", kamailio({ 9: "there" }), /not a valid received address/],
    ["ul.lookup", ["location", "ann"], /AOR not found/],
    ["ul.rm_contact", ["location", "ann", A], /Contact not found/],
  ]) {
    assert.match(await refusal(office.rpc(method, params)), pattern);
  }
  assert.is(office.box.location.size, 0);
  for (let n = 0; n < 64; n++) await office.rpc("location.add", ["ann", `sip:${n}@h`]);
  assert.match(await refusal(office.rpc("location.add", ["ann", A])), /already has 64 bindings/);
});

scenario("a change that the disk refuses is not called done", async (office) => {
  office.database.commit = () => Promise.reject(new Error("the disk is full"));
  assert.match(await refusal(office.rpc("location.add", ["ann", A])), /not on the disk.*the disk is full/);
});

scenario("the ul.* methods have Kamailio's parameters and results", async (office, ann) => {
  await registered(ann, { Contact: `<${A}>;q=0.5`, Allow: "INVITE, ACK, BYE", "Call-ID": "c" });
  assert.equal(await office.rpc("ul.add", ["location", "bob", B, 100, -1, 0, 0, 4, 0, "sip:10.0.4.4:5"]), {});
  await office.rpc("ul.add", ["location", "bob", A, "0", "1.0", "<sip:10.0.2.1;lr>", 0, 0, -1]);
  assert.equal(await dial(office, "bob"), [`udp:10.0.2.1:5060 ${A}`, `udp:10.0.4.4:5 ${B}`]);

  const { Domain } = (await office.rpc("ul.dump")).Domains[0];
  assert.equal([Domain.Domain, Domain.Stats.Records], ["location", 2]);
  const [ofAnn, ofBob] = Domain.AoRs.map(({ Info: { AoR, Contacts } }) => ({ AoR, Contacts }));
  assert.equal(await office.rpc("ul.lookup", ["location", "bob@example.com"]), ofBob);
  const fields = ["Address", "Expires", "Q", "Call-ID", "Received", "CFlags", "Socket", "Methods"];
  assert.equal(
    [...ofAnn.Contacts, ...ofBob.Contacts].map(({ Contact }) => fields.map((field) => Contact[field])),
    [
      [A, 3600, 0.5, "c", "[not set]", 0, "udp:10.0.0.1:5060", 13],
      [A, "permanent", 1, "", "[not set]", 0, "[not set]", 4294967295],
      [B, 100, -1, "", "sip:10.0.4.4:5", 4, "[not set]", 4294967295],
    ],
  );

  assert.equal(await office.rpc("ul.rm_contact", ["location", "bob", A]), {});
  assert.equal(contactsOf(office, "bob"), [B]);
  for (const name of ["bob", "nobody"]) assert.equal(await office.rpc("ul.rm", ["location", name]), {});
  assert.equal((await office.rpc("ul.dump", ["brief"])).Domains[0].Domain.AoRs, [{ AoR: "ann" }]);
  await registered(ann);
  assert.equal(await office.rpc("ul.flush"), {});
  assert.is((await office.database.all("SELECT id FROM bindings")).length, 2);
});

test("the commands work without a server, and a new password drops stored bindings", async () => {
  const directory = scratch();
  function ringfence(line) {
    const { stdout, stderr, exitCode } = Bun.spawnSync([BINARY, "--data", directory, ...line.split(" ")]);
    assert.equal([line, exitCode, String(stderr)], [line, 0, ""]);
    return String(stdout);
  }
  ringfence("user add 201");
  ringfence(`ul add 201 ${A} --q 0.5`);
  const database = await connect(join(directory, STORE_FILE), "write");
  const details = JSON.stringify({ user: "201", source: "udp 10.0.0.1 5060 10.0.1.2 5060" });
  await database.all("INSERT INTO bindings VALUES (7, '201', ?, ?, 3600, ?)", [B, Date.now(), details]);
  await database.close();
  assert.match(
    ringfence("ul show 201"),
    /201 +sip:a@10.0.1.1 +never +0.5 .*\n201 +sip:b@10.0.1.2 +\d+ s +- +udp:10.0.1.2:5060/,
  );
  ringfence("user passwd 201");
  assert.is(ringfence("ul rm 201"), `Removed ${A} from 201\n`);
  assert.is(ringfence("ul list"), "There are no bindings\n");
});

test.run();
