import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ABROAD, assertUntouched, callForHelp, lastCall, NATIONAL, statusOf } from "../../guard/support.ts";
import { connect } from "../../support/agent.ts";
import { scriptOf } from "../../support/scripts.ts";
import { invite, Talk } from "../voicemail/support.ts";
import { at, cpl, incoming, ownPhones, reject, withPolicies } from "./support.ts";

const call = (caller, target = "201") => caller.authorised("INVITE", target);

async function fails(phone, status, options) {
  phone.reply(await phone.expect("INVITE"), status, options);
  await phone.expect("ACK");
}

async function ringsOut(phone, ms) {
  const got = await phone.expect("INVITE");
  phone.reply(got, 180);
  assert.not.ok(phone.link.until(() => phone.inbox.length > 0, ms - 100));
  phone.reply(await phone.expect("CANCEL", 200), 200);
  phone.reply(got, 487);
  await phone.expect("ACK");
}

withPolicies(
  test,
  "reject gives its status and reason, and a call that the script leaves alone rings as usual",
  async (scene) => {
    const { office, policy, ann, bob, cat } = scene;
    await policy(
      incoming(
        '<address-switch field="origin" subfield="user"><address is="202"><reject status="reject" reason="Not you,&#10;Zoë"/></address></address-switch>',
      ),
    );
    assert.is((await bob.final(await call(bob))).startLine, "SIP/2.0 603 Not you, Zo\xc3\xab");
    assert.is((await lastCall(office)).cause, "Refused: the call policy of 201 rejects the call");
    assert.match((await office.rpc("explain", ["202", "201"])).steps.join(), /policy of 201 rejects.*603/);
    await assertUntouched(scene, ann);
    await connect(cat, await call(cat), ann);
    await office.restart();
    assert.is(await statusOf(bob, call(bob)), 603);
    await office.rpc("settings.set", ["cpl", "off"]);
    await connect(bob, await call(bob), ann);
  },
);

withPolicies(
  test,
  "proxy takes the output for how it ended, and a subaction serves several",
  async ({ policy, ann, bob, cat }) => {
    const outputs =
      '<busy><sub ref="cat"/></busy><noanswer><sub ref="cat"/></noanswer><failure><reject status="410"/></failure>';
    await policy(
      cpl(
        `<subaction id="cat">${at("203", "<proxy/>")}</subaction><incoming>${ownPhones(`<proxy timeout="8">${outputs}</proxy>`)}</incoming>`,
      ),
    );
    for (const [end, reason] of [
      [() => fails(ann, 486), "user-busy"],
      [() => fails(ann, 600), "user-busy"],
      [() => ringsOut(ann, 8000), "no-answer"],
    ]) {
      const sent = await call(bob);
      await end();
      const [, callee] = await connect(bob, sent, cat);
      assert.match(callee.invite.header("diversion"), `<sip:201@10.0.0.1>;reason=${reason}`);
    }
    const sent = await call(bob);
    await fails(ann, 603);
    assert.is(await statusOf(bob, sent), 410);
  },
);

withPolicies(
  test,
  "default takes what has no output, after 20 s, and without either the caller gets the failure",
  async ({ policy, ann, bob }) => {
    await policy(incoming(at("201", `<proxy><busy/><default>${reject("notfound")}</default></proxy>`)));
    let sent = await call(bob);
    await ringsOut(ann, 20_000);
    assert.is(await statusOf(bob, sent), 404);
    sent = await call(bob);
    await fails(ann, 486);
    assert.is(await statusOf(bob, sent), 486);
  },
);

withPolicies(test, "locations ring together, in sequence by priority, or the first alone", async (scene) => {
  const { policy, ann, bob, cat } = scene;
  const both = (proxy) => incoming(at("201", at("203", proxy, 'priority="0.9"'), 'priority="0.2"'));
  await policy(both(""));
  let sent = await call(bob);
  await Promise.all([fails(ann, 486), fails(cat, 486)]);
  assert.is(await statusOf(bob, sent), 486);

  await policy(both('<proxy ordering="sequential" timeout="10"/>'));
  sent = await call(bob);
  await ringsOut(cat, 5000);
  await connect(bob, sent, ann);

  await policy(both('<proxy ordering="first-only"><busy><proxy/></busy></proxy>'));
  sent = await call(bob);
  await assertUntouched(scene, ann);
  await fails(cat, 486);
  await connect(bob, sent, ann);
  await assertUntouched(scene, cat);
});

