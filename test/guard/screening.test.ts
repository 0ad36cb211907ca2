import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../support/agent.ts";
import { openRelay } from "../support/scripts.ts";
import { callForHelp, guess, inOffice, statusOf } from "./support.ts";

const MINUTE = 60_000;

async function guessTenTimes(office, agent, name = "201") {
  for (let count = 0; count < 10; count++) await guess(agent, name);
  await office.settle();
}
const bansOf = async (office) =>
  (await office.rpc("ban.list")).filter(({ reason }) => !reason.includes("only the name"));

inOffice(test, "a ban ends by itself, and the next is twice as long", async ({ office, stranger }) => {
  for (const minutes of [10, 20]) {
    await guessTenTimes(office, stranger);
    assert.is((await bansOf(office))[0].secondsLeft, minutes * 60);
    office.advance(minutes * MINUTE);
    assert.equal(await bansOf(office), []);
  }
});

inOffice(test, "an IPv6 sender is banned with its /64", async ({ office }) => {
  for (let last = 1; last <= 10; last++) await guess(await office.agent({ host: `2001:db8:0:7::${last}` }), "201");
  await office.settle();
  assert.is((await bansOf(office))[0].address, "2001:db8:0:7::/64");
});

inOffice(test, "a phone with an old password bans nobody at the office's address", async ({ office, ann }) => {
  await office.rpc("user.passwd", { name: "201", password: "changed" });
  for (let count = 0; count < 200; count++) {
    assert.is((await ann.register()).status, 401);
    office.advance(30_000);
  }
  assert.equal(await bansOf(office), []);
  await office.phone("204", { host: ann.host, port: 5070 });
  assert.match((await office.rpc("alert.list"))[0].text, "wrong password for 201");
  office.advance(5 * MINUTE);
  ann.password = "changed";
  assert.is((await ann.register()).status, 200);
});

inOffice(
  test,
  "behind a banned address, a phone gets in from a new port and a stranger does not",
  async ({ office, ann, gateway }) => {
    const neighbour = await office.agent({ host: ann.host, port: 6000, user: "202" });
    await guessTenTimes(office, neighbour);
    for (let name = 300; name < 320; name++) await guess(neighbour, String(name));
    await office.settle();
    assert.is((await bansOf(office))[0].address, ann.host);
    assert.match(await neighbour.register().catch(String), "expected");
    const moved = await office.agent({ host: ann.host, port: 6001, user: "201" });
    await callForHelp(moved, gateway);
    moved.registration = ann.registration;
    assert.is((await moved.register()).status, 200);
  },
);

inOffice(
  test,
  "forged scanners neither grow the table without bound nor push out a guesser's ban",
  async ({ office, stranger }) => {
    await guessTenTimes(office, stranger);
    const { bans } = office.box.guard.screen;
    for (let count = 0; count < 20_000; count++) bans.add(`172.16.${count >> 8}.${count & 255}`, "scanning", false);
    assert.is(bans.list().length, 8193);
    assert.ok(bans.has(stranger.host));
    assert.is(office.log.filter((line) => line.includes("scanning")).length, 60);
  },
);

inOffice(test, "the block list rests for an hour after an emergency call", async ({ office, ann, gateway }) => {
  await office.rpc("block.add", ["anonymous"]);
  await callForHelp(ann, gateway);
  const [near, far] = await connect(gateway, gateway.request("INVITE", "201"), ann);
  await near.exchange(far, "BYE");
  office.advance(61 * MINUTE);
  assert.is(await statusOf(gateway, gateway.request("INVITE", "201")), 603);
});

inOffice(
  test,
  "a script that does not load the module bans nobody by itself",
  async ({ office, stranger }) => {
    const headers = { "User-Agent": "friendly-scanner" };
    for (let count = 0; count < 600; count++)
      assert.is(await statusOf(stranger, stranger.request("OPTIONS", "x", { headers })), 404);
    assert.equal(await bansOf(office), []);
  },
  { script: openRelay() },
);

test.run();
