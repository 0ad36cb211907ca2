import { test } from "uvu";
import * as assert from "uvu/assert";
import { BY_USER } from "../../../src/services/access/audit.ts";
import { inOffice, statusOf } from "../../guard/support.ts";
import { connect } from "../../support/agent.ts";
import { ask } from "../presence/support.ts";

const missed = async (office, name) =>
  (await office.rpc("call.missed", [name])).map(({ caller, number, outcome }) => `${caller} ${number} ${outcome}`);

inOffice(
  test,
  "a call is missed by each user for whom it rang in vain, and not by the next holder of the name",
  async ({ office, ann, bob, gateway }) => {
    await office.rpc("user.add", ["20"]);
    await office.rpc("user.add", ["209"]);
    await office.rpc("ring-group.add", ["300", ["201", "209"]]);
    await office.rpc("did.add", ["+4930555100", "300"]);
    const sent = gateway.request("INVITE", "+4930555100");
    ann.reply(await ann.expect("INVITE"), 486);
    await Promise.all([gateway.final(sent), ann.expect("ACK")]);
    await connect(bob, await bob.authorised("INVITE", "300"), ann);
    assert.is(await statusOf(bob, bob.authorised("INVITE", "209")), 480);
    assert.equal(await missed(office, "201"), ["gateway +4930555100 busy"]);
    assert.equal(await missed(office, "209"), ["202 209 missed", "gateway +4930555100 busy"]);
    assert.equal([await missed(office, "202"), await missed(office, "20")], [[], []]);
    await office.rpc("user.rm", ["209"]);
    await office.rpc("user.add", ["209"]);
    assert.equal(await missed(office, "209"), []);
  },
);

inOffice(test, "a user's messages are that user's texts and what waits for the phone", async ({ office, ann, bob }) => {
  await office.rpc("modem.add", ["m", "/dev/ttyUSB9"]);
  await office.rpc("acl.grant", ["201", ["sms", "mobile"]]);
  await office.rpc("sms.send", { number: "01711234567", text: "Out", from: "201" });
  await ann.register({ Expires: 0 });
  office.advance(1000);
  bob.link.until = (condition) => office.pass(1000, condition).then(condition);
  await ask(bob, "MESSAGE", "201", { "Content-Type": "text/plain" }, "Zo\xc3\xab");
  const shown = async (name) =>
    (await office.rpc("user.messages", [name])).map(({ number, text, state }) => `${number} ${text} ${state}`);
  assert.equal([await shown("201"), await shown("202")], [["202 Zoë waiting", "+491711234567 Out queued"], []]);
  assert.equal(
    [(await office.rpc("user.services", ["201"])).mayText, (await office.rpc("user.services", ["202"])).mayText],
    [true, false],
  );
});

inOffice(
  test,
  "a phone book is one user's, takes numbers as people write them, is bounded, and goes with its user",
  async ({ office }) => {
    const { id } = await office.rpc("contact.add", ["201", " Taxi <b> ", "+49 (0)30 123-456"]);
    await office.rpc("contact.add", ["201", "anna", "sales"]);
    assert.equal(await office.rpc("contact.set", { name: "201", id, person: "Zoë" }), {
      id,
      person: "Zoë",
      number: "+4930123456",
    });
    assert.equal(
      (await office.rpc("contact.list", ["201"])).map(({ person }) => person),
      ["anna", "Zoë"],
    );
    for (const [method, params, complaint] of [
      ["contact.set", { name: "202", id, person: "x" }, "no contact"],
      ["contact.rm", ["202", id], "no contact"],
      ["contact.add", ["201", "", "1"], "needs a name"],
      ["contact.add", ["201", "x", "1>\r\nX: y"], "not a number"],
    ])
      assert.match(await office.rpc(method, params).catch(String), complaint);
    await office.database.commit(
      Array(498).fill({ sql: "INSERT INTO contacts (user, name, number) VALUES (?, ?, ?)", params: ["201", "x", "1"] }),
    );
    assert.match(await office.rpc("contact.add", ["201", "x", "1"]).catch(String), "500 contacts at most");
    await office.rpc("user.rm", ["201"]);
    assert.equal(await office.database.all("SELECT * FROM contacts"), []);
  },
);

inOffice(test, "users cannot push the administrators' changes out of the audit trail", async ({ office }) => {
  const before = await office.rpc("audit.list");
  const sql = "INSERT INTO audit (time, who, method, details) VALUES (?, ?, ?, ?)";
  await office.database.commit(Array(12_000).fill({ sql, params: [0, `${BY_USER}201`, "x", ""] }));
  await office.box.audit.add(`${BY_USER}201`, "x", {});
  await office.rpc("user.lock", ["201"]);
  const after = await office.rpc("audit.list", { limit: 10_000 });
  assert.equal([after.length, after.slice(-before.length)], [5001 + before.length, before]);
});

test.run();
