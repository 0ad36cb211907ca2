/** What OpenSIPS's tm has and Kamailio's has not, so that the differential suite cannot cover it. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BOB, CAROL, finals, scripted } from "./scripted.ts";

const FORK = `append_branch("${CAROL}");`;
const CANCELS = 'if (is_method("CANCEL|ACK")) { if (t_check_trans()) t_relay(); exit; }';

async function ring(office, agent) {
  const got = await agent.expect("INVITE");
  agent.reply(got, 180);
  await office.settle();
  return got;
}

test(
  "t_reply_with_body",
  scripted(
    'append_to_reply("Content-Type: text/plain\\r\\n"); t_reply_with_body(200, "OK", "for $rU");',
    "",
    async ({ ann }) => {
      const response = await ann.final(ann.request("OPTIONS", BOB));
      assert.equal(
        [response.body, response.header("content-length"), response.header("content-type")],
        ["for bob", "7", "text/plain"],
      );
    },
  ),
);

test(
  "t_new_request sends a request of the box's own, which the routes for local messages see",
  scripted(
    `t_new_request("MESSAGE", "${BOB}", "Box sip:box@a.test", "sip:bob@b.test", "text/plain from $fU", "note"); t_reply(200, "OK");`,
    `modparam("tm", "local_request_route", "OUT") modparam("tm", "local_reply_route", "BACK")
    event_route[tm:local-request] { append_hf("X: $avp(uac_ctx)\\r\\n"); } route[OUT] { xinfo("$rm $hdr(X)"); } route[BACK] { xinfo("$rs"); }`,
    async ({ ann, bob, said }) => {
      await ann.final(ann.request("OPTIONS", BOB));
      const got = await bob.expect("MESSAGE");
      assert.equal(
        [got.body, got.header("content-type"), got.header("to")],
        ["from ann", "text/plain", "<sip:bob@b.test>"],
      );
      assert.match(got.header("from"), /Box.*<sip:box@a.test>;tag=/);
      assert.equal(said().sort(), ["200", "MESSAGE note"]);
    },
  ),
);

const WAKING = `if (is_method("REGISTER")) { save("location"); exit; } ${CANCELS}
  t_newtran(); t_on_branch("MARK"); t_wait_for_new_branches(1); notify_on_event("E_UL_CONTACT_INSERT", "aor=$rU", "WOKEN", 40);`;
const WAKING_REST = `loadmodule "usrloc.so" loadmodule "registrar.so" loadmodule "event_routing.so" modparam("tm", "fr_inv_timer", 40000)
  route[WOKEN] { t_inject_branches("event"); } branch_route[MARK] { append_hf("X: woken\\r\\n"); }`;

test(
  "a call waits for its phone to register, and rings it then",
  scripted(WAKING, WAKING_REST, async ({ office, ann, bob, carol }) => {
    const sent = ann.request("INVITE", "bob");
    await office.advance(10_000);
    await carol.register();
    await bob.register();
    const got = await bob.expect("INVITE");
    assert.is(got.header("x"), "woken");
    bob.reply(got, 486);
    assert.is((await ann.final(sent)).status, 486);
    assert.equal(carol.inbox, []);
  }),
);

test(
  "the wait ends with fr_inv_timer, or with a CANCEL",
  scripted(WAKING, WAKING_REST, async ({ office, ann, bob, carol }) => {
    ann.request("INVITE", "bob");
    carol.cancel(carol.request("INVITE", "bob"));
    await office.advance(39_000);
    assert.equal([await finals(office, ann), await finals(office, carol)], [[], [200, 487]]);
    await office.advance(2000);
    assert.equal(await finals(office, ann), [408]);
    await bob.register();
    await office.advance(1000);
    assert.equal(bob.inbox, []);
  }),
);

test(
  "an injected branch can cancel the one that rings",
  scripted(
    `${WAKING} $ru = "${CAROL}"; t_relay();`,
    WAKING_REST.replace('"event"', '"event", "c"'),
    async ({ office, ann, bob, carol }) => {
      const sent = ann.request("INVITE", "bob");
      await ring(office, carol);
      await bob.register();
      await carol.expect("CANCEL");
      bob.reply(await bob.expect("INVITE"), 200);
      assert.is((await ann.final(sent)).status, 200);
    },
  ),
);

test(
  "t_add_hdrs and t_add_cancel_reason reach the CANCEL",
  scripted(
    `if (is_method("CANCEL")) t_add_cancel_reason("Reason: SIP;cause=200\\r\\n"); ${CANCELS} t_newtran(); t_add_hdrs("X: $fU\\r\\n"); t_relay();`,
    "",
    async ({ office, ann, bob }) => {
      const sent = ann.request("INVITE", BOB);
      const got = await ring(office, bob);
      ann.cancel(sent, { Reason: "Q.850;cause=16" });
      const cancel = await bob.expect("CANCEL");
      assert.equal([got.all("x"), cancel.all("x"), cancel.all("reason")], [["ann"], ["ann"], ["SIP;cause=200"]]);
    },
  ),
);

test(
  "a minor branch is not waited for",
  scripted(
    `${FORK} t_on_branch("B"); t_relay();`,
    'modparam("tm", "minor_branch_flag", "7") branch_route[B] { if ($rU == "carol") setbflag(7); }',
    async ({ office, ann, bob, carol }) => {
      const sent = ann.request("INVITE", BOB);
      const minor = await ring(office, carol);
      bob.reply(await bob.expect("INVITE"), 486);
      carol.reply(await carol.expect("CANCEL"), 200);
      carol.reply(minor, 487);
      assert.is((await ann.final(sent)).status, 486);
    },
  ),
);

test(
  "a branch keeps its attributes, and is found by them",
  scripted(
    `${FORK} t_on_branch("B"); t_on_reply("R"); t_relay();`,
    `branch_route[B] { $tm.branch.attr(who) = $rU; }
    onreply_route[R] { t_get_branch_idx_by_attr("who", "carol", , "$var(at)"); xinfo("$bavp(who) $(tm.branch.attr(who)[1]) $var(at) $tm.branch.uri"); }`,
    async ({ office, ann, bob, said }) => {
      ann.request("INVITE", BOB);
      await ring(office, bob);
      assert.equal(said(), [`bob carol 1 ${BOB}`]);
    },
  ),
);

test(
  "t_cancel_branch ends a branch that brings early media, and t_reply_by_callid answers from another request",
  scripted(
    `if (is_method("INFO")) { t_reply_by_callid(480, "Gone", "$hdr(Call)", "1"); exit; } ${FORK} t_on_reply("R"); t_relay();`,
    'onreply_route[R] { if (status == "183") t_cancel_branch(); }',
    async ({ office, ann, bob, carol }) => {
      const sent = ann.request("INVITE", BOB);
      await ring(office, carol);
      bob.reply(await bob.expect("INVITE"), 183);
      await bob.expect("CANCEL");
      assert.equal(carol.inbox, []);
      bob.request("INFO", "x", { headers: { Call: sent.callId } });
      assert.is((await ann.final(sent)).reason, "Gone");
      await carol.expect("CANCEL");
    },
  ),
);

test.run();
