import { test } from "uvu";
import { connect } from "../../support/agent.ts";
import { alike, BOB, BOX, CAROL, DAVE, loads, OK, params, script, show } from "./twins.ts";

const [TO_BOB, TO_CAROL, TO_DAVE] = [`sip:bob@${BOB}`, `sip:carol@${CAROL}`, `sip:dave@${DAVE}`];
const FORK = `$ru = "${TO_BOB}"; append_branch("${TO_CAROL}");`;

/** `route` sees only the first request of a transaction. */
const stateful = (route, options) =>
  script(`if (is_method("CANCEL|ACK") && !loose_route()) { if (t_check_trans()) t_relay(); exit; } ${route}`, options);

async function refuse(agent, status, options) {
  const got = await agent.expect("INVITE");
  agent.reply(got, status, options);
  await agent.expect("ACK");
  return got;
}

async function ring(agent) {
  const got = await agent.expect("INVITE");
  agent.reply(got, 180);
  return got;
}

async function giveUp(agent, invite) {
  agent.reply(await agent.expect("CANCEL"), 200);
  agent.reply(invite, 487);
  await agent.expect("ACK");
}

/** ann calls, `act` plays the others, and she waits for the outcome. */
const calling = (act) => async (scene) => {
  const sent = scene.ann.request("INVITE", "somebody");
  await act({ ...scene, sent });
  await scene.ann.final(sent);
};

for (const head of ["", params("rr", { enable_full_lr: 1, append_fromtag: 0 })])
  test(
    `a record-routed call ${head}`,
    alike(
      script(
        `if (has_totag()) {
          if (loose_route()) { if (check_route_param("k=v")) append_hf("X: $route_uri\\r\\n"); ${head ? "" : 'if (is_direction("upstream")) append_hf("X: upstream\\r\\n");'} t_relay(); }
          exit;
        }
        record_route(); add_rr_param(";k=v"); t_relay();`,
        { head },
      ),
      async ({ ann, bob }) => {
        const [caller, callee] = await connect(ann, ann.request("INVITE", TO_BOB), bob);
        await caller.exchange(callee, "INFO");
        await callee.exchange(caller, "BYE");
      },
    ),
  );

test(
  "strict routers before and after, and a preset Record-Route",
  alike(script(`if (!loose_route()) record_route_preset("192.0.2.1:5070"); forward();`), async ({ ann, bob }) => {
    const To = "<sip:bob@b.test>;tag=1";
    for (const [uri, headers] of [
      [`sip:${BOX};lr`, { To, Route: `<${TO_BOB}>` }],
      [TO_CAROL, { To, Route: `<sip:${BOX};lr>, <sip:${BOB}>` }],
      [TO_BOB, {}],
    ]) {
      ann.request("INFO", uri, { headers });
      await bob.expect("INFO");
    }
  }),
);

const WORDING = {
  401: { reason: "Unauthorized", headers: { "WWW-Authenticate": 'Digest realm="w"' } },
  407: { headers: { "Proxy-Authenticate": 'Digest realm="p"' } },
  503: { reason: "Service Unavailable" },
};

for (const statuses of [
  [486, 404],
  [404, 486],
  [503, 480],
  [503, 503],
  [500, 302],
  [401, 407],
  [484, 404],
  [404, 603],
])
  test(
    `the best of ${statuses.join(" and ")}`,
    alike(
      stateful(`${FORK} t_relay();`),
      calling(async ({ bob, carol }) => {
        await refuse(bob, statuses[0], WORDING[statuses[0]]);
        await refuse(carol, statuses[1], WORDING[statuses[1]]);
      }),
      // To merge challenges, Kamailio makes a response of its own.
      { mask: (text) => (text.startsWith("SIP/2.0 401") ? text.replace(/^to: .*\n/m, "") : text) },
    ),
  );

for (const status of [200, 603])
  test(
    `a ${status} cancels the other branch`,
    alike(
      stateful(`${FORK} t_on_branch("B"); t_relay();`, {
        rest: 'branch_route[B] { append_hf("X: $T_branch_idx $rU\\r\\n"); }',
      }),
      calling(async ({ ann, bob, carol }) => {
        const ringing = await ring(bob);
        await ann.expect(180);
        carol.reply(await carol.expect("INVITE"), status);
        await giveUp(bob, ringing);
      }),
    ),
  );

test(
  "the caller cancels, with a reason",
  alike(
    stateful(`$ru = "${TO_BOB}"; t_on_failure("F"); t_relay();`, {
      rest: `failure_route[F] { if (t_is_canceled()) exit; t_reply("500", "Wrong"); }`,
    }),
    calling(async ({ ann, bob, sent }) => {
      const ringing = await ring(bob);
      await ann.expect(180);
      await ann.final(ann.cancel(sent, { Reason: "Q.850;cause=16" }));
      await giveUp(bob, ringing);
    }),
  ),
);