withPolicies(test, "clear, remove-location and lookup change the set, and an empty one is not found", async (scene) => {
  const { office, policy, ann, bob, cat } = scene;
  for (const node of [
    at("203", at("201", "", 'clear="yes"')),
    at("203", ownPhones('<remove-location location="sip:203@10.0.0.1"/>')),
    at("203", '<lookup source="registration" clear="yes"/>'),
  ]) {
    await policy(incoming(node));
    await connect(bob, await call(bob), ann);
  }
  await policy(incoming(at("203", "<remove-location/>")));
  assert.is(await statusOf(bob, call(bob)), 404);
  await policy(incoming(`<proxy><failure>${reject("error")}</failure></proxy>`));
  assert.is(await statusOf(bob, call(bob)), 500);
  await assertUntouched(scene, cat);
  await office.rpc("settings.set", ["voicemail", "on"]);
  await policy(incoming(`<lookup source="registration"><notfound>${at("voicemail:")}</notfound></lookup>`));
  await ann.register({ Expires: 0 });
  office.relayed = { port: 9 };
  await Talk.open(office, bob, await invite(bob, "201"));
});

withPolicies(
  test,
  "a call that a script sends outside goes under its user's rights, not the caller's",
  async (scene) => {
    const { office, policy, bob, cat, gateway } = scene;
    for (const operation of ["<proxy/>", "<redirect/>"]) {
      await policy(incoming(at(`tel:${NATIONAL}`, operation)));
      await connect(bob, await call(bob), gateway);
      assert.is((await lastCall(office)).user, "201");
      for (const url of [`tel:${ABROAD}`, ABROAD, `sip:${ABROAD}@${gateway.address}`]) {
        await policy(incoming(at(url, operation)));
        assert.is(await statusOf(cat, call(cat)), 403, url);
      }
    }
    await assertUntouched(scene, gateway);
  },
);

withPolicies(test, "where there is no trunk, redirect goes to the caller", async ({ office, policy, bob }) => {
  await office.rpc("trunk.rm", ["gateway"]);
  await policy(incoming(at("203", at("sip:ann@example.com", '<redirect permanent="yes"/>'), 'priority=".5"')));
  const response = await bob.final(await call(bob));
  assert.equal(
    [response.status, response.all("contact")],
    [301, ["<sip:ann@example.com>;q=1", "<sip:203@10.0.0.1>;q=0.5"]],
  );
});

withPolicies(
  test,
  "a phone's redirect is followed, or goes to the redirection output, and never to the caller",
  async (scene) => {
    const { policy, ann, bob, cat, gateway, stranger } = scene;
    const moved = (user) => ({ headers: { Contact: `<sip:${user}@10.0.0.1>` } });
    for (const proxy of ["<proxy/>", "<proxy><redirection><proxy/></redirection></proxy>"]) {
      await policy(incoming(ownPhones(proxy)));
      const sent = await call(bob);
      await fails(ann, 302, moved("203"));
      await connect(bob, sent, cat);
    }
    for (const [node, peer, number, status] of [
      [ownPhones('<proxy recurse="no"/>'), ann, ABROAD, 480],
      [ownPhones("<proxy/>"), ann, ABROAD, 403],
      [at(`sip:x@${stranger.address}`), stranger, NATIONAL, 480],
    ]) {
      await policy(incoming(node));
      const sent = await call(cat);
      await fails(peer, 302, moved(number));
      assert.is(await statusOf(cat, sent), status);
    }
    await assertUntouched(scene, gateway);
  },
);

