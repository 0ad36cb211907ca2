import { test } from "uvu";
import * as assert from "uvu/assert";
import { simulated } from "../support/office.ts";
import { openRelay } from "../support/scripts.ts";

/** One caller, and one user with `size` phones that have each got the INVITE. */
const forked = (size, body, settings) =>
  simulated(
    async (office) => {
      const ann = await office.agent({ user: "ann" });
      const phones = [];
      while (phones.length < size) phones.push(await office.agent({ user: "bob" }));
      for (const phone of phones) await phone.register();
      const invite = ann.request("INVITE", "bob");
      for (const phone of phones) {
        const got = await phone.expect("INVITE");
        phone.answer = (status, options) => phone.reply(got, status, { tag: phone.host, ...options });
      }
      await body({ office, ann, invite, phones });
    },
    { script: openRelay(settings) },
  );

test(
  "the first answer wins, and the other phones are cancelled with cause 200",
  forked(2, async ({ office, ann, invite, phones: [desk, mobile] }) => {
    desk.answer(180);
    mobile.answer(180);
    await office.settle();
    mobile.answer(200);
    assert.is((await ann.final(invite)).tag("to"), mobile.host);
    const cancel = await desk.expect("CANCEL");
    assert.match(cancel.header("reason"), /^SIP;cause=200/);
    desk.reply(cancel, 200);
    desk.answer(487);
    await desk.expect("ACK");
    await office.settle();
    assert.equal(
      ann.seen.map(({ status }) => status),
      [100, 180, 180, 200],
    );
  }),
);

test(
  "two answers that cross both reach the caller",
  forked(2, async ({ ann, invite, phones }) => {
    for (const phone of phones) phone.answer(200);
    assert.equal(
      [(await ann.final(invite)).tag("to"), (await ann.final(invite)).tag("to")],
      phones.map(({ host }) => host),
    );
  }),
);

for (const [statuses, chosen] of [
  [[486, 404], 404],
  [[500, 486], 486],
  [[486, 302], 302],
  [[404, 415], 415],
  [[404, 603], 603],
  [[503, 503], 500],
]) {
  test(
    `of ${statuses.join(" and ")} the caller gets ${chosen}, once both are in`,
    forked(2, async ({ office, ann, invite, phones }) => {
      phones[0].answer(statuses[0]);
      await office.settle();
      assert.is(ann.seen.length, 1);
      phones[1].answer(statuses[1]);
      assert.is((await ann.final(invite)).status, chosen);
    }),
  );
}

for (const [penalty, status] of [
  [0, 408],
  [100, 486],
]) {
  test(
    `with faked_reply_prio ${penalty}, of a busy phone and one that never replied the caller hears ${status}`,
    forked(
      2,
      async ({ ann, invite, phones }) => {
        phones[0].answer(486);
        assert.is((await ann.final(invite, 31_000)).status, status);
      },
      `modparam("tm", "faked_reply_prio", ${penalty})`,
    ),
  );
}

test(
  "a 6xx cancels the other phones, and not as an answer",
  forked(2, async ({ ann, invite, phones: [desk, mobile] }) => {
    desk.answer(180);
    mobile.answer(603);
    assert.is((await desk.expect("CANCEL")).header("reason"), "SIP;cause=603");
    desk.answer(487);
    assert.is((await ann.final(invite)).status, 603);
  }),
);

test(
  "the challenges of all branches are merged",
  forked(2, async ({ ann, invite, phones }) => {
    phones[0].answer(401, { headers: { "WWW-Authenticate": 'Digest realm="a", nonce="1"' } });
    phones[1].answer(407, { headers: { "Proxy-Authenticate": 'Digest realm="b", nonce="2"' } });
    const challenge = await ann.final(invite);
    assert.match(challenge.header("www-authenticate"), 'realm="a"');
    assert.match(challenge.header("proxy-authenticate"), 'realm="b"');
  }),
);

test(
  "the caller's CANCEL is answered at once and passed on with its Reason, but only after a provisional response",
  forked(2, async ({ office, ann, invite, phones: [desk, mobile] }) => {
    desk.answer(180);
    const reason = "Q.850;cause=16";
    assert.is((await ann.final(ann.cancel(invite, { Reason: reason }))).status, 200);
    assert.is((await desk.expect("CANCEL")).header("reason"), reason);
    desk.answer(487);
    await office.settle();
    assert.equal(mobile.inbox, []);
    mobile.answer(180);
    await mobile.expect("CANCEL");
    mobile.answer(487);
    assert.is((await ann.final(invite)).status, 487);
  }),
);

test(
  "an answer that crosses the CANCEL reaches the caller",
  forked(1, async ({ ann, invite, phones: [desk] }) => {
    desk.answer(180);
    ann.cancel(invite);
    await desk.expect("CANCEL");
    desk.answer(200);
    assert.is((await ann.final(invite)).status, 200);
  }),
);

test(
  "a cancelled call does not wait for a dead phone, which is still cancelled if it wakes",
  forked(1, async ({ ann, invite, phones: [desk] }) => {
    ann.cancel(invite);
    assert.is((await ann.final(invite, 2500)).status, 487);
    desk.answer(180);
    await desk.expect("CANCEL");
  }),
);

test(
  "under the stock policy, phones ring in the order of q, and those of equal q together",
  simulated(async (office) => {
    const ann = await office.phone("201");
    const phones = [await office.user("202"), await office.agent({ user: "202" }), await office.agent({ user: "202" })];
    for (const [index, q] of [0.5, 1, 0.5].entries())
      await phones[index].register({ Contact: `<${phones[index].contact}>;q=${q}` });
    const invite = await ann.authorised("INVITE", "202");
    const first = await phones[1].expect("INVITE");
    await office.settle();
    assert.equal([phones[0].inbox, phones[2].inbox], [[], []]);
    phones[1].reply(first, 404);
    for (const phone of [phones[0], phones[2]]) phone.reply(await phone.expect("INVITE"), 486);
    assert.is((await ann.final(invite)).status, 486);
  }),
);

test.run();
