import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { callOut, NATIONAL, RELAY_ALL, statusOf } from "../guard/support.ts";
import { connect, Leg } from "../support/agent.ts";
import { credentials } from "../support/sip.ts";
import { Baresip } from "./baresip.ts";
import { eventually, runOn } from "./lan.ts";
import { ANYCAST, addUsers, agree, answeringAny, aorsIn, at, inStep, phoneAt, usersIn, withCluster } from "./nodes.ts";

const ring = async (caller, callee) => connect(caller, await caller.authorised("INVITE", callee.user), callee);

test(
  "nodes that had users of their own join, and a phone that registers at one is called through any",
  withCluster(
    async ({ lan, nodes }) => {
      const [a, b, c] = nodes;
      await agree(nodes, "user.list", usersIn, ["201", "202"]);
      assert.ok(nodes.some(({ directory }) => existsSync(join(directory, "before-joining.db"))));
      await addUsers(c, "203", "204", "205");
      const ann = await phoneAt(a, "201", { host: at(101) });
      const plain = await phoneAt(b, "202", { host: at(102) });
      const natted = await phoneAt(b, "203", { host: at(103), isBehindNat: true });
      const stream = await phoneAt(c, "204", { host: at(104), transport: "tcp" });
      await agree(nodes, "location.show", aorsIn, ["201", "202", "203", "204"]);

      for (const [callee, holder] of [
        [plain, a],
        [natted, b],
        [stream, c],
      ]) {
        const [near, far] = await ring(ann, callee);
        assert.is(far.invite.from.host, holder.host.address);
        assert.is((await near.exchange(far, "INFO")).from.host, holder.host.address);
        await far.exchange(near, "BYE");
      }
      const [near, far] = await ring(stream, natted);
      await near.exchange(far, "BYE");

      const calls = await b.rpc("call.list");
      assert.equal(
        calls.map(({ node, callee, hungUp }) => `${node} ${callee} ${hungUp}`),
        ["c 203 caller", "a 204 callee", "a 203 callee", "a 202 callee"],
      );
      assert.is((await b.rpc("call.list", { before: calls[1].started })).length, 2);
      assert.ok((await b.rpc("call.trace", { id: calls[0].id, node: "c" })).length > 6);
      assert.equal(
        (await runOn(b, "call", "export")).out
          .trim()
          .split(/\r?\n/)
          .map((line) => line.split(",").at(-1)),
        ["node", "a", "a", "a", "c"],
      );
      await ring(ann, natted);
      await c.rpc("call.hangup", { id: (await c.rpc("call.active"))[0].id, node: "a" });
      for (const phone of [ann, natted]) phone.reply(await phone.expect("BYE"), 200);

      // Real phones, with their audio through the relay of the node that has the call.
      await b.rpc("settings.set", ["media-relay", "always"]);
      await addUsers(a, "206");
      await inStep(...nodes);
      const [one, other] = [
        ["205", a, 440, "udp"],
        ["206", c, 1000, "tcp"],
      ].map(([user, node, tone, transport]) =>
        lan.stack.use(
          new Baresip({
            user,
            password: `secret-${user}`,
            tone,
            box: `${node.host.address};transport=${transport}`,
            host: at(100),
          }),
        ),
      );
      await Promise.all([one.registered(), other.registered()]);
      await agree(nodes, "location.show", (all) => all.length, 6);
      await one.talksTo(other, "206");

      // A script that routes by the Route headers, statelessly where it may.
      await a.rpc("script.apply", [
        RELAY_ALL.replace("t_relay();", "if (has_totag()) forward(); else { record_route(); t_relay(); }"),
      ]);
      await agree(nodes, "status", ({ script }) => script, "your script");
      const [caller, callee] = await ring(ann, stream);
      await caller.exchange(callee, "INFO");
      await callee.exchange(caller, "BYE");

      stream.link.close();
      assert.ok((await statusOf(ann, ann.authorised("INVITE", "204"))) >= 400);
      await a.rpc("user.passwd", ["203"]);
      assert.is((await plain.register({ Expires: 0 })).status, 200);
      await agree(nodes, "location.show", aorsIn, ["201", "204", "205", "206"]);
    },
    async ([a, b]) => {
      await runOn(a, "user", "add", "201", "--password", "secret-201");
      await runOn(b, "user", "add", "202", "--password", "secret-202");
    },
  ),
);

