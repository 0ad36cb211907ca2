import { test } from "uvu";
import * as assert from "uvu/assert";
import { answerProbes } from "../guard/support.ts";
import { connect, Leg } from "../support/agent.ts";
import { simulated } from "../support/office.ts";

const withPhones = (body) =>
  simulated(async (office) => body(office, await office.phone("201"), await office.phone("202")));
const status = async (agent, request) => (await agent.final(await request)).status;

test(
  "OPTIONS to the box needs no credentials, and nothing else goes without them",
  withPhones(async (office, _, bob) => {
    const stranger = await office.agent();
    assert.is(await status(stranger, stranger.request("OPTIONS", "sip:10.0.0.1")), 200);
    for (const method of ["INVITE", "MESSAGE", "OPTIONS", "SUBSCRIBE", "NOTIFY", "REFER", "BYE"]) {
      for (const name of ["202", "999"]) assert.is(await status(stranger, stranger.request(method, name)), 407);
    }
    assert.equal(bob.inbox, []);
  }),
);

test(
  "a user cannot register or call as another",
  withPhones(async (_, ann, bob) => {
    assert.is((await ann.register({ To: `<${ann.uri("202")}>` })).status, 403);
    assert.is(
      await status(ann, ann.authorised("INVITE", "202", { headers: { From: `<${ann.uri("boss")}>;tag=1` } })),
      403,
    );
    await ann.authorised("INVITE", "202", { headers: { "P-Asserted-Identity": "<sip:boss@10.0.0.1>" } });
    assert.not.match((await bob.expect("INVITE")).text, /boss|Authorization/);
  }),
);

test(
  "a REGISTER that repeats the To tag of the last reply is taken",
  withPhones(async (_, ann) => {
    assert.is((await ann.register({ To: `<${ann.uri("201")}>;tag=old` })).status, 200);
  }),
);

test(
  "the box is no relay, with or without a password or a preloaded route",
  withPhones(async (office, ann, bob) => {
    const elsewhere = await office.agent();
    const Route = `<sip:10.0.0.1;lr>, <sip:${elsewhere.address};lr>`;
    assert.is(await status(ann, ann.request("INVITE", elsewhere.contact)), 403);
    assert.is(
      await status(ann, ann.request("INVITE", elsewhere.contact, { headers: { Route, To: "<sip:x@y>;tag=1" } })),
      481,
    );
    await ann.authorised("INVITE", "202", { headers: { Route } });
    assert.equal((await bob.expect("INVITE")).all("route"), []);
    assert.equal(elsewhere.seen, []);
  }),
);

test(
  "an offline user is 480, and an unknown name or a number without a trunk 404",
  withPhones(async (office, ann) => {
    await office.user("203");
    const statuses = [];
    for (const name of ["203", "nobody", "0301234567"])
      statuses.push(await status(ann, ann.authorised("INVITE", name)));
    assert.equal(statuses, [480, 404, 404]);
  }),
);

test(
  "an alias leads to a user, a SIP address, or a number under the caller's rights",
  withPhones(async (office, ann, bob) => {
    const [gateway, partner] = [await office.gateway(), await office.agent()];
    await office.rpc("alias.add", ["sales", "202"]);
    await office.rpc("alias.add", ["partner", partner.contact]);
    await office.rpc("alias.add", ["taxi", "+493012345678"]);
    await connect(ann, await ann.authorised("INVITE", "Sales"), bob);
    await connect(ann, await ann.authorised("INVITE", "partner"), partner);
    assert.is(await status(ann, ann.authorised("INVITE", "taxi")), 403);
    await office.rpc("acl.grant", ["201", "international"]);
    const [, callee] = await connect(ann, await ann.authorised("INVITE", "taxi"), gateway);
    assert.is(callee.invite.user, "+493012345678");
  }),
);

test(
  "a request of a call goes to the other party, whatever it names, and only a party can send one",
  withPhones(async (office, ann, bob) => {
    const [caller, callee] = await connect(ann, await ann.authorised("INVITE", "202"), bob);
    const stranger = await office.agent();
    assert.is((await caller.exchange(callee, "INFO", { uri: stranger.contact })).uri, bob.contact);
    assert.is(await status(stranger, stranger.request("BYE", bob.contact, { headers: caller.headers })), 407);

    const moved = await office.agent({ user: "201" });
    await moved.authorised("UPDATE", bob.contact, { headers: caller.headers, cseq: 10 });
    bob.reply(await bob.expect("UPDATE"), 200);
    await callee.exchange({ agent: moved }, "BYE");
  }),
);

test(
  "PRACK and UPDATE pass before the answer",
  withPhones(async (_, ann, bob) => {
    const invite = await ann.authorised("INVITE", "202");
    const got = await bob.expect("INVITE");
    const callee = new Leg(bob, got, bob.reply(got, 183, { headers: { Require: "100rel", RSeq: 1 } }), false);
    const caller = new Leg(ann, invite, await ann.expect(183), true);
    assert.is(
      (await caller.exchange(callee, "PRACK", { headers: { RAck: "1 2 INVITE" } })).header("rack"),
      "1 2 INVITE",
    );
    await callee.exchange(caller, "UPDATE");
  }),
);

test(
  "one phone can subscribe to another",
  withPhones(async (_, ann, bob) => {
    const subscribe = await ann.authorised("SUBSCRIBE", "202", { headers: { Event: "presence" } });
    const got = await bob.expect("SUBSCRIBE");
    const notifier = new Leg(bob, got, bob.reply(got, 200), false);
    await ann.final(subscribe);
    await bob.authorised("NOTIFY", notifier.target, { headers: notifier.headers });
    assert.is((await ann.expect("NOTIFY")).uri, ann.contact);
  }),
);

test(
  "an answer that is never acknowledged, and a call that is never ended, are hung up both ways",
  withPhones(async (office, ann, bob) => {
    await ann.authorised("INVITE", "202");
    bob.reply(await bob.expect("INVITE"), 200);
    await bob.expect("ACK", 33_000);
    for (const phone of [ann, bob]) phone.reply(await phone.expect("BYE"), 200);

    await connect(ann, await ann.authorised("INVITE", "202"), bob);
    for (const phone of [ann, bob]) answerProbes(phone);
    office.advance(12 * 3600_000 - 1000);
    assert.is((await office.rpc("status")).calls, 1);
    for (const phone of [ann, bob]) await phone.expect("BYE", 2000);
  }),
);

test.run();
