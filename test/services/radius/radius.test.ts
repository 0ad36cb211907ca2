import { test } from "uvu";
import * as assert from "uvu/assert";
import { attempt, callOut, NATIONAL, statusOf } from "../../guard/support.ts";
import { connect } from "../../support/agent.ts";
import { credentials } from "../../support/sip.ts";
import { patient, SECRET, withRadius } from "./support.ts";

async function newcomer(office, servers, user = "dan", host = "10.0.0.40") {
  for (const server of servers) server.passwords[user] = "only-there";
  return patient(office, await office.agent({ user, host, password: "only-there" }));
}

const registers = async (phone) => (await phone.register()).status;
const problems = async (office) => (await office.rpc("radius.status")).servers.map(({ problem }) => problem);

withRadius(
  test,
  "one whom only RADIUS knows becomes a user without classes, and the box's own passwords are not sent there",
  "auth",
  async ({ office, first, ann, gateway }) => {
    const dan = await newcomer(office, [first]);
    assert.is(await registers(dan), 200);
    assert.equal((await office.rpc("user.show", ["dan"])).groups, []);
    assert.is((await office.rpc("audit.list"))[0].who, "RADIUS");
    assert.is(await statusOf(dan, dan.authorised("INVITE", NATIONAL)), 403);
    await office.rpc("acl.grant", ["dan", ["national"]]);
    await callOut(dan, patient(office, gateway));
    assert.is(
      await statusOf(dan, dan.authorised("INVITE", "202", { headers: { From: "<sip:201@10.0.0.1>;tag=1" } })),
      403,
    );
    const asked = first.asked.length;
    assert.equal([await registers(ann), first.asked.length], [200, asked]);
    dan.password = "wrong";
    assert.is(await registers(dan), 401);
    assert.is(await registers(await newcomer(office, [first], "112", "10.0.0.41")), 401);
    assert.match((await office.rpc("alert.list"))[0].text, "cannot be made a user");
  },
);

withRadius(
  test,
  "a silent server is passed over, left alone for a while, and then used again",
  "auth",
  async ({ office, first, second }) => {
    const dan = await newcomer(office, [first, second]);
    first.isDown = true;
    assert.is(await registers(dan), 200);
    assert.match((await problems(office))[0], "does not answer");
    first.isDown = false;
    assert.equal([await registers(dan), first.asked.length, second.asked.length], [200, 0, 2]);
    office.advance(30_000);
    assert.equal([await registers(dan), first.asked.length, await problems(office)], [200, 1, ["", ""]]);
    assert.is(office.outlets.sockets.size, 4);
  },
);

withRadius(
  test,
  "an accept with another secret, no Message-Authenticator or a wrong one lets nobody in",
  "auth",
  async ({ office, first, second }) => {
    const dan = await newcomer(office, [first]);
    second.isDown = true;
    for (const [fault, complaint] of [
      [{ signs: false }, "no Message-Authenticator"],
      [{ signs: "badly" }, "is wrong"],
      [{ signs: true, secret: "other" }, "another secret"],
    ]) {
      Object.assign(first, fault);
      assert.is(await registers(dan), 503);
      assert.match((await problems(office))[0], complaint);
      assert.match((await office.rpc("alert.list")).map(({ text }) => text).join(), complaint);
    }
    assert.is((await office.rpc("radius.status")).state, "down");
    await office.rpc("settings.set", ["radius-unsigned", "on"]);
    Object.assign(first, { signs: false, secret: SECRET });
    assert.is(await registers(dan), 200);
  },
);

withRadius(
  test,
  "while no server answers, a registered phone stays so and can call for help, and nothing counts as a guess",
  "auth",
  async ({ office, first, second, gateway }) => {
    const [dan, elsewhere] = [await newcomer(office, [first]), await newcomer(office, [first], "dan", "10.0.0.41")];
    await registers(dan);
    first.isDown = second.isDown = true;
    assert.equal([await registers(dan), await statusOf(dan, dan.authorised("INVITE", "202"))], [200, 503]);
    for (let count = 0; count < 11; count++) assert.is(await registers(elsewhere), 503);
    const request = { method: "INVITE", uri: dan.uri("112"), body: "" };
    const headers = credentials(await dan.final(dan.request("INVITE", "202")), request, "dan", dan.password);
    const before = office.clock.time;
    await connect(dan, dan.request("INVITE", "112", { headers }), patient(office, gateway));
    assert.ok(office.clock.time - before < 200);
    first.isDown = false;
    assert.is(await registers(elsewhere), 200);
  },
);

withRadius(
  test,
  "guesses that come all at once get no more answers than those in turn",
  "auth",
  async ({ office, first }) => {
    const dan = await newcomer(office, [first]);
    const headers = { To: `<${dan.uri("dan")}>` };
    const guesses = [];
    for (let count = 0; count < 12; count++) {
      const request = dan.request("REGISTER", "sip:10.0.0.1", { headers });
      guesses.push(credentials(await dan.final(request), request, "dan", count < 11 ? `guess ${count}` : dan.password));
    }
    const sent = guesses.map((proof) => dan.request("REGISTER", "sip:10.0.0.1", { headers: { ...headers, ...proof } }));
    assert.is(await statusOf(dan, sent.at(-1)), 401);
    assert.is(first.asked.length, 12);
  },
);

const kinds = ({ records }) => records.map((record) => record[40].readUInt32BE());

withRadius(
  test,
  "a call's start and stop and a failed call are sent, in order, with who and how long",
  "accounting",
  async ({ office, first, ann, bob, gateway }) => {
    const [near, far] = await callOut(ann, gateway);
    await office.pass(7000);
    await near.exchange(far, "BYE");
    await attempt(bob, gateway);
    await office.pass(1000);
    const [start, stop, failed] = first.records;
    assert.equal(kinds(first), [1, 2, 15]);
    assert.equal([stop[1], stop[30], stop[87], stop[50], stop[44], failed[77]].map(String), [
      "201",
      "+493012345678",
      "gateway",
      near.callId,
      String(start[44]),
      "403 outgoing national",
    ]);
    assert.is(stop[46].readUInt32BE(), 7);
    assert.equal(await office.database.all("SELECT * FROM radius_records"), []);
  },
);

withRadius(
  test,
  "records outlast an outage and a restart, say how late they are, and one can be skipped",
  "accounting",
  async ({ office, first, second, ann, gateway, start }) => {
    first.isDown = second.isDown = true;
    await attempt(ann, gateway);
    const [near, far] = await callOut(ann, gateway);
    await near.exchange(far, "BYE");
    await office.pass(6000);
    assert.is((await office.rpc("radius.status")).waiting, 3);
    assert.equal(await office.rpc("radius.skip"), { waiting: 2 });
    await office.restart({ downMs: 60_000 });
    const [dead, alive] = await start();
    dead.isDown = true;
    await office.pass(3000);
    assert.equal([kinds(alive), (await office.rpc("radius.status")).waiting], [[1, 2], 0]);
    assert.is(alive.records[0][41].readUInt32BE(), 66);
  },
);

test.run();