test(
  "on an anycast address, a response, CANCEL, ACK or BYE that reaches the wrong node goes to the right one",
  withCluster(async ({ lan, nodes }) => {
    const [a, b, c] = nodes;
    const through = (node) => lan.steer(ANYCAST, node.host);
    await addUsers(a, "201", "202");
    await inStep(...nodes);
    through(a);
    Object.assign(a, { at: { host: ANYCAST, port: 5060 }, address: ANYCAST });
    const ann = await phoneAt(a, "201", { host: at(101) });
    const bob = await phoneAt(a, "202", { host: at(102), isBehindNat: true });
    await agree(nodes, "location.show", aorsIn, ["201", "202"]);

    // The challenge is one node's, and another takes the answer. No third takes it again.
    const first = ann.request("INVITE", "202");
    const proof = credentials(await ann.final(first), first, "201", ann.password);
    const again = (cseq) => ann.request("INVITE", "202", { cseq, headers: { ...ann.identifiers(first), ...proof } });
    through(b);
    const sent = again(2);
    const got = await bob.expect("INVITE");
    assert.is(got.from.host, ANYCAST);
    through(c);
    bob.reply(got, 180);
    await ann.expect(180);
    assert.is(await statusOf(ann, ann.cancel(sent)), 200);
    bob.reply(await bob.expect("CANCEL"), 200);
    bob.reply(got, 487);
    assert.is(await statusOf(ann, sent), 487);
    await bob.expect("ACK");
    // Without its ACK, the 487 would come again after half a second.
    await Bun.sleep(800);
    assert.is(ann.seen.filter(({ status }) => status === 487).length, 1);
    assert.is(await statusOf(ann, again(3)), 407);
    through(a);
    assert.is(await statusOf(ann, again(4)), 407);
    assert.is(await statusOf(ann, ann.request("CANCEL", "202")), 481);

    const invite = await ann.authorised("INVITE", "202");
    await ann.expect((message) => message.status === 100 && message.branch === invite.branch);
    through(b);
    const [near, far] = await connect(ann, invite, bob);
    through(c);
    await far.exchange(near, "BYE");
    assert.equal(
      (await c.rpc("call.list")).map(({ node, status, hungUp }) => [node, status, hungUp]),
      [
        ["a", 200, "callee"],
        ["b", 487, "caller"],
      ],
    );
  }),
);

test(
  "limits, a trunk's channels, bans and htables hold across the nodes",
  withCluster(async ({ nodes }) => {
    const [a, b, c] = nodes;
    await addUsers(a, "201", "202");
    const gateway = await a.gateway("gateway", { host: at(110), trunk: { channels: 3 } });
    answeringAny(gateway);
    await b.rpc("limit.set", { scope: "user", name: "201", calls: 2 });
    await inStep(...nodes);
    const phones = [];
    for (const [index, node] of nodes.entries()) phones.push(await phoneAt(node, "201", { host: at(101 + index) }));
    const inUse = (count) =>
      agree(nodes, "limit.usage", (all) => all.find(({ name }) => name === "201")?.used.calls, count);
    const hangUp = ([near, far]) => near.exchange(far, "BYE");

    const calls = [await callOut(phones[0], gateway), await callOut(phones[1], gateway)];
    await inUse(2);
    assert.is(await statusOf(phones[2], phones[2].authorised("INVITE", NATIONAL)), 403);
    assert.match((await c.rpc("call.list"))[0].cause, "the limit of 2 calls at once for 201");
    await hangUp(calls.pop());
    await inUse(1);
    calls.push(await callOut(phones[2], gateway));

    const bob = await phoneAt(a, "202", { host: at(105) });
    calls.push(await callOut(bob, gateway));
    const cat = await phoneAt(b, "202", { host: at(106) });
    await agree(nodes, "overview", ({ trunks }) => trunks[0].inUse, 3);
    assert.is(await statusOf(cat, cat.authorised("INVITE", NATIONAL)), 503);
    // The node that has the emergency call has no call of its own to end.
    const help = cat.request("INVITE", "112");
    const bye = await gateway.expect("BYE");
    gateway.reply(bye, 200);
    await hangUp(await connect(cat, help, gateway));
    for (const call of calls) if (call[0].callId !== bye.callId) await hangUp(call);
    await inUse(0);

    // All three dial at the same instant, before any can have heard of the others.
    await a.rpc("limit.set", { scope: "user", name: "201", calls: 1 });
    await inStep(...nodes);
    for (const agent of [gateway, ...phones])
      agent.onMessage = (message) => !message.status && /INVITE|BYE/.test(message.method) && agent.reply(message, 200);
    await Promise.all(
      phones.map(async (phone) => {
        const sent = await phone.authorised("INVITE", NATIONAL);
        const response = await phone.final(sent);
        if (response.status === 200) new Leg(phone, sent, response, true).request("ACK");
      }),
    );
    await agree(nodes, "call.active", (all) => all.length, 1);
    await inUse(1);

    const scanner = await a.agent({ host: at(119) });
    scanner.request("OPTIONS", "100", { headers: { "User-Agent": "friendly-scanner" } });
    await agree(nodes, "ban.list", (all) => all.map(({ address }) => address), [at(119)]);
    await c.rpc("ban.rm", [at(119)]);
    await agree(nodes, "ban.list", (all) => all, []);

    const tables = ["both=>dmqreplicate=1;autoexpire=600", "here=>size=4"].map(
      (each) => `modparam("htable", "htable", "${each}")`,
    );
    await b.rpc("script.apply", [
      `loadmodule "htable.so"\nloadmodule "pv.so"\n${tables.join("\n")}\nrequest_route { $sht(both=>$rU) = $fU; $sht(here=>$rU) = 1; }`,
    ]);
    const itemsIn = (slots) => slots.flatMap(({ slot }) => slot.map(({ name, value }) => `${name}=${value}`));
    for (const node of nodes) await eventually(() => node.rpc("htable.dump", ["both"]));
    bob.request("OPTIONS", "colour");
    await agree(nodes, "htable.dump", itemsIn, ["colour=202"], ["both"]);
    await agree([b, c], "htable.dump", itemsIn, [], ["here"]);
    await c.restart();
    await agree(nodes, "htable.dump", itemsIn, ["colour=202"], ["both"]);
    await c.rpc("htable.delete", ["both", "colour"]);
    await agree(nodes, "htable.dump", itemsIn, [], ["both"]);
  }),
);

test.run();
