import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { callOut, NATIONAL, statusOf } from "../guard/support.ts";
import { leaveOnWire } from "../services/voicemail/support.ts";
import { Baresip } from "./baresip.ts";
import { on } from "./hosts.ts";
import { eventually, Lan, runOn, startWithKeepalived } from "./lan.ts";

const FLOATING = "192.168.50.10";
const at = (last) => `192.168.50.${last}`;

async function switchOn(box) {
  await startWithKeepalived(box);
  // Peers reach either box by the floating address.
  Object.assign(box, { address: `${FLOATING}:5060`, at: { host: FLOATING, port: 5060 } });
}

/** Not a packet leaves it any more, and its address is gone when it comes back. */
async function cutPower(lan, box) {
  const mend = lan.cut(box.host, "0.0.0.0/0");
  box.keepalived.child.kill("SIGKILL");
  await Promise.all([box.kill(), box.keepalived.ended]);
  on(box.host, "sh -c", `ip address del ${FLOATING}/32 dev eth0; rm -f ${box.directory}/keepalived.*`);
  mend();
}

const stands = (box, state, isInStep) =>
  eventually(async () =>
    Bun.deepEquals(await box.rpc("pair.status").then((status) => [status.state, status.isInStep]), [state, isInStep]),
  );
const names = async (box) => (await box.rpc("user.list")).map(({ name }) => name);
const takeovers = async (box) => (await box.rpc("alert.list")).filter(({ text }) => text.includes("has taken over"));
const pairAttention = async (box) => (await box.rpc("overview")).attention.filter(({ page }) => page === "system/pair");
const healthOf = ({ host }) => fetch(`http://${host.address}:8080/healthz`).then(({ status }) => status);

function withPair(body) {
  return async () => {
    await using lan = new Lan("192.168.50");
    const [first, second] = [await lan.box(11), await lan.box(12)];
    lan.stack.defer(() => void [first, second].map(({ keepalived }) => keepalived?.child.kill("SIGKILL")));
    try {
      await runOn(first, "set", "country", "DE");
      const { key } = JSON.parse((await runOn(first, "pair", "start", FLOATING, at(12), "--json")).out);
      await runOn(second, "user", "add", "old");
      assert.match((await runOn(second, "pair", "join", FLOATING, at(11), key)).err, "has users");
      assert.is((await runOn(second, "pair", "join", FLOATING, at(11), key, "--force")).err, "");
      await switchOn(second);
      assert.is(await healthOf(second), 503);
      await switchOn(first);
      await Promise.all([stands(first, "active", true), stands(second, "standby", true)]);
      await body({ lan, first, second });
    } catch (error) {
      for (const box of [first, second]) console.log(box.log.join("\n"), box.keepalived?.output);
      throw error;
    }
    assert.equal(
      [...first.log, ...second.log].filter((line) => / error /.test(line)),
      [],
    );
  };
}

test(
  "after a power cut the standby carries on: new calls within 5 s, the old ones, their audio, and the carrier",
  withPair(async ({ lan, first, second }) => {
    assert.equal([await healthOf(second), existsSync(join(second.directory, "before-pairing.db"))], [200, true]);
    assert.match((await runOn(second, "user", "add", "203")).err, `stands by. The pair is managed at ${FLOATING}`);
    assert.match((await runOn(second, "status")).out, `a pair, standing by for ${FLOATING}, in step`);
    assert.equal([await takeovers(first), await pairAttention(first)], [[], []]);
    const gateway = await first.gateway("gateway", {
      host: at(110),
      trunk: { register: true, username: "office", password: "x" },
    });
    const registered = [];
    gateway.onMessage = (message) => {
      if (message.method !== "REGISTER") return;
      registered.push(message.from.host);
      gateway.reply(message, 200, { headers: { Contact: message.header("contact"), Expires: 3600 } });
    };
    const ann = await first.phone("201", { host: at(101), classes: ["national"] });
    const phones = [];
    await first.rpc("settings.set", ["media-relay", "always"]);
    for (const [user, tone] of [
      ["202", 440],
      ["203", 1000],
    ]) {
      const { password } = await first.rpc("user.add", [user]);
      phones.push(lan.stack.use(new Baresip({ user, password, tone, box: FLOATING, host: at(100) })));
      await phones.at(-1).registered();
    }
    const [bob, cat] = phones;
    await bob.talksTo(cat, "203");
    const [near, far] = await callOut(ann, gateway);
    await eventually(async () => (await first.rpc("call.active")).length === 2);
    await eventually(() => registered.length > 0);
    const before = registered.splice(0).length;

    const began = performance.now();
    await cutPower(lan, first);
    await eventually(async () => ann.final(ann.request("OPTIONS", `sip:${FLOATING}`), 100));
    const [again] = await callOut(ann, gateway);
    const seconds = (performance.now() - began) / 1000;
    console.log(`A new call was answered ${seconds.toFixed(1)} s after the power cut`);
    assert.ok(seconds < 5);
    await near.exchange(far, "BYE");
    cat.command("ausrc ausine,1500");
    await bob.hears({ tone: 1500 });
    await eventually(() => registered.length > 0);
    assert.equal([before, new Set(registered)], [1, new Set([FLOATING])]);
    assert.match((await runOn(second, "status")).out, `a pair, active at ${FLOATING}, not in step`);
    assert.match((await pairAttention(second))[0].problem, "The other box of the pair cannot take over");
    assert.match((await takeovers(second))[0].text, `The box at ${at(11)} no longer has ${FLOATING}`);

    await switchOn(first);
    await Promise.all([stands(first, "standby", true), stands(second, "active", true)]);
    const records = (await second.rpc("call.list")).filter(({ callId }) => callId === near.callId);
    assert.equal(
      records.map(({ hungUp, duration }) => [hungUp, duration >= 2]),
      [["caller", true]],
    );
    assert.is(registered.length, 1);
    await cutPower(lan, second);
    await stands(first, "active", false);
    assert.ok((await takeovers(first)).some(({ text }) => text.startsWith(`The box at ${at(12)}`)));
    assert.equal(
      (await first.rpc("call.active")).map(({ callId }) => callId === again.callId),
      [true, false],
    );
  }),
);