const REPORT = `append_hf("X: $T_reply_code $T_rpl($rr) $du $avp(kept) $T(reply_type)\\r\\n");
  if (t_check_status("48[0-9]")) append_hf("X: 48x\\r\\n");
  if (t_branch_timeout()) append_hf("X: timeout\\r\\n"); if (t_branch_replied()) append_hf("X: replied\\r\\n");
  if (t_any_timeout()) append_hf("X: any timeout\\r\\n"); if (t_any_replied()) append_hf("X: any replied\\r\\n");
  if (t_is_failure_route() && isflagset(4)) append_hf("X: flag\\r\\n");`;

for (const mode of [1, 2, 3])
  test(
    `a failure route tries another, with failure_reply_mode ${mode}`,
    alike(
      stateful(
        `$ru = "${TO_BOB}"; $du = $ru; $avp(kept) = 1; setflag(4); t_on_branch("B"); append_hf("X: early\\r\\n"); t_on_failure("F"); t_relay();`,
        {
          head: params("tm", { failure_reply_mode: mode }),
          rest: `branch_route[B] { append_hf("X: branch\\r\\n"); } failure_route[F] { ${REPORT} $ru = "${TO_CAROL}"; $du = $null; t_relay(); }`,
        },
      ),
      calling(async ({ bob, carol }) => {
        await refuse(bob, 486);
        await refuse(carol, 500);
      }),
    ),
  );

test(
  "t_set_fr ends a branch that rings too long",
  alike(
    stateful(`$ru = "${TO_BOB}"; t_set_fr(400); t_on_failure("F"); t_relay();`, {
      rest: `failure_route[F] { if (t_branch_timeout() && t_branch_replied() && $T_reply_code == 408) t_reply("480", "Rang Out"); }`,
    }),
    calling(async ({ bob }) => giveUp(bob, await ring(bob))),
  ),
);

test(
  "a silent branch times out, and the caller gets no 100 if the script says so",
  alike(
    stateful(`$ru = "${TO_BOB}"; t_set_fr(0, 300); t_set_auto_inv_100(0); t_relay();`),
    calling(({ bob }) => bob.expect("INVITE")),
  ),
);

test(
  "t_load_contacts tries contacts by their q",
  alike(
    stateful(
      `$ru = "${TO_BOB}"; append_branch("${TO_CAROL}", "0.9"); append_branch("${TO_DAVE}", "0.5"); t_load_contacts(); t_next_contacts(); t_on_failure("F"); t_relay();`,
      {
        head: params("tm", { contacts_avp: "contacts", contact_flows_avp: "flows" }),
        rest: 'failure_route[F] { if (!t_next_contacts()) exit; $avp(turn) = $avp(turn) + 1; append_hf("X: $avp(turn)\\r\\n"); t_on_failure("F"); t_relay(); }',
      },
    ),
    async ({ ann, bob, carol, agent }) => {
      const dave = await agent("dave", DAVE);
      for (const each of [bob, carol, dave])
        each.onMessage = (got) => got.method === "INVITE" && !got.status && each.reply(got, 486);
      await ann.final(ann.request("INVITE", "somebody"));
    },
  ),
);

test(
  "a branch route drops a branch, a reply route drops a reply, and a branch that fails is replaced",
  alike(
    stateful(`${FORK} t_on_branch("B"); t_on_reply("R"); t_on_branch_failure("again"); t_relay();`, {
      rest: `branch_route[B] { if ($T_branch_idx == 1) drop; }
        onreply_route[R] { if (status == "180") drop; append_hf("X: $T_branch_idx $T_req($rU)\\r\\n"); }
        event_route[tm:branch-failure:again] { if (t_check_status("488")) { t_reuse_branch(); append_hf("X: again\\r\\n"); t_relay(); } }`,
    }),
    calling(async ({ bob }) => {
      await refuse(bob, 488);
      const got = await ring(bob);
      bob.reply(got, 200);
    }),
  ),
);

test(
  "t_replicate copies a request whose answer the caller never sees",
  alike(script(`sl_send_reply("200", "OK"); t_replicate("sip:${BOB}");`), async ({ ann, bob }) => {
    await ann.register();
    bob.reply(await bob.expect("REGISTER"), 500);
  }),
);

test(
  "t_newtran and t_reply absorb a retransmission",
  alike(
    script(`if (!t_newtran()) exit; $shv(n) = $shv(n) + 1; ${show("$shv(n)")} t_reply("202", "Taken");`),
    async ({ ann }) => {
      const sent = ann.request("MESSAGE", "bob");
      await ann.final(sent);
      ann.send(sent.text);
      await ann.final(ann.request("MESSAGE", "bob"));
    },
  ),
);