withPolicies(
  test,
  "an outgoing script can bar or send elsewhere, but not an emergency call",
  async ({ policy, ann, bob, cat, gateway }) => {
    const rule = (prefix, node) => `<address subdomain-of="${prefix}">${node}</address>`;
    const rules =
      rule("040", reject("reject")) +
      rule("1", reject("reject")) +
      rule("9", at("203", "", 'clear="yes"')) +
      rule("089", "<proxy/>");
    await policy(
      cpl(`<outgoing><address-switch field="original-destination" subfield="tel">${rules}</address-switch></outgoing>`),
    );
    assert.is(await statusOf(ann, call(ann, "04012345678")), 603);
    for (const [number, callee] of [
      ["9", cat],
      ["202", bob],
      [NATIONAL, gateway],
      ["08912345678", gateway],
    ])
      await connect(ann, await call(ann, number), callee);
    await callForHelp(ann, gateway);
  },
);

withPolicies(
  test,
  "log and mail are bounded, mail goes only to the user, and scripts that lead in a circle end",
  async ({ office, policy, bob }) => {
    await office.rpc("user.set", { name: "201", email: "ann@example.com" });
    const mails = (inner) =>
      `<mail url="mailto:ann%40example.com?subject=Missed%20one"><mail url="mailto:eve@example.com">${inner}</mail></mail>`;
    await policy(incoming(`<log name="calls" comment="screened">${mails(reject("busy"))}</log>`));
    await office.rpc("explain", ["202", "201"]);
    assert.equal([office.outlets.mails, await office.rpc("cpl.log")], [[], []]);
    for (let count = 0; count < 22; count++) assert.is(await statusOf(bob, call(bob)), 486);
    assert.equal(
      [office.outlets.mails.length, office.outlets.mails[0].to, office.outlets.mails[0].subject],
      [20, ["ann@example.com"], "Missed one"],
    );
    const lines = (await office.rpc("cpl.log", ["201"])).map(({ text }) => text);
    assert.match(
      lines.slice(0, 3).join(),
      /No mail went to eve.*20 have gone.*A call from 202 to 201: calls: screened/,
    );

    await policy(incoming(at("203")));
    await policy(incoming(at("201")), "203");
    assert.is(await statusOf(bob, call(bob)), 482);
  },
);

withPolicies(
  test,
  "the manual's example sends a call to the mobile when no phone is registered",
  async ({ office, policy, ann, bob, gateway }) => {
    const manual = readFileSync(join(import.meta.dir, "../../../docs/cpl.md"), "utf8");
    await policy(/```xml\n(.*?)```/s.exec(manual)[1]);
    await office.rpc("acl.grant", ["201", ["mobile"]]);
    await ann.register({ Expires: 0 });
    await connect(bob, await call(bob), gateway);
    assert.is((await lastCall(office)).callee, "+491711234567");
  },
);

const OWN_SCRIPT = scriptOf(
  `
  if (has_totag()) { loose_route(); t_relay(); exit; }
  if (!auth_check("", "", "0")) { auth_challenge("", "0"); exit; }
  if (is_method("REGISTER")) { save("location"); exit; }
  cpl_run_script("outgoing", "is_stateless");
  cpl_run_script("incoming", "force_stateful");
  sl_send_reply("488", "Left Alone");`,
  'loadmodule "cplc.so"',
);

withPolicies(
  test,
  "cpl_run_script takes a call through all its steps, or lets the script go on",
  async ({ policy, ann, bob, cat }) => {
    assert.is(await statusOf(bob, call(bob)), 488);
    await policy(
      incoming(
        ownPhones(`<proxy><busy>${at("203", `<proxy><default>${reject("error")}</default></proxy>`)}</busy></proxy>`),
      ),
    );
    const sent = await call(bob);
    await fails(ann, 486);
    await fails(cat, 404);
    assert.is(await statusOf(bob, sent), 500);
    await policy(cpl(`<outgoing>${reject("410")}</outgoing>`), "202");
    assert.is(await statusOf(bob, call(bob)), 410);
  },
  { script: OWN_SCRIPT },
);

test.run();
