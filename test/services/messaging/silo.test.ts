import { test } from "uvu";
import * as assert from "uvu/assert";
import { MINUTE, reading, texting, writing } from "./support.ts";

/** With Carol (203), who has not registered. */
const offline = (body) => texting(async (scene) => body({ ...scene, carol: reading(await scene.office.user("203")) }));

test(
  "messages for an offline user outlast a restart, and come in order and as they were when a phone registers",
  offline(async ({ office, ann, bob, carol, pass, write }) => {
    const binary = Buffer.of(0, 255, 13, 10);
    assert.is(await write(ann, "203", "Grüße"), 202);
    assert.is(await write(ann, "203", "<typing/>", "application/im-iscomposing+xml"), 200);
    assert.is(await write(bob, "203", binary, "application/octet-stream"), 202);
    await office.restart({ downMs: MINUTE });
    await carol.register();
    await pass(1000);
    const [first, second] = [await carol.expect("MESSAGE"), await carol.expect("MESSAGE")];
    assert.equal([carol.read[0], first.header("date")], ["201: Grüße", "Mon, 07 Jan 2030 10:00:00 GMT"]);
    assert.equal([second.body, second.header("content-type")], [binary.toString("latin1"), "application/octet-stream"]);
    await office.restart();
    await pass(MINUTE);
    assert.equal([carol.read.length, await office.rpc("sms.waiting")], [2, []]);
  }),
);

test(
  "the quota, the size and the expiry are bounds, and a removed user's messages go too",
  offline(async ({ office, ann, carol, pass, write }) => {
    await office.rpc("settings.set", ["message-quota", "2"]);
    assert.is(await write(ann, "203", "x".repeat(9000)), 413);
    for (const status of [202, 202, 480]) assert.is(await write(ann, "203", "Old"), status);
    office.clock.step = 15 * 24 * 60 * MINUTE;
    await pass(6 * MINUTE);
    assert.is(await write(ann, "203", "The leap may be a fault of the clock"), 480);
    await pass(25 * 60 * MINUTE);
    assert.is(await write(ann, "203", "For the one before"), 202);
    await office.rpc("user.rm", ["203"]);
    await office.rpc("user.add", { name: "203", password: carol.password });
    await office.restart();
    await carol.register();
    await pass(1000);
    assert.equal(carol.read, []);
  }),
);

test(
  "a message that a phone will not take holds up no other, but a busy phone keeps the order",
  offline(async ({ ann, carol, pass, write }) => {
    for (const text of ["odd", "one", "two"]) await write(ann, "203", text);
    carol.refuses = ({ body }) => ({ odd: 415, one: 486 })[body];
    await carol.register();
    await pass(MINUTE);
    assert.equal(carol.read, []);
    carol.refuses = ({ body }) => ({ odd: 415 })[body];
    await pass(5 * MINUTE);
    assert.equal(carol.read, ["201: one", "201: two"]);
  }),
);

test(
  "a message for a phone that has gone without a word is kept too",
  texting(async ({ ann, bob, pass }) => {
    bob.isAway = true;
    const sent = await writing(ann, "202", "Hello");
    await pass(31_000);
    assert.is((await ann.final(sent, 0)).status, 202);
    await pass(MINUTE);
    bob.isAway = false;
    await bob.register();
    await pass(1000);
    assert.equal(bob.read, ["201: Hello"]);
  }),
);

test.run();
