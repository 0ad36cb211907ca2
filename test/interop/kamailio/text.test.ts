import { test } from "uvu";
import { alike, answers, BOB, forwards, loads, OK, params, script, sdp, show, truths, values } from "./twins.ts";

const request = {
  body: sdp("10.0.0.1"),
  headers: { "X-A": ["one", "two"], "X-B": "b", Subject: "hello world", Supported: "timer, path", Privacy: "id" },
};

test(
  "textops finds",
  answers(
    truths(
      'is_method("BYE|INVITE")',
      'is_method("BYE")',
      "has_body()",
      'has_body("application/sdp")',
      'has_body("text/plain")',
      'is_privacy("id")',
      'is_privacy("user")',
      'is_present_hf("x-a")',
      'is_present_hf("X-C")',
      'is_present_hf_re("^X-")',
      'search("^Subject:.*WORLD")',
      'search_body("m=audio")',
      'search_body("Subject")',
      'search_hf("X-A", "two", "a")',
      'search_hf("X-A", "two", "f")',
      'search_hf("X-A", "two", "l")',
      'search_str("abc", "^a.c")',
      'starts_with("$rU", "bo")',
      'ends_with("$rU", "bo")',
      'str_find("$rU", "OB")',
      'str_ifind("$rU", "OB")',
      'cmp_str("a", "A")',
      'cmp_istr("a", "A")',
      'in_list("b", "a,b", ",")',
      'in_list("b", "a,bc", ",")',
      'in_list_prefix("bcd", "a,bc", ",")',
      'fnmatch("$rU", "b?[a-c]")',
      'fnmatch("$rU", "B*")',
    ),
    { request },
  ),
);

for (const statements of [
  'append_hf("X-A: last\\r\\n"); insert_hf("X-A: first\\r\\n"); append_hf("X-C: $rU\\r\\n", "X-B"); append_urihf("X-U: <", ">\\r\\n");',
  'remove_hf("x-a"); remove_hf_re("^Su"); if (is_present_hf("X-A")) append_hf("X-C: still seen\\r\\n");',
  'replace("hello", "bye"); replace_all("^X-A", "X-Z"); search_append("^X-B: b", ";more");',
  'replace_body("4000", "40000"); replace_body_all("10\\.0\\.0\\.1", "192.0.2.1"); search_append_body("^s=-", "x");',
  "subst('/^Subject: ([a-z]+) ([a-z]+)/Subject: \\2 \\1 $rU/'); subst_body('/PCMU/pcma/');",
  "subst_uri('/^sip:([a-z]+)@(.*)$/sip:\\1\\1@\\2;x/'); subst_user('/b/B/g');",
  'append_hf("X-C: new\\r\\n"); remove_hf("X-B"); msg_apply_changes(); append_hf("X-D: $hdr(X-C) $hdr(X-B)\\r\\n");',
  'remove_hf_exp("^(X-|Su)", "^X-A"); remove_hf_idx("X-A", "-1");',
  'replace_str("hello", "h.llo", "f"); replace_body_str("10.0.0.1", "192.0.2.1", "a"); replace_hdrs_str("X-A", "X-Y", "a");',
  'set_body("hello $rU", "text/plain");',
  'remove_body(); keep_hf("X-B");',
  'append_hf_value("Supported[-1]", "100rel"); insert_hf_value("X-B", "a"); remove_hf_value("X-A[1]");',
  'exclude_hf_value("Supported", "timer"); include_hf_value("X-B", "c"); if (hf_value_exists("Supported", "path")) append_hf("X-C: yes\\r\\n");',
  'add_uri_param("a=b"); add_uri_param("c"); uri_param_rm("a");',
])
  test(`on the wire: ${statements}`, forwards(statements, { request }));

test(
  "change_reply_status",
  alike(
    script('t_on_reply("R"); t_relay();', { rest: 'onreply_route[R] { change_reply_status("480", "Away"); }' }),
    async ({ ann, bob }) => {
      const sent = ann.request("MESSAGE", `sip:bob@${BOB}`);
      bob.reply(await bob.expect("MESSAGE"), 486);
      await ann.final(sent);
    },
  ),
);

