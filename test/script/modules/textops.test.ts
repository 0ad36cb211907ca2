import { test } from "uvu";
import * as assert from "uvu/assert";
import { BOB, holds, relayed, scripted } from "./scripted.ts";

const request = {
  headers: { "X-A": ["one", "two one"], "X-B": "b", s: "Lunch", Privacy: "header; id" },
  body: "v=0\r\ns=one\r\ni=one\r\n",
};
const extras = ({ text }) => text.slice(0, text.indexOf("\r\n\r\n") + 2).match(/^(X-|s:|Date).*(?=\r\n)/gm);

test(
  "tests on the message",
  holds(
    [
      ...['is_method("BYE|invite")', 'search("^invite sip")', 'search("^X-B: b")', 'search_body("^s=one")'],
      ...['search_hf("X-A", "two", "a")', 'search_hf("X-A", "two", "l")', 'search_str("$ru", "^sip:b")'],
      ...['is_present_hf("Subject")', 'is_present_hf_pv("X-$(rU{s.substr,0,1})")', 'is_present_hf_re("^X-")'],
      ...["has_body()", 'has_body("Application/SDP")', 'is_privacy("id")', 'remove_hf("X-B")', 'is_present_hf("X-B")'],
    ],
    [
      ...['is_method("INV")', 'search("^nothing")', 'search_body("X-B")', 'search_hf("X-A", "two", "f")'],
      ...['is_present_hf("X-C")', 'is_present_hf_re("^P-")', 'has_body("text/plain")', 'is_privacy("user")'],
      ...['remove_hf("X-C")', 'replace("nothing", "x")', 'subst("/LUNCH/x/")', 'subst_uri("/x/y/")'],
    ],
    request,
  ),
);

test(
  "tests on text",
  holds(
    [
      ...['starts_with("$rU", "bo")', 'ends_with("$rU", "ob")', 'str_find("$ru", "b@")', 'str_ifind("$ru", "BOB")'],
      ...['cmp_str("$rU", "bob")', 'cmp_istr("$rU", "BOB")', 'in_list("$rU", "ann,bob", ",")'],
      'in_list_prefix("$rU", "a|bo", "|")',
    ],
    [
      ...['starts_with("$rU", "ob")', 'ends_with("$rU", "bo")', 'str_find("$ru", "BOB")', 'cmp_str("$rU", "BOB")'],
      ...['in_list("bo", "ann,bob", ",")', 'in_list_prefix("$rU", "a,,c", ",")', "has_body()", 'search_body(".*")'],
    ],
  ),
);

const [A1, A2, B, S] = ["X-A: one", "X-A: two one", "X-B: b", "s: Lunch"];

for (const [statements, headers, body = request.body] of [
  [String.raw`append_hf("X-C: $rU\r\nX-D: d\r\n");`, [A1, A2, B, S, "X-C: bob", "X-D: d"]],
  [String.raw`append_hf("X-C: " + $rU + "\nX-D: d", "X-A");`, [A1, A2, "X-C: bob", "X-D: d", B, S]],
  [String.raw`$var(h) = "X-C: c\r\n"; append_hf($var(h), "X-None");`, [A1, A2, B, S, "X-C: c"]],
  ['insert_hf("X-C: c"); insert_hf("X-D: d", "X-B");', ["X-C: c", A1, A2, "X-D: d", B, S]],
  [String.raw`$rU = "x"; append_urihf("X-U: <", ">\r\n");`, [A1, A2, B, S, `X-U: <${BOB}>`]],
  ["append_time_to_request();", [A1, A2, B, S, "Date: Mon, 07 Jan 2030 10:00:00 GMT"]],
  ['remove_hf("x-a"); remove_hf("Subject"); append_hf("X-A: new");', [B, "X-A: new"]],
  ['remove_hf_re("^X-");', [S]],
  ['replace("ONE", "$rU");', ["X-A: bob", A2, B, S]],
  ['replace("^X-B:.*", "X-B: kept its line end");', [A1, A2, "X-B: kept its line end", S]],
  ['replace_all("one", "1");', ["X-A: 1", "X-A: two 1", B, S], "v=0\r\ns=1\r\ni=1\r\n"],
  ['replace_hdrs("v=0|lunch", "Tea");', [A1, A2, B, "s: Tea"]],
  ['replace_body("one", "longer");', [A1, A2, B, S], "v=0\r\ns=longer\r\ni=one\r\n"],
  ['replace_body_all("one", "");', [A1, A2, B, S], "v=0\r\ns=\r\ni=\r\n"],
  ['search_append("^X-B: b", ";x"); search_append("^s:.*", "!");', [A1, A2, "X-B: b;x", "s: Lunch!"]],
  ['search_append_body("v=0", "1");', [A1, A2, B, S], "v=01\r\ns=one\r\ni=one\r\n"],
  [String.raw`subst('/^x-a: (.)(.*)$/X-A: $rU \1-\2/ig');`, ["X-A: bob o-ne", "X-A: bob t-wo one", B, S]],
  [String.raw`subst('#^X-B: (b)#X-B: \u \/$$\r\nX-C: \0#');`, [A1, A2, `X-B: ${BOB} /$`, "X-C: X-B: b", S]],
  [String.raw`subst("/^X-B:.*\n//");`, [A1, A2, S]],
  ["subst_body('/s=.*i=/$rb/s');", [A1, A2, B, S], `v=0\r\n${request.body}one\r\n`],
]) {
  const check = (got, warnings) => {
    assert.equal([extras(got), got.body, warnings], [headers, body, []]);
    assert.equal(got.all("content-length"), [String(body.length)]);
  };
  test(statements, relayed(statements, check, request));
}

for (const [statements, uri] of [
  [String.raw`subst_uri('/^sip:(.*)@(.*)$/sip:9\1@\2;by=$fU/');`, "sip:9bob@10.0.0.22;by=ann"],
  ["subst_user('/B/r/gi');", "sip:ror@10.0.0.22"],
]) {
  test(
    statements,
    relayed(statements, (got) => assert.is(got.uri, uri)),
  );
}

test(
  "a reply can be edited",
  scripted(
    "t_relay();",
    'reply_route { if (is_method("MESSAGE") && is_reply()) { remove_hf("Server"); append_hf("X-Seen: $rs"); } }',
    async ({ ann, bob }) => {
      const sent = ann.request("MESSAGE", BOB);
      bob.reply(await bob.expect("MESSAGE"), 200, { headers: { Server: "Phone" } });
      const response = await ann.final(sent);
      assert.equal([response.header("server"), response.header("x-seen")], [undefined, "200"]);
    },
  ),
);

test.run();
