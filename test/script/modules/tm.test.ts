import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../../support/agent.ts";
import { BOB, CAROL, finals, load, scripted } from "./scripted.ts";

const IDIOMS = `
  if (is_method("CANCEL")) { if (t_check_trans()) route(RELAY); exit; }
  if (!is_method("ACK")) { if (t_precheck_trans()) { t_check_trans(); exit; } t_check_trans(); }
  if (has_totag()) { if (loose_route()) route(RELAY); exit; }
  record_route(); t_on_failure("AGAIN"); route(RELAY);`;
const IDIOM_ROUTES = `
  route[RELAY] { if (!t_relay()) sl_reply_error(); exit; }
  failure_route[AGAIN] { if (t_is_canceled()) xinfo("cancelled"); route(RELAY); }`;

const methods = (agent) => agent.seen.filter(({ status }) => !status).map(({ method }) => method);

test("parameters reach the timers and the proxy", () => {
  const settings = {
    ...{ fr_timer: 1, fr_inv_timer: 121, max_inv_lifetime: 3, max_noninv_lifetime: 4, wt_timer: 5 },
    ...{ retr_timer1: 6, retr_timer2: 7, restart_fr_on_each_reply: 0, auto_inv_100: 0, auto_inv_100_reason: '"Wait"' },
    ...{ aggregate_challenges: 0, disable_6xx_block: 1, failure_reply_mode: 0, local_cancel_reason: 0 },
    ...{ e2e_cancel_reason: 0, remap_503_500: 0 },
  };
  const lines = Object.entries(settings).map(([name, value]) => `modparam("tm", "${name}", ${value})`);
  const { timing, proxy } = load("exit;", lines.join("\n")).policy.config;
  const timers = { fr: 1000, frInvite: 121, maxInviteLifetime: 3, maxLifetime: 4, wait: 5000, t1: 6, t2: 7 };
  assert.equal(timing, { ...timing, ...timers, restartOnEachReply: false });
  assert.equal(proxy, {
    ...proxy,
    ...{ autoTrying: false, tryingReason: "Wait", aggregateChallenges: false, blockOn6xx: false, remap503: false },
    ...{ failureMode: "keep", localCancelReason: false, passCancelReason: false },
  });
});

test(
  "Kamailio's idioms carry a call",
  scripted(IDIOMS, IDIOM_ROUTES, async ({ office, ann, bob }) => {
    const sent = ann.request("INVITE", BOB);
    ann.send(sent.text);
    const [caller, callee] = await connect(ann, sent, bob);
    await caller.exchange(callee, "BYE");
    assert.equal(methods(bob), ["INVITE", "ACK", "BYE"]);
    assert.equal(await finals(office, ann), [200, 200]);
  }),
);

test(
  "Kamailio's idioms cancel once, and answer each request once",
  scripted(IDIOMS, IDIOM_ROUTES, async ({ office, ann, bob, said }) => {
    const sent = ann.request("INVITE", BOB);
    const got = await bob.expect("INVITE");
    bob.reply(got, 180);
    await ann.expect(180);
    ann.cancel(sent);
    bob.reply(await bob.expect("CANCEL"), 200);
    bob.reply(got, 487);
    assert.equal(await finals(office, ann), [200, 487]);
    assert.equal(methods(bob), ["INVITE", "CANCEL", "ACK"]);
    assert.equal(said(), ["cancelled"]);
  }),
);

test(
  "sl_reply_error after t_relay neither answers twice nor hides the callee's answer",
  scripted(IDIOMS, IDIOM_ROUTES, async ({ office, ann, bob }) => {
    ann.request("INVITE", BOB, { headers: { "Max-Forwards": 0 } });
    ann.request("INVITE", BOB);
    bob.reply(await bob.expect("INVITE"), 486);
    assert.equal(await finals(office, ann), [483, 486]);
  }),
);

test(
  "a CANCEL that matches nothing is forwarded without state",
  scripted(
    'if (is_method("INVITE")) setflag(4); else { if (t_lookup_cancel(1)) xinfo("known $mf"); t_relay_cancel(); xinfo("stray"); } t_relay();',
    "",
    async ({ office, ann, bob, said }) => {
      ann.request("CANCEL", BOB);
      await bob.expect("CANCEL");
      assert.is((await office.rpc("status")).transactions, 0);
      await ann.final(ann.cancel(ann.request("INVITE", BOB)));
      assert.equal(said(), ["stray", "known 16"]);
    },
  ),
);

