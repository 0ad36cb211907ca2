import { test } from "uvu";
import * as assert from "uvu/assert";
import { BOB, errorsOf, finals, relayed, scripted } from "./scripted.ts";

const headers = { From: "<sip:ann@a>;tag=1", "Call-ID": "c", "X-A": "a" };

/** The request as it leaves when the script changes nothing, without its Vias. */
const untouched = (body) =>
  `INVITE ${BOB} SIP/2.0\r\nMax-Forwards: 69\r\nFrom: <sip:ann@a>;tag=1\r\nTo: <${BOB}>\r\nCall-ID: c\r\n` +
  "CSeq: 1 INVITE\r\nContact: <sip:ann@10.0.0.21:5060>\r\nContent-Type: application/sdp\r\nX-A: a\r\n" +
  `Content-Length: ${body.length}\r\n\r\n${body}`;

function refused(statement, body, reason = "") {
  const check = (got, warnings) => {
    assert.is(got.text.replace(/^Via:.*\r\n/gm, ""), untouched(body));
    assert.is(warnings.length, 1);
    assert.match(warnings[0], /^test\.cfg:2\S* \$?\w+: /);
    assert.ok(warnings[0].includes(reason), warnings[0]);
  };
  test(
    `${statement} is refused for ${JSON.stringify(body.slice(0, 30))}`,
    relayed(statement, check, { headers, body }),
  );
}

for (const body of ["x\r\nX-New: 1", "x\nX-New: 1", "x\rX-New: 1"]) {
  for (const statement of [
    String.raw`append_hf("X: $rb\r\n");`,
    String.raw`append_hf("X: " + $rb + "\r\n");`,
    String.raw`$var(more) = ""; append_hf("X: $rb\r\n$var(more)");`,
    '$var(h) = "X: " + $rb; insert_hf("$var(h)");',
    'append_urihf("X: $rb", "");',
    'append_to_reply("X: $rb");',
    'replace("X-A: a", "X-A: $rb");',
    'search_append("X-A: a", "$rb");',
    'subst("/X-A: a/X-A: $rb/");',
    'subst_uri("/bob/$rb/");',
    'record_route(";a=$rb");',
    'add_uri_param("a=$rb");',
    'append_branch("sip:$rb@b");',
    'prefix("$rb");',
    '$ru = "sip:" + $rb + "@b";',
    '$du = "sip:" + $rb;',
    ...["$rU", "$rd", "$rp", "$fU", "$fn", "$tu"].map((name) => `${name} = $rb;`),
  ]) {
    refused(statement, body);
  }
}

refused("$rU = $rb;", "a@elsewhere;x=", "cannot be the user part");
refused("$rU = $rb;", "a:b", "cannot be the user part");
refused('subst_user("/bob/$rb/");', "a@b", "cannot be the user part");
refused("$rd = $rb;", "host;maddr=elsewhere", "is not a host");
refused("$rd = $rb;", "host:5070", "has a port");
refused('add_rr_param(";a=$rb");', "1>, <sip:elsewhere", "is not a URI parameter");
refused("setflag($rb);", "32", "is not a flag");
refused('sl_send_reply($rb, "No");', "99", "is not a status");
refused('replace("X-A:", "");', "x", "would not be whole header lines");
refused(String.raw`subst("/X-A: a/X-A: a\r\n/");`, "x", "would not be whole header lines");
refused('subst("/X-A.*x/X-A: b/s");', "x", "runs past the end of the headers");
refused('replace_body_all("x", "y");', "x".repeat(1001), "more than 1000 matches");
refused('replace_body_all("x", "$rb");', "x".repeat(300), "the replacements pass");

test(
  "a display name from the network stays a name",
  relayed("$fn = $rb;", (got) => assert.is(got.header("from"), String.raw`"a\" <sip:boss@a>" <sip:ann@a>;tag=1`), {
    headers,
    body: 'a" <sip:boss@a>',
  }),
);

test(
  "a refused call is false, and a reason phrase stays on its line",
  scripted('if (!append_to_reply("X: $rb")) sl_send_reply("400", "$rb");', "", async ({ office, ann }) => {
    ann.request("MESSAGE", BOB, { body: "x\r\nX-New: 1" });
    assert.equal(await finals(office, ann), [400]);
    assert.equal([ann.seen[0].reason, ann.seen[0].header("x-new")], ["x  X-New: 1", undefined]);
  }),
);

test(
  "the headers of a reply are bounded",
  scripted('while (append_to_reply("X: $rb")) {} sl_send_reply("200", "OK");', "", async ({ ann }) => {
    const response = await ann.final(ann.request("MESSAGE", BOB, { body: "x".repeat(10000) }));
    assert.is(response.all("x").length, 3);
  }),
);

for (const [route, message, rest] of [
  ['sl_send_reply("99", "No");', '"99" is not a status: write a number from 100 to 699'],
  ['t_reply(700, "No");', "is not a status"],
  ['seturi("bob");', '"bob" is not a URI such as sip:user@host'],
  ['$ru = "bob";', "is not a URI"],
  ['$du = "10.0.0.1";', "is not a URI"],
  ['$rU = "a b";', "cannot be the user part"],
  ['sethost("a b");', "is not a host"],
  ['setuserpass("a@b");', "is not USER or USER:PASSWORD"],
  ["setport(65536);", "is not a port"],
  ['forward("10.0.0.1", "x");', "is not a port"],
  ['t_relay_to("sctp:gw");', "is not a transport that the box speaks"],
  ['t_relay_to("0x40");', "is not a sum of the flags"],
  ['append_branch("sip:a@b", "1.5");', "is not a q value"],
  [String.raw`append_hf("no colon\r\n");`, "is not a header"],
  [String.raw`append_to_reply("A: 1\r\n\r\n");`, "is not a header"],
  ['append_urihf("no colon", "");', "is not a header"],
  ['remove_hf("A B");', "is not a header's name"],
  ["setflag(32);", "is not a flag"],
  ["setflag(FLT_ACC);", "FLT_ACC is not defined"],
  ['is_method("INVITE,BYE");', "is not a list of methods"],
  ['is_direction("left");', "is not upstream or downstream"],
  ['t_is_set("route");', "is not one of branch_route"],
  ["t_set_fr(-1);", "is not a time"],
  ['subst("/a/b");', "is not /pattern/replacement/flags"],
  ['subst("/a/b/x");', "flags i, g and s"],
  [String.raw`subst('/(a)/\2/');`, "the pattern has no group 2"],
  ['xlog("LOUD", "a");', "is not a level"],
  ["if (src_ip == 10.0.0.256) exit;", "is not an IP address"],
  ["if (proto == UPD) exit;", "is not one of udp, tcp"],
  ["$si = 1;", "read-only"],
  ["$(var(a)[1]) = 1;", "without an index"],
  ["exit;", "is not an IP address", "listen=10.0.0.256"],
  ["exit;", "advertise is not supported", "listen=10.0.0.1 advertise 192.0.2.1:5060"],
  ["exit;", "the box has no SCTP", "enable_sctp=yes"],
  ["exit;", "is not a time", 'modparam("tm", "retr_timer1", 0)'],
  ["exit;", "is not a mode", 'modparam("tm", "failure_reply_mode", 4)'],
]) {
  test(`${rest ?? route} does not load`, () => assert.match(errorsOf(route, rest), message));
}

test.run();
