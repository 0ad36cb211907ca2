/** What takes too long, or too many sockets, to compare with Kamailio on the wire. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BOB, CAROL, finals, scripted } from "./scripted.ts";

const count = (agent, method) => agent.seen.filter((each) => !each.status && each.method === method).length;

test(
  "t_set_retr and t_set_max_lifetime hold for one transaction",
  scripted(
    'if ($rU == "bob") { t_set_retr(100, 200); t_set_max_lifetime(0, 1000); } t_relay();',
    "",
    async ({ office, ann, bob, carol }) => {
      for (const uri of [BOB, CAROL]) ann.request("MESSAGE", uri);
      await office.advance(950);
      assert.equal([count(bob, "MESSAGE"), count(carol, "MESSAGE"), await finals(office, ann)], [6, 2, []]);
      await office.advance(200);
      assert.equal(await finals(office, ann), [408]);
    },
  ),
);

test(
  "cfg.set changes a timer for the next transaction",
  scripted("t_relay();", "", async ({ office, ann }) => {
    await office.rpc("cfg.set", ["tm", "fr_timer", "2000"]);
    assert.match(await office.rpc("cfg.set", ["tm", "fr_timer", "soon"]).catch(String), "soon");
    ann.request("MESSAGE", BOB);
    await office.advance(2100);
    assert.equal(await finals(office, ann), [408]);
  }),
);

test(
  "with t_set_disable_6xx a failure route may go on after a 603",
  scripted(
    't_set_disable_6xx(1); t_on_failure("F"); t_relay();',
    `failure_route[F] { $ru = "${CAROL}"; t_relay(); }`,
    async ({ ann, bob, carol }) => {
      ann.request("INVITE", BOB);
      bob.reply(await bob.expect("INVITE"), 603);
      assert.is((await carol.expect("INVITE")).uri, CAROL);
    },
  ),
);

test(
  "failure_reply_mode 0 keeps the first failure in the running",
  scripted(
    't_on_failure("F"); t_relay();',
    `modparam("tm", "failure_reply_mode", 0) failure_route[F] { $ru = "${CAROL}"; t_relay(); }`,
    async ({ ann, bob, carol }) => {
      const sent = ann.request("INVITE", BOB);
      bob.reply(await bob.expect("INVITE"), 486);
      carol.reply(await carol.expect("INVITE"), 500);
      assert.is((await ann.final(sent)).status, 486);
    },
  ),
);

test(
  "of a phone's two flows, the second is tried when the first fails",
  scripted(
    'if (is_method("REGISTER")) { save("location"); exit; } lookup("location"); t_load_contacts(); t_next_contacts(); t_on_failure("F"); t_relay();',
    'loadmodule "usrloc.so" loadmodule "registrar.so" modparam("registrar", "outbound_mode", 1) failure_route[F] { if (t_next_contact_flows()) t_relay(); }',
    async ({ office, ann, bob, carol }) => {
      for (const [at, flow] of [bob, carol].entries())
        await flow.register({
          To: `<${bob.uri("bob")}>`,
          Supported: "outbound",
          Contact: `<${flow.contact}>;+sip.instance="<urn:uuid:1>";reg-id=${at + 1}`,
        });
      ann.request("INVITE", "bob");
      await office.settle();
      const [first, second] = count(bob, "INVITE") ? [bob, carol] : [carol, bob];
      assert.is(count(second, "INVITE"), 0);
      first.reply(await first.expect("INVITE"), 430);
      await second.expect("INVITE");
    },
  ),
);

test(
  "a suspended request that nobody continues times out, and one that is cancelled cannot be continued",
  scripted(
    `if (is_method("CANCEL")) { t_relay(); exit; } if (is_method("INVITE")) { t_suspend(); $shv(i) = $T(id_index); $shv(l) = $T(id_label); exit; }
    if (is_method("INFO") && !t_continue("$shv(i)", "$shv(l)", "ON")) xinfo("gone");`,
    "route[ON] { t_relay(); }",
    async ({ office, ann, bob, carol, said }) => {
      ann.request("INVITE", BOB);
      await office.settle();
      carol.cancel(carol.request("INVITE", BOB));
      carol.request("INFO", BOB);
      await office.advance(200_000);
      assert.equal(
        [await finals(office, ann), await finals(office, carol), said(), bob.seen],
        [[408], [200, 487], ["gone"], []],
      );
    },
  ),
);

test(
  "tm.t_uac_wait gives the response, and tm.reply answers a request that waits",
  scripted("t_suspend();", "", async ({ office, ann, bob }) => {
    const waiting = office.rpc("tm.t_uac_wait", [
      "OPTIONS",
      BOB,
      ".",
      ".",
      "From: <sip:a@a.test>\r\nTo: <sip:b@b.test>",
    ]);
    await Bun.sleep(0);
    bob.reply(await bob.expect("OPTIONS"), 486);
    await office.settle();
    assert.equal((await waiting).slice(0, 2), [486, "Busy Here"]);
    const sent = ann.request("INVITE", BOB);
    await office.settle();
    const [{ tindex, tlabel }] = await office.rpc("tm.list");
    await office.rpc("tm.reply", [603, "No", `${tindex}:${tlabel}`, ".", "."]);
    assert.is((await ann.final(sent)).status, 603);
  }),
);

test.run();