test(
  "apart, only the primary takes changes, and a reunion keeps those and the records of both",
  withPair(async ({ lan, first, second }) => {
    await first.rpc("settings.set", ["voicemail", "on"]);
    const ann = await first.phone("201", { host: at(101) });
    for (const name of ["202", "203"]) await first.rpc("user.add", [name]);
    await first.rpc("call.list");
    const mend = lan.cut(second.host, at(11));
    await Promise.all([stands(first, "active", false), stands(second, "active", false)]);
    await first.rpc("user.rm", ["203"]);
    assert.match((await runOn(second, "user", "add", "204")).err, "secondary of a pair, and takes no change");
    await second.rpc("user.lock", ["202"]);
    const release = lan.steer(FLOATING, second.host);
    await leaveOnWire(ann, "*97202", 440);
    release();
    assert.is((await second.rpc("call.list")).length, 1);
    mend();
    await Promise.all([stands(first, "active", true), stands(second, "standby", true)]);
    assert.equal(await names(first), ["201", "202"]);
    assert.equal([(await first.rpc("user.show", ["202"])).locked, (await first.rpc("call.list")).length], [true, 1]);
    assert.is((await first.rpc("voicemail.show", ["202"])).messages.length, 1);

    // The secondary misses a change, and is then the only one that runs.
    await cutPower(lan, second);
    await first.rpc("user.add", ["205"]);
    await cutPower(lan, first);
    await switchOn(second);
    await stands(second, "active", false);
    assert.equal(await names(second), ["201", "202"]);
    assert.is(await statusOf(ann, ann.authorised("INVITE", NATIONAL)), 404);
    await switchOn(first);
    await Promise.all([stands(first, "standby", true), stands(second, "active", true)]);
    assert.equal([await names(second), (await second.rpc("call.list")).length], [["201", "202", "205"], 2]);

    await second.rpc("user.add", ["206"]);
    await cutPower(lan, first);
    await stands(second, "active", false);
    await second.rpc("pair.promote");
    await eventually(() => second.rpc("user.add", ["207"]));
    await switchOn(first);
    await eventually(async () => (await first.rpc("pair.status")).role === "secondary");
    await stands(first, "standby", true);
    await first.rpc("pair.leave");
    assert.equal(await eventually(() => names(first)), ["201", "202", "205", "206", "207"]);
  }),
);

test("a box that has joined with its addresses swapped gets no copy, so it never takes an address", async () => {
  await using lan = new Lan("192.168.50");
  const [first, second] = [await lan.box(11), await lan.box(12)];
  const [, key] = new RegExp(`pair join ${FLOATING} ${at(11)} (\\w+)`).exec(
    (await runOn(first, "pair", "start", FLOATING, at(12))).out,
  );
  await runOn(second, "pair", "join", at(11), FLOATING, key);
  on(first.host, `ip address add ${FLOATING}/32 dev eth0`);
  for (const box of [first, second]) await box.start({ listen: [], args: [], inside: box.host.inside });
  await eventually(async () =>
    (await second.rpc("pair.status")).problem.startsWith(`its floating address is ${FLOATING}`),
  );
  assert.is(await healthOf(second), 503);
});

test.run();
