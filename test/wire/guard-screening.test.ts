import { test } from "uvu";
import * as assert from "uvu/assert";
import { callOut, guess, statusOf, underEachPolicy } from "../guard/support.ts";
import { connect } from "../support/agent.ts";

/** The filter in docs/screening.md. */
const FAIL2BAN = /^\S+ warn Banned ([\da-f.:/]+) for \d+ minutes: /;

const banned = async (office) => (await office.rpc("ban.list")).map(({ address, reason }) => `${address} ${reason}`);

async function assertIgnored(agent, witness) {
  await witness.flush();
  const { branch } = agent.request("OPTIONS", `sip:${agent.box}`);
  await witness.flush();
  await witness.flush();
  assert.not(agent.seen.some((message) => message.branch === branch));
}

underEachPolicy(
  test,
  "guessing earns a ban that spares the account's owner",
  async ({ office, stranger, ann, gateway }) => {
    for (let count = 0; count < 10; count++) await guess(stranger, "201");
    await assertIgnored(stranger, ann);
    assert.ok((await banned(office)).includes(`${stranger.host} guessing passwords`));
    assert.ok(await office.events.until(() => office.log.some((line) => FAIL2BAN.exec(line)?.[1] === stranger.host)));
    await callOut(ann, gateway);
    assert.is((await (await office.agent({ user: "201", host: "127.0.0.99" })).register()).status, 200);
    assert.is((await office.run("ban", "rm", stranger.host)).code, 0);
    await stranger.flush();
  },
);

underEachPolicy(
  test,
  "guessing across accounts or across addresses earns bans too",
  async ({ office, stranger, ann }) => {
    for (let name = 300; name < 310; name++) await guess(stranger, String(name));
    for (let last = 100; last < 106; last++) await guess(await office.agent({ host: `127.0.0.${last}` }), "202");
    await ann.flush();
    assert.equal(
      await banned(office),
      [66, 104, 105].map((last) => `127.0.0.${last} guessing passwords`),
    );
    assert.is((await (await office.agent({ user: "202", host: "127.0.0.99" })).register()).status, 200);
  },
);

underEachPolicy(
  test,
  "a neighbour's guesses and floods leave the phones at that address alone",
  async ({ office, ann, gateway }) => {
    const neighbour = await office.agent({ host: ann.host, user: "201" });
    for (let count = 0; count < 12; count++) await guess(neighbour, "201");
    assert.is((await neighbour.register()).status, 401);
    assert.is((await ann.register()).status, 200);
    await office.phone("204", { host: ann.host });
    for (let count = 0; count < 1100; count++) {
      neighbour.request("OPTIONS", `sip:${office.address}`, { headers: { From: "<sip:x@x>;tag=1" } });
      if (count % 50 === 0) await ann.flush();
    }
    assert.ok((await banned(office)).includes(`${ann.host} flooding`));
    assert.not(office.log.some((line) => FAIL2BAN.test(line)));
    await callOut(ann, gateway);
  },
);

underEachPolicy(
  test,
  "a scanner is banned at its first request, unless it is a trunk or allowed",
  async ({ office, stranger, ann, gateway }) => {
    const scan = (agent) =>
      agent.request("OPTIONS", `sip:${agent.box}`, {
        headers: { "User-Agent": "friendly-scanner", "Max-Forwards": 0 },
      });
    scan(stranger);
    await assertIgnored(stranger, ann);
    assert.equal(stranger.seen, []);
    await office.run("ban", "add", gateway.host);
    await gateway.final(scan(gateway));
    await office.run("allow", "add", "127.0.0.64/29");
    await stranger.final(scan(stranger));
  },
);

underEachPolicy(test, "the owner's ban of a network holds over a restart", async ({ office, stranger, ann }) => {
  await office.run("ban", "add", "127.0.0.77/26", "--for", "2h", "--note", "lab");
  await office.restart();
  await assertIgnored(stranger, ann);
  assert.equal(await banned(office), ["127.0.0.64/26 lab"]);
});

underEachPolicy(test, "a blocked caller is declined in any spelling", async ({ office, ann, gateway }) => {
  for (const number of ["030 1234-5678", "+49900*", "anonymous"])
    assert.is((await office.run("block", "add", number)).code, 0);
  const from = (user) => gateway.request("INVITE", "201", { headers: { From: `<sip:${user}@carrier.example>;tag=1` } });
  for (const user of ["+493012345678", "00493012345678", "493012345678", "09001234567", "Anonymous"]) {
    assert.is(await statusOf(gateway, from(user)), 603, user);
  }
  await connect(gateway, from("03012345679"), ann);
});

test.run();
