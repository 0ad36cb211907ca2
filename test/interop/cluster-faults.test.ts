import { test } from "uvu";
import * as assert from "uvu/assert";
import { callOut, NATIONAL, statusOf } from "../guard/support.ts";
import { connect, Leg } from "../support/agent.ts";
import { eventually, runOn } from "./lan.ts";
import {
  addUsers,
  agree,
  answeringAny,
  aorsIn,
  at,
  inStep,
  phoneAt,
  problemOf,
  usersIn,
  withCluster,
} from "./nodes.ts";

async function talk(caller, callee) {
  const [near, far] = await connect(caller, await caller.authorised("INVITE", callee.user), callee);
  await near.exchange(far, "BYE");
}

/** It answers each request at once, to the node that has sent it. */
function answerAll(agent) {
  answeringAny(agent);
  agent.onMessage = (message) => {
    agent.seen = agent.inbox = [];
    if (!message.status && message.method !== "ACK") agent.reply(message, 200);
  };
}

/** Places calls, one after the other, until `isOver`. Gives how long each took in ms, or NaN for one that failed. */
async function keepCalling(phone, number, isOver) {
  const times = [];
  while (!isOver() && times.length < 5000) {
    const began = performance.now();
    const call = async () => {
      const sent = await phone.authorised("INVITE", number);
      const leg = new Leg(phone, sent, await phone.final(sent), true);
      leg.request("ACK");
      return (await phone.final(leg.request("BYE"))).status === 200;
    };
    times.push((await call().catch(() => false)) ? performance.now() - began : Number.NaN);
    [phone.seen, phone.inbox] = [[], []];
    await Bun.sleep(10);
  }
  return times;
}

test(
  "a node is killed under load, with its NATS server: the others fail no call, and it catches up",
  withCluster(async ({ nodes }) => {
    const [a, b, c] = nodes;
    await addUsers(a, "201", "202", "203", "204");
    const callers = [];
    for (const [index, node] of nodes.entries())
      callers.push(await phoneAt(node, `20${index + 1}`, { host: at(101 + index) }));
    answerAll(await phoneAt(c, "204", { host: at(104) }));
    await agree(nodes, "location.show", aorsIn, ["201", "202", "203", "204"]);

    let isOver = false;
    const load = Promise.all(
      callers.map((phone, index) => keepCalling(phone, "204", () => isOver || (index === 2 && c.child.killed))),
    );
    await eventually(async () => (await c.rpc("call.list", { node: "c" })).length >= 50);
    await Promise.all([c.kill(), c.nats.kill()]);
    await addUsers(b, "205");
    await phoneAt(b, "205", { host: at(105) });
    await eventually(async () => (await a.rpc("cluster.status")).nodes.at(-1).problem === "it does not answer");
    await inStep(a, b);
    await agree([a, b], "location.show", (all) => all.length, 5);
    isOver = true;
    const times = (await load).slice(0, 2).flat();
    console.log(
      `The other two nodes carried ${times.length} calls. The slowest took ${Math.max(...times).toFixed(0)} ms`,
    );
    assert.ok(times.length > 200 && times.every((ms) => ms < 500));
    assert.match((await runOn(a, "call", "export")).err, "The node c does not answer");
    assert.match((await a.rpc("overview")).attention[0].problem, "The node c is in trouble");

    await c.nats.start();
    await c.start(c.options);
    await inStep(...nodes);
    await agree(nodes, "location.show", aorsIn, ["201", "202", "203", "204", "205"]);
    assert.match((await runOn(a, "cluster", "forget", "c")).err, "is running");
    await c.kill();
    await eventually(() => a.rpc("cluster.forget", ["c"]));
    await agree([a, b], "cluster.status", ({ nodes: listed }) => listed.length, 2);
    await agree([a, b], "status", ({ partOf }) => partOf, "a cluster, with 2 of 2 nodes in step");
  }),
);

