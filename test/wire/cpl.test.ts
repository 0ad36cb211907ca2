/** Each kind of node of RFC 3880, through the executable. test/services/cpl has their details. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertUntouched, furnish, statusOf } from "../guard/support.ts";
import { at, cpl, incoming, ownPhones, reject } from "../services/cpl/support.ts";
import { connect } from "../support/agent.ts";
import { mailServer } from "../support/mail-server.ts";
import { onWire } from "../support/wire.ts";

const withPolicies = (body) =>
  onWire(async (office) => {
    await office.rpc("settings.set", ["cpl", "on"]);
    const scene = await furnish(office, (last) => `127.0.0.${last}`);
    await body({ ...scene, policy: (script) => office.rpc("cpl.set", ["201", script]) });
  });

test(
  "each switch takes the output that matches, and else the other",
  withPolicies(async ({ policy, bob, cat }) => {
    const headers = { Subject: "Lunch today", "Accept-Language": "de, en;q=0.5", Priority: "urgent" };
    const choosing = (kind, attributes, condition) =>
      policy(
        incoming(
          `<${kind}-switch ${attributes}><${kind} ${condition}>${reject(410)}</${kind}><otherwise>${reject(486)}</otherwise></${kind}-switch>`,
        ),
      );
    const status = (caller, options) => statusOf(caller, caller.authorised("INVITE", "201", options));
    for (const [kind, attributes, condition] of [
      ["address", 'field="origin" subfield="user"', 'is="202"'],
      ["string", 'field="subject"', 'contains="lunch"'],
      ["language", "", 'matches="de"'],
      ["priority", "", 'greater="normal"'],
    ]) {
      await choosing(kind, attributes, condition);
      assert.equal([await status(bob, { headers }), await status(cat)], [410, 486], kind);
    }
    await choosing("time", 'tzid="UTC"', 'dtstart="20000101T000000" duration="P1D" freq="daily"');
    assert.is(await status(bob), 410);
    await choosing("time", 'tzid="UTC"', 'dtstart="20000101T000000" duration="P1D"');
    assert.is(await status(bob), 486);
  }),
);

test(
  "lookup, proxy, sub, location, remove-location and redirect say who rings, also for an outgoing call",
  withPolicies(async (scene) => {
    const { office, policy, ann, bob, cat } = scene;
    const call = () => bob.authorised("INVITE", "201");
    const onBusy = ownPhones('<proxy><busy><sub ref="cat"/></busy></proxy>');
    await policy(cpl(`<subaction id="cat">${at("tel:203", "<proxy/>")}</subaction><incoming>${onBusy}</incoming>`));
    const sent = await call();
    ann.reply(await ann.expect("INVITE"), 486);
    await ann.expect("ACK");
    await connect(bob, sent, cat);

    await policy(incoming(at("tel:203", ownPhones('<remove-location location="tel:203"/>'))));
    await connect(bob, await call(), ann);
    await assertUntouched(scene, cat);

    await office.rpc("trunk.rm", ["gateway"]);
    await policy(incoming(at("tel:203", '<redirect permanent="yes"/>')));
    const moved = await bob.final(await call());
    assert.equal([moved.status, moved.header("contact")], [301, "<tel:203>;q=1"]);

    await policy(cpl(`<outgoing>${reject("reject")}</outgoing>`));
    assert.is(await statusOf(ann, ann.authorised("INVITE", "202")), 603);
  }),
);

test(
  "log and mail tell of a call",
  withPolicies(async ({ office, policy, bob }) => {
    using smtp = mailServer(office.events);
    await office.rpc("settings.set", ["smtp-url", smtp.url]);
    await office.rpc("user.set", { name: "201", email: "ann@example.com" });
    await policy(
      incoming(`<log comment="seen"><mail url="mailto:ann@example.com?subject=Missed">${reject("busy")}</mail></log>`),
    );
    assert.is(await statusOf(bob, bob.authorised("INVITE", "201")), 486);
    assert.ok(await office.events.until(() => smtp.mails.length === 1));
    assert.match(smtp.mails[0], /Subject: Missed[\s\S]*A call from 202 to 201/);
    assert.equal(
      (await office.rpc("cpl.log", ["201"])).map(({ text }) => text),
      ["A call from 202 to 201: seen"],
    );
  }),
);

test.run();
