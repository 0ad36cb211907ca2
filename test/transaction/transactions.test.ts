import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../support/agent.ts";
import { simulated } from "../support/office.ts";
import { openRelay } from "../support/scripts.ts";

const relayed = (body, settings) =>
  simulated(async (office) => body(office, await office.agent({ user: "ann" }), await office.agent({ user: "bob" })), {
    script: openRelay(settings),
  });

/** When the box sent each message that starts so, counted from the first. */
function times({ network }, start) {
  const sent = network.sent.filter(({ text }) => text.startsWith(start));
  return sent.map(({ at }) => at - sent[0].at);
}

const count = (agent, method) => agent.seen.filter((message) => !message.status && message.method === method).length;

test(
  "an unanswered INVITE is repeated at doubling intervals up to T2, and gets 408 after fr_timer",
  relayed(async (office, ann, bob) => {
    const invite = ann.request("INVITE", bob.contact);
    await ann.expect(100);
    assert.is((await ann.final(invite, 40_000)).status, 408);
    assert.equal(times(office, "INVITE"), [0, 500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500]);
    assert.is(office.network.sent.at(-1).at, 30_001);
  }),
);

test(
  "a provisional response stops an INVITE's retransmissions, and fr_inv_timer cancels it",
  relayed(async (office, ann, bob) => {
    const invite = ann.request("INVITE", bob.contact);
    bob.reply(await bob.expect("INVITE"), 180);
    office.advance(119_000);
    assert.is(count(bob, "INVITE"), 1);
    assert.is(count(bob, "CANCEL"), 0);
    assert.is((await ann.final(invite, 2000)).status, 408);
    await bob.expect("CANCEL");
  }),
);

test(
  "ringing again restarts timer C, but not past max_inv_lifetime",
  relayed(async (office, ann, bob) => {
    const invite = ann.request("INVITE", bob.contact);
    const got = await bob.expect("INVITE");
    bob.reply(got, 180);
    office.advance(100_000);
    bob.reply(got, 183);
    assert.is((await ann.final(invite, 200_000)).status, 408);
    assert.is(Math.round(office.clock.time / 1000), 180);
  }),
);

test(
  "after a provisional response, another request is repeated at T2",
  relayed(async (office, ann, bob) => {
    ann.request("MESSAGE", bob.contact);
    bob.reply(await bob.expect("MESSAGE"), 100);
    office.advance(10_000);
    assert.equal(times(office, "MESSAGE"), [0, 500, 4500, 8500]);
  }),
);

test(
  "nothing is repeated over TCP",
  simulated(
    async (office) => {
      const [ann, bob] = [await office.agent(), await office.agent({ transport: "tcp" })];
      assert.is((await ann.final(ann.request("INVITE", bob.contact), 31_000)).status, 408);
      assert.is(count(bob, "INVITE"), 1);
    },
    { script: openRelay() },
  ),
);

test(
  "a repeated request is absorbed and gets the last response again",
  relayed(async (office, ann, bob) => {
    const invite = ann.request("INVITE", bob.contact);
    const got = await bob.expect("INVITE");
    bob.reply(got, 180);
    await ann.expect(180);
    ann.send(invite.text);
    await office.settle();
    assert.equal(
      ann.seen.map(({ status }) => status),
      [100, 180, 180],
    );
    assert.is(count(bob, "INVITE"), 1);
  }),
);

test(
  "a failure is acknowledged hop by hop, and repeated upstream until the caller's ACK",
  relayed(async (office, ann, bob) => {
    const invite = ann.request("INVITE", bob.contact);
    const got = await bob.expect("INVITE");
    const busy = bob.reply(got, 486);
    const ack = await bob.expect("ACK");
    assert.equal([ack.branch, ack.tag("to"), ack.all("via").length], [got.branch, busy.tag("to"), 1]);
    bob.send(busy.text);
    office.advance(2000);
    assert.is(count(bob, "ACK"), 2);
    await ann.final(invite);
    office.advance(60_000);
    assert.equal(times(office, "SIP/2.0 486"), [0, 500, 1500]);
    assert.is(count(bob, "ACK"), 2);
  }),
);

test(
  "RFC 6026: after a 2xx the INVITE is absorbed, and each repeated 2xx goes on, even once the transaction is gone",
  relayed(async (office, ann, bob) => {
    const invite = ann.request("INVITE", bob.contact);
    const ok = bob.reply(await bob.expect("INVITE"), 200);
    await ann.expect(200);
    ann.send(invite.text);
    bob.send(ok.text);
    office.advance(10_000);
    assert.is(office.box.core.transactions.clients.size, 0);
    bob.send(ok.text);
    await office.settle();
    assert.is(count(bob, "INVITE"), 1);
    assert.is(ann.seen.filter(({ status }) => status === 200).length, 3);
  }),
);

test(
  "a response with a Via that the box did not write is dropped",
  relayed(async (office, ann, bob) => {
    const [caller, callee] = await connect(ann, ann.request("INVITE", bob.contact), bob);
    const other = await office.agent();
    office.advance(10_000);
    const [ours] = callee.invite.all("via");
    bob.reply(callee.invite, 200, { headers: { Via: [ours, `SIP/2.0/UDP ${other.address};branch=z9hG4bKx`] } });
    await office.settle();
    assert.equal(other.seen, []);
    assert.is(office.box.core.counters.strayResponses, 1);
    await caller.exchange(callee, "BYE");
  }),
);

test(
  "RFC 2543: without a magic cookie, repeats, CANCEL and ACK still find their INVITE",
  relayed(async (office, ann, bob) => {
    const invite = ann.request("INVITE", bob.contact, { headers: { Via: `SIP/2.0/UDP ${ann.address}` } });
    const got = await bob.expect("INVITE");
    bob.reply(got, 180);
    ann.send(invite.text);
    await ann.expect(180);
    ann.cancel(invite);
    bob.reply(await bob.expect("CANCEL"), 200);
    bob.reply(got, 487);
    assert.is((await ann.final(invite)).status, 487);
    office.advance(10_000);
    assert.equal([count(bob, "INVITE"), count(bob, "ACK"), times(office, "SIP/2.0 487").length], [1, 1, 1]);
  }),
);

test(
  "the tm module's parameters set the timers",
  relayed(async (office, ann, bob) => {
    assert.is((await ann.final(ann.request("INVITE", bob.contact), 3000)).status, 408);
    assert.equal(times(office, "INVITE"), [0, 200, 600, 1400]);
  }, 'modparam("tm", "fr_timer", 2000)\nmodparam("tm", "retr_timer1", 200)'),
);

test.run();