for (const [call, where] of [
  ['t_relay("10.0.0.9", "5080")', { port: 5080 }],
  ['t_relay_to_udp("10.0.0.9", "5080")', { port: 5080 }],
  ['t_relay_to_tcp("10.0.0.9", "5080")', { port: 5080, transport: "tcp" }],
  ['t_relay_to("tcp:10.0.0.9:5080")', { port: 5080, transport: "tcp" }],
  ['t_relay_to("10.0.0.9", "5080")', { port: 5080 }],
  ['$du = "sip:10.0.0.9;transport=udp"; t_relay_to_tcp()', { transport: "tcp" }],
]) {
  test(
    `${call} sends the request there, with its URI kept`,
    scripted(`${call};`, "", async ({ office, ann }) => {
      const peer = await office.agent({ host: "10.0.0.9", ...where });
      const sent = ann.request("INVITE", BOB);
      const got = await peer.expect("INVITE");
      assert.is(got.uri, BOB);
      peer.reply(got, 486);
      assert.is((await ann.final(sent)).status, 486);
    }),
  );
}

for (const answer of ['t_newtran(); send_reply("200", "OK");', 't_reply("200", "OK");']) {
  test(
    `after ${answer} a retransmission does not run the script`,
    scripted(`${answer} if (t_release()) xinfo("ran");`, "", async ({ office, ann, said }) => {
      ann.send(ann.request("MESSAGE", BOB).text);
      await office.settle();
      assert.equal([ann.seen.map(({ status }) => status), said()], [[200, 200], ["ran"]]);
    }),
  );
}

test(
  "each kind of route runs at its time, and knows what it is",
  scripted(
    `route(WHERE); t_on_branch("B"); t_on_reply("R"); t_on_negative("F"); append_branch("${CAROL}");
     if (t_is_set("branch_route") && t_is_set("onreply_route") && t_is_set("failure_route")) t_relay();`,
    `route[WHERE] {
       if (t_is_request_route()) xinfo("request");
       if (t_is_branch_route()) xinfo("branch $T_branch_idx $rU");
       if (t_is_reply_route() && t_check_trans()) xinfo("reply $T_branch_idx $T_reply_code $bf");
       if (t_is_failure_route() && !t_is_set("failure_route")) xinfo("failure $T_reply_code $T_reply_reason");
     }
     branch_route[B] { route(WHERE); if ($rU == "carol") { setbflag(0); append_hf("X-Only: carol"); } }
     onreply_route[R] { route(WHERE); if (t_check_status("18.")) setbflag(1); }
     failure_route[F] { route(WHERE); if (t_check_status("486") && !t_branch_timeout()) t_reply("480", "Away"); }`,
    async ({ ann, bob, carol, said }) => {
      const sent = ann.request("INVITE", BOB);
      const [atBob, atCarol] = [await bob.expect("INVITE"), await carol.expect("INVITE")];
      assert.equal([atBob.header("x-only"), atCarol.header("x-only")], [undefined, "carol"]);
      carol.reply(atCarol, 180);
      carol.reply(atCarol, 500);
      bob.reply(atBob, 486);
      assert.is((await ann.final(sent)).startLine, "SIP/2.0 480 Away");
      assert.equal(said(), [
        ...["request", "branch 0 bob", "branch 1 carol", "reply 1 180 1", "reply 1 500 3", "reply 0 486 0"],
        "failure 486 Busy Here",
      ]);
    },
  ),
);

test(
  "a shared route cannot relay or answer from a branch route, nor relay a reply",
  scripted(
    't_on_branch("B"); t_on_reply("R"); route(SEND);',
    `route[SEND] { if (!t_relay() && is_request()) sl_send_reply("500", "No"); }
     branch_route[B] { route(SEND); } onreply_route[R] { route(SEND); }`,
    async ({ office, ann, bob, logged }) => {
      ann.request("MESSAGE", BOB);
      bob.reply(await bob.expect("MESSAGE"), 200);
      assert.equal([await finals(office, ann), methods(bob)], [[200], ["MESSAGE"]]);
      assert.equal(
        logged("warn").map((line) => line.split(": ").at(-1)),
        [
          "a branch route cannot start further branches",
          "a branch route cannot answer the request",
          "this message is a reply, not a request",
        ],
      );
    },
  ),
);