test(
  "siputils",
  answers(
    `${truths("has_totag()", "is_request()", "is_reply()", "is_first_hop()", 'is_supported("path")', 'is_supported("gruu")', 'uri_param("x", "1")', 'uri_param("x")', 'uri_param("flag")', 'uri_param_any("x")', 'cmp_uri("sip:a@B.test", "sip:a@b.test")', 'cmp_uri("sip:a@b.test:5", "sip:a@b.test")', 'cmp_aor("sip:a@b.test:5060", "sip:a@b.test")', 'is_uri("$ru")', 'is_uri("$rU")', 'is_e164("$rU")', 'is_uri_user_e164("$ru")', 'is_tel_number("$rU")', 'is_numeric("$rU")', 'is_numeric("012")', 'is_alphanum("a1")', 'is_alphanum("a-1")')}
    get_uri_param("x", "$var(x)"); $var(tel) = "tel:+49-30-1234;ext=5"; tel2sip("$var(tel)", "$fd", "$var(sip)"); ${show("$var(x)", "$var(sip)")}`,
    { request, uri: "sip:+49301234@h.test;x=1;flag" },
  ),
);

test("options_reply", answers("options_reply(); exit;", { method: "OPTIONS", uri: "sip:127.0.0.1" }));

test(
  "maxfwd",
  alike(
    script(
      `if (!mf_process_maxfwd_header("10")) { sl_send_reply("483", "Too Many Hops"); exit; } if (is_maxfwd_lt("5")) append_hf("X: low\\r\\n"); forward();`,
      { hops: false },
    ),
    async ({ ann, bob }) => {
      for (const hops of [70, 200, 3, undefined]) {
        ann.request("MESSAGE", `sip:bob@${BOB}`, { headers: { "Max-Forwards": hops } });
        await bob.expect("MESSAGE");
      }
      await ann.final(ann.request("MESSAGE", `sip:bob@${BOB}`, { headers: { "Max-Forwards": 0 } }));
    },
  ),
);

test(
  "sanity",
  alike(
    script(`if (!sanity_check()) exit; ${OK}`, {
      head: loads("sanity") + params("sanity", { proxy_require: "known" }),
    }),
    async ({ ann }) => {
      for (const headers of [{}, { "Proxy-Require": "known" }, { "Proxy-Require": "other" }, { Expires: "soon" }])
        await ann.final(ann.request("MESSAGE", "bob", { headers }));
    },
  ),
);

test(
  "sl's replies and its event",
  alike(
    script(`${show("$shv(n)")} sl_send_reply("180", "Wait $rU"); send_reply("603", "No");`, {
      rest: "event_route[sl:local-response] { if ($rs == 603) $shv(n) = $shv(n) + 1; }",
    }),
    async ({ ann }) => {
      for (let turn = 0; turn < 2; turn++) await ann.final(ann.request("MESSAGE", "bob"));
    },
  ),
);

test(
  "xlog",
  alike(
    script(`xlog("L_ERR", "seen $rm for $(rU{s.toupper}) and $avp(none).\\n"); ${OK}`),
    async ({ ann, peer, note }) => {
      await ann.final(ann.request("MESSAGE", "bob"));
      note((await peer.says(/seen .*\./))[0]);
    },
  ),
);

test(
  "exec",
  answers(
    `${values('exec_cmd("true")', 'exec_cmd("false")', `exec_msg("grep -q ^Subject")`, `exec_msg("env | grep -q ^SIP_HF_CALLID=call")`)}
    exec_avp("echo one; echo 2", "$avp(a);$avp(b)"); ${show("$avp(a)", "$avp(b)")}
    exec_avp("echo $rU", "$avp(c)"); ${show("$avp(c)")}
    exec_dset("echo sip:a@a.test; echo sip:b@b.test; true"); ${show("$ds")}`,
    { request, head: loads("exec") },
  ),
);

test.run();