test(
  "a node that is cut off serves and enforces what it knows, also after a restart, and all converge when it is back",
  withCluster(async ({ lan, nodes }) => {
    const [a, b, c] = nodes;
    await addUsers(a, "201", "202", "203", "204", "205");
    const gateway = await a.gateway("gateway", { host: at(110) });
    answeringAny(gateway);
    await a.rpc("limit.set", { scope: "user", name: "201", callsPerHour: 2 });
    await a.rpc("alias.add", ["sales", "202"]);
    const [ann, bob] = [await phoneAt(a, "201", { host: at(101) }), await phoneAt(a, "202", { host: at(102) })];
    const [cat, dan] = [await phoneAt(c, "203", { host: at(103) }), await phoneAt(c, "204", { host: at(104) })];
    const annAtC = await c.agent({ user: "201", host: at(111) });
    const [near, far] = await callOut(ann, gateway);
    await near.exchange(far, "BYE");
    await inStep(...nodes);
    await agree(nodes, "limit.usage", (all) => all.find(({ name }) => name === "201")?.used.callsPerHour, 1);

    const mend = lan.cut(c.host, at(11), at(12));
    await eventually(() => problemOf(c));
    assert.match((await c.rpc("overview")).attention[0].problem, "This node is cut off from the cluster");
    assert.match((await runOn(c, "status")).out, /^Part of +a cluster, cut off: /m);
    await inStep(a, b);
    await a.rpc("user.rm", ["205"]);
    await a.rpc("user.passwd", { name: "204", password: "a-new-secret" });
    await a.rpc("settings.set", ["area-code", "30"]);
    await bob.register({ Expires: 0 });
    await addUsers(b, "206");
    await c.rpc("alias.rm", ["sales"]);
    await c.rpc("settings.set", ["area-code", "40"]);
    await addUsers(c, "207");
    await phoneAt(c, "207", { host: at(107) });
    await phoneAt(c, "205", { host: at(105) });
    await talk(cat, dan);
    await cat.register({ Expires: 0 });
    // The same phone, with its new password, on the other side.
    Object.assign(dan, { password: "a-new-secret", box: a.address });
    dan.link.send = (text) => dan.link.sendTo(text, a.host.address);
    assert.is((await dan.register()).status, 200);

    await c.restart();
    assert.match((await runOn(c, "cluster", "status")).out, "This node is cut off, and serves from what it knows");
    await callOut(annAtC, gateway);
    assert.is(await statusOf(annAtC, annAtC.authorised("INVITE", NATIONAL)), 403);

    mend();
    const began = performance.now();
    await inStep(...nodes);
    await agree(nodes, "user.list", usersIn, ["201", "202", "203", "204", "206", "207"]);
    await agree(nodes, "location.show", aorsIn, ["201", "204", "207"]);
    console.log(`The nodes agreed ${((performance.now() - began) / 1000).toFixed(1)} s after the partition ended`);
    await agree(nodes, "alias.list", (all) => all, []);
    await agree(nodes, "settings.get", (each) => JSON.stringify(each).includes("40"), true, ["area-code"]);
    assert.is(await statusOf(ann, ann.authorised("INVITE", NATIONAL)), 403);
  }),
);

test(
  "with NATS down altogether calls go on between nodes, and a NATS that has lost its disks is filled again",
  withCluster(async ({ lan, nodes }) => {
    const [a, b, c] = nodes;
    await addUsers(a, "201", "202", "203");
    const ann = await phoneAt(a, "201", { host: at(101) });
    const bob = await phoneAt(b, "202", { host: at(102), transport: "tcp" });
    await agree(nodes, "location.show", aorsIn, ["201", "202"]);
    await inStep(...nodes);

    for (const { nats } of nodes) await nats.kill();
    await talk(ann, bob);
    for (const node of nodes) await eventually(async () => /no NATS server answers/.test(await problemOf(node)));
    await a.restart();
    await eventually(async () => (await a.rpc("cluster.status")).nodes.every(({ isReachable }) => isReachable));
    await talk(ann, bob);
    await c.rpc("user.rm", ["203"]);
    await addUsers(b, "204");
    assert.equal((await a.rpc("call.list")).length, 2);

    for (const { nats } of nodes) nats.loseDisk();
    for (const { nats } of nodes) await nats.start();
    await inStep(...nodes);
    const d = Object.assign(await lan.box(14), { name: "d" });
    await d.start({ listen: [], args: [...a.options.args.slice(0, -1), "d"], inside: d.host.inside });
    await inStep(...nodes, d);
    await agree([...nodes, d], "user.list", usersIn, ["201", "202", "204"]);
    Object.assign(d, { at: { host: at(14), port: 5060 }, address: at(14) });
    await talk(await phoneAt(d, "204", { host: at(104) }), bob);
  }),
);

test.run();