for (const [timers, rings, ms] of [
  ["t_set_fr(5000, 1000);", true, 5000],
  ["t_set_fr(5000, 1000); t_set_fr(7000);", false, 1000],
  ["t_set_fr(5000, 1000); t_reset_fr();", false, 30000],
]) {
  test(
    `${timers} gives up after ${ms} ms`,
    scripted(
      `${timers} t_on_failure("F"); t_relay();`,
      `failure_route[F] { if (t_branch_timeout()) { $ru = "${CAROL}"; t_relay(); } }`,
      async ({ office, ann, bob, carol }) => {
        ann.request("INVITE", BOB);
        const got = await bob.expect("INVITE");
        if (rings) bob.reply(got, 180);
        office.advance(ms - 50);
        assert.is(carol.seen.length, 0);
        await carol.expect("INVITE", 100);
      },
    ),
  );
}

for (const [atBob, atCarol, expected] of [
  [[], [], ["timeout", "any timeout"]],
  [[180], [], ["timeout", "replied", "any timeout", "any replied"]],
  [[486], [], ["timeout", "any timeout", "any replied"]],
  [[404], [], ["any timeout"]],
  [[180, 486], [500], ["replied", "any replied"]],
  [[486], [500], ["any replied"]],
]) {
  test(
    `after [${atBob}] and [${atCarol}] a failure route sees: ${expected}`,
    scripted(
      `append_branch("${CAROL}"); t_set_fr(500, 1000); t_on_failure("F"); t_relay();`,
      `failure_route[F] {
         if (t_branch_timeout()) xinfo("timeout");
         if (t_branch_replied()) xinfo("replied");
         if (t_any_timeout()) xinfo("any timeout");
         if (t_any_replied()) xinfo("any replied");
       }`,
      async ({ ann, bob, carol, said }) => {
        const sent = ann.request("INVITE", BOB);
        const [first, second] = [await bob.expect("INVITE"), await carol.expect("INVITE")];
        for (const status of atBob) bob.reply(first, status);
        for (const status of atCarol) carol.reply(second, status);
        await ann.final(sent, 2000);
        assert.equal(said(), expected);
      },
    ),
  );
}

test(
  "t_drop_replies lets a worse reply of the next step win",
  scripted(
    't_on_failure("F"); t_relay();',
    `failure_route[F] { t_drop_replies(); append_branch("${CAROL}"); t_relay(); }`,
    async ({ ann, bob, carol }) => {
      const sent = ann.request("INVITE", BOB);
      bob.reply(await bob.expect("INVITE"), 404);
      carol.reply(await carol.expect("INVITE"), 500);
      assert.is((await ann.final(sent)).status, 500);
    },
  ),
);

const SERIAL = `append_branch("sip:b@10.0.0.23", "0.5"); append_branch("sip:c@10.0.0.23", "0.5");
  append_branch("sip:a@10.0.0.23", "1.0"); $ru = "sip:d@10.0.0.23"; t_load_contacts(); route(NEXT);`;
const NEXT = `route[NEXT] { if (t_next_contacts()) { t_on_failure("F"); t_relay(); } else xinfo("$rc"); }
  failure_route[F] { route(NEXT); }`;

for (const [mode, status] of [
  [0, 404],
  [3, 500],
]) {
  test(
    `targets ring in the order of q, and failure_reply_mode ${mode} ends in ${status}`,
    scripted(SERIAL, `modparam("tm", "failure_reply_mode", ${mode}) ${NEXT}`, async ({ office, ann, carol, said }) => {
      const sent = ann.request("MESSAGE", BOB);
      for (const [users, answer] of [
        [["a"], 404],
        [["b", "c"], 486],
        [["d"], 500],
      ]) {
        await office.settle();
        const step = carol.inbox.splice(0);
        assert.equal(
          step.map(({ user }) => user),
          users,
        );
        for (const got of step) carol.reply(got, answer);
      }
      assert.is((await ann.final(sent)).status, status);
      assert.equal(said(), ["-2"]);
    }),
  );
}

test(
  "a lone target is left alone, but is not displaced by targets that wait",
  scripted(
    `t_load_contacts(); t_next_contacts(); xinfo("$rc $rU");
     append_branch("${CAROL}", "1"); t_load_contacts(); t_next_contacts(); xinfo("$rc $rU");
     $rU = "new"; t_load_contacts(); t_next_contacts(); xinfo("$rc $rU");`,
    "",
    async ({ office, ann, said }) => {
      ann.request("INVITE", BOB);
      await office.settle();
      assert.equal(said(), ["-2 bob", "1 carol", "1 new"]);
    },
  ),
);

test.run();