test(
  "t_suspend waits until another request continues it",
  alike(
    stateful(
      `if (is_method("INVITE")) { $avp(kept) = "kept"; t_suspend(); $shv(i) = $T(id_index); $shv(l) = $T(id_label); exit; }
      sl_send_reply("200", "OK"); t_continue("$shv(i)", "$shv(l)", "ON");`,
      { rest: `route[ON] { append_hf("X: $avp(kept) $rm\\r\\n"); $ru = "${TO_BOB}"; t_relay(); }` },
    ),
    calling(async ({ ann, bob, carol }) => {
      await ann.expect(100);
      await carol.final(carol.request("MESSAGE", "go"));
      await refuse(bob, 486);
    }),
  ),
);

test(
  "the recipe that keeps the requests of a call in order: core_hash, mqueue and rtimer",
  alike(
    script(
      '$var(q) = core_hash("$ci", "", 1); t_suspend(); mq_add("q$var(q)", "$T(id_index):$T(id_label)", "$var(q)");',
      {
        head:
          loads("cfgutils mqueue rtimer") +
          params("mqueue", { mqueue: ["name=q1", "name=q2"] }) +
          params("rtimer", { timer: "name=t;interval=10000u;mode=1", exec: "timer=t;route=WORK" }),
        rest: `route[WORK] { $var(q) = "q1"; route(DRAIN); $var(q) = "q2"; route(DRAIN); }
        route[DRAIN] { while (mq_fetch("$var(q)")) {
          $var(id) = $(mqk($var(q)){s.select,0,:}{s.int}); $var(label) = $(mqk($var(q)){s.select,1,:}{s.int});
          t_continue("$var(id)", "$var(label)", "ON");
        } }
        route[ON] { append_hf("X: $var(q) $mqv($var(q))\\r\\n"); t_relay(); }`,
      },
    ),
    async ({ ann, bob }) => {
      for (const id of ["a", "b", "c"]) {
        const sent = [1, 2, 3].map((cseq) => ann.request("MESSAGE", TO_BOB, { cseq, headers: { "Call-ID": id } }));
        for (const each of sent) {
          bob.reply(await bob.expect("MESSAGE"), 200);
          await ann.final(each);
        }
      }
    },
  ),
);

for (const [how, statement] of [
  ["t_cancel_callid", 't_cancel_callid("$hdr(Call)", "1", "0", "200");'],
  ["t_reply_callid", 't_reply_callid("$hdr(Call)", "1", "480", "Taken over");'],
])
  test(
    how,
    alike(
      stateful(`if (is_method("INVITE")) { $ru = "${TO_BOB}"; t_relay(); exit; } ${statement} ${OK}`),
      calling(async ({ ann, bob, carol, sent }) => {
        const ringing = await ring(bob);
        await ann.expect(180);
        await carol.final(carol.request("MESSAGE", "go", { headers: { Call: sent.callId } }));
        await giveUp(bob, ringing);
      }),
    ),
  );

const OWN = "From: <sip:box@a.test>\r\nTo: <sip:bob@b.test>\r\nContent-Type: text/plain\r\n";

test(
  "t_uac_send makes a request, which tm:local-request may change",
  alike(
    script(`t_uac_send("MESSAGE", "${TO_BOB}", "", "", ${JSON.stringify(OWN)}, "hello $rU"); ${OK}`, {
      rest: 'event_route[tm:local-request] { append_hf("X: $rm\\r\\n"); }',
    }),
    async ({ ann, bob }) => {
      await ann.final(ann.request("MESSAGE", "go"));
      bob.reply(await bob.expect("MESSAGE"), 200);
    },
  ),
);

test(
  "tm's RPC methods and statistics",
  alike(stateful(`$ru = "${TO_BOB}"; t_relay();`), async ({ ann, bob, rpc, note }) => {
    const sent = ann.request("INVITE", "somebody");
    const ringing = await ring(bob);
    await ann.expect(180);
    const [{ method, uas_request, outgoings }] = await rpc("tm.list");
    note({ method, uas_request, outgoings });
    await rpc("tm.cancel", sent.callId, "1");
    await giveUp(bob, ringing);
    await ann.final(sent);
    const { current: _, waiting, freed, ...counts } = await rpc("tm.stats");
    note(counts);
    note((await rpc("stats.get_statistics", "tmx:")).filter((line) => !/inuse|active/.test(line)).sort());
    await rpc("tm.t_uac_start", "MESSAGE", TO_BOB, ".", ".", OWN, "hello");
    bob.reply(await bob.expect("MESSAGE"), 200);
  }),
);

test.run();
