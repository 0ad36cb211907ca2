import { test } from "uvu";
import * as assert from "uvu/assert";
import { BOB, reads, relayed, scripted } from "./scripted.ts";

const headers = {
  From: '"Ann A" <sip:ann@a.example>;tag=7',
  To: "sip:bob@b.example",
  "Call-ID": "c1",
  "User-Agent": "Phone",
  "X-A": ["1", "2"],
  s: "Lunch",
  "P-Asserted-Identity": "<sip:1@p>, <tel:+2>",
  "P-Preferred-Identity": "<sip:2@p>",
  "Remote-Party-ID": "<sip:3@p>;party=calling",
  Diversion: "<sip:4@p>",
  "Refer-To": "<sip:5@p>",
};

test(
  "variables read the request",
  reads(
    {
      "$ru $rU $rd $rp $rP $rz": "sip:x@host:5070;transport=tcp x host 5070 tcp sip",
      "$ou $oU $od $op $oP": "sip:bob@10.0.0.22 bob 10.0.0.22 5060 UDP",
      "$du $dd $dp $dP": "sip:hop hop 5060 UDP",
      $ds: "Contact: <sip:x@host:5070;transport=tcp>",
      "$fu $fU $fd $ft $fn": 'sip:ann@a.example ann a.example 7 "Ann A"',
      "$tu $tU $td $tt $tn": "sip:bob@b.example bob b.example <null> <null>",
      "$rm $mt $ci $cs $rs $rr": "INVITE 1 c1 9 <null> <null>",
      "$ua $ct $cT $cl $bs $rb": "Phone <sip:ann@10.0.0.21:5060> application/sdp 3 3 v=0",
      "$ai $pu $re $di $rt": "sip:1@p sip:2@p sip:3@p sip:4@p sip:5@p",
      "$si $siz $sp $pr $proto $Ri $Rp": "10.0.0.21 10.0.0.21 5060 udp udp 10.0.0.1 5060",
      "$su $sut": "sip:10.0.0.21:5060 sip:10.0.0.21:5060;transport=udp",
      "$hdr(x-a) $(hdr(X-A)[-1]) $(hdr(X-A)[*]) $(hdr(X-A)[2]) $hdrc(X-A) $hdrc(No)": "1 2 1,2 <null> 2 0",
      "$hdr(Subject) $hdr(i) $hdr(CSeq) $hdr($var(name))": "Lunch c1 9 INVITE 1",
      "$(mb{s.substr,0,6}) $var(size)": "INVITE 0",
      "$au $aU $Ts": `<null> <null> ${Date.UTC(2030, 0, 7, 10) / 1000}`,
    },
    {
      before: `$ru = "sip:a@b;transport=tcp"; $rU = "x"; $rd = "host"; $rp = 5070; $du = "sip:hop";
        $var(name) = "X-A"; $var(size) = $ml - $(mb{s.len});`,
      headers,
      cseq: 9,
      body: "v=0",
    },
  ),
);

test(
  "$null clears a part",
  reads(
    { "$ru $rU $du": "sip:host <null> <null>" },
    { before: '$du = "sip:hop"; $du = $null; $rU = $null; $rp = $null;', uri: "sip:a@host:5070" },
  ),
);

test(
  "variables read a reply",
  scripted("t_relay();", 'reply_route { xinfo("$mt $rs $rr $rm $ru $si $tt"); }', async ({ ann, bob, said }) => {
    const sent = ann.request("INVITE", BOB);
    bob.reply(await bob.expect("INVITE"), 486, { tag: "b" });
    await ann.final(sent);
    assert.equal(said(), ["2 486 Busy Here INVITE <null> 10.0.0.22 b"]);
  }),
);

test(
  "$au is the name that the credentials claim, and is_user tells whether it was proved",
  scripted(
    'auth_check("", "subscriber", "0"); xinfo("as $au"); if (is_user("201")) sl_send_reply("200", "OK"); else auth_challenge("", "0");',
    'loadmodule "auth.so"',
    async ({ office, said }) => {
      const phone = await office.user("201");
      assert.is((await phone.final(await phone.authorised("MESSAGE", BOB))).status, 200);
      phone.password = "wrong";
      assert.is((await phone.final(await phone.authorised("MESSAGE", BOB))).status, 407);
      assert.equal(
        said().filter((line) => line.startsWith("as ")),
        ["as <null>", "as 201", "as <null>", "as 201"],
      );
    },
  ),
);

test(
  "From and To can be written part by part",
  relayed(
    '$fU = "201"; $fd = "office"; $fn = "Ann, Sales"; $tu = "sip:1@gw;user=phone"; $tn = "Bob"; append_hf("X: $fU");',
    (got) => {
      assert.is(got.header("from"), '"Ann, Sales" <sip:201@office>;tag=7');
      assert.is(got.header("to"), "Bob <sip:1@gw;user=phone>");
      assert.is(got.header("x"), "ann");
    },
    { headers },
  ),
);

test(
  "an AVP is a stack",
  reads(
    { "$avp(a) $(avp(s:a)[1]) $(avp(a)[*])": "2 1 2, 1", "$(avp(b)[*]) $avp(c) $avp(d)": "y <null> <null>" },
    {
      before: `$avp(a) = 1; $avp(a) = 2; $avp(a) = 3; $avp(a) = $null;
        $avp(b) = "x"; $(avp(b)[*]) = "y"; $avp(c) = 1; $avp(c) = 2; $(avp(c)[*]) = $null;`,
    },
  ),
);

test(
  "an AVP stays with its request, and a $var with the script",
  scripted(
    '$avp(id) = $ci; $var(n) = $var(n) + 1; $shv(n) = 9; t_on_reply("R"); t_relay();',
    'onreply_route[R] { xinfo("$(avp(id)[*]) $var(n) $shv(n) $vn(n)"); }',
    async ({ ann, bob, said }) => {
      const [first] = ["one", "two"].map((id) => ann.request("MESSAGE", BOB, { headers: { "Call-ID": id } }));
      bob.reply(await bob.expect("MESSAGE"), 200);
      await ann.final(first);
      assert.equal(said(), ["one 2 9 <null>"]);
    },
  ),
);

test(
  "what a script keeps is bounded",
  reads(
    { "$(var(s){s.len}) $avp(n) $(avp(n)[255]) $(var(s){s.replace,x,xx})": "32768 256 1 <null>" },
    {
      before: `$var(s) = "x"; while ($var(i) < 300) {
        $var(i) = $var(i) + 1; $avp(n) = $var(i); $var(s) = $var(s) + $var(s); }`,
    },
  ),
);

test(
  "AVPs are bounded in size",
  reads(
    { "$(avp(b)[3]{s.len}) $(avp(b)[4])": "30000 <null>" },
    { before: "while ($var(i) < 9) { $var(i) = $var(i) + 1; $avp(b) = $rb; }", body: "x".repeat(30000) },
  ),
);

for (const [value, results] of [
  ["abc,Def,g", { "s.len": "9", "s.toupper": "ABC,DEF,G", "s.tolower": "abc,def,g", "s.int": "0", "s.count,,": "2" }],
  ["abcdef", { "s.substr,1,2": "bc", "s.substr,-3,0": "def", "s.substr,6,0": "", "s.strip,2": "cdef" }],
  ["a.b.c", { "s.select,1,.": "b", "s.select,-1,.": "c", "s.select,7,.": "", "s.striptail,2": "a.b" }],
  ["a.b.c", { "s.before,.": "a", "s.after,.": "b.c", "s.before,x": "a.b.c", "s.after,x": "", "s.rm,.": "abc" }],
  [" 1 à ", { "s.trim": "1 à", "s.ltrim": "1 à ", "s.rtrim": " 1 à", "s.rmws": "1à", "s.numeric": "1" }],
  ["Äb", { "s.tolower": "Äb", "s.replace,b,$$&": "Ä$&", "s.encode.hexa": "c38462", "s.encode.base64": "w4Ri" }],
  ["a b;c/d@e", { "s.escape.user": "a%20b;c%2fd%40e", "s.escape.param": "a%20b%3bc/d%40e" }],
  ["a%40b%0d", { "s.unescape.user": "a@b%0d", "s.unescape.param": "a@b%0d" }],
  ["YWJj", { "s.decode.base64": "abc" }],
  ["616263", { "s.decode.hexa": "abc", "s.int": "616263" }],
  ['"a"', { "s.unquote": "a", "uri.user": "", "nameaddr.uri": "" }],
  ["abc", { "s.md5": "900150983cd24fb0d6963f7d28e17f72", "s.sha256}{s.substr,0,8": "ba7816bf" }],
  ["sip:u:p@h:5;transport=tcp?x=1", { "uri.user": "u", "uri.passwd": "p", "uri.host": "h", "uri.port": "5" }],
  ["sip:h;transport=tcp?x=1", { "uri.transport": "tcp", "uri.param,Transport": "tcp", "uri.headers": "x=1" }],
  ["sip:h;a;b=1", { "uri.params": "a;b=1", "uri.scheme": "sip", "uri.domain": "h", "uri.port": "" }],
  ['"A" <sip:u@h>;tag=1', { "nameaddr.name": '"A"', "nameaddr.uri": "sip:u@h", "tobody.params": "tag=1" }],
  ["A <sip:u@h>;tag=1", { "tobody.display": "A", "tobody.uri": "sip:u@h", "tobody.user": "u", "tobody.host": "h" }],
  ["sip:u@h;tag=1", { "tobody.tag": "1" }],
  ['a=1;b="x;y";c', { "param.value,b": "x;y", "param.in,c": "1", "param.in,d": "0", "param.count": "3" }],
  ["a=1;b=2", { "param.name,-1": "b", "param.valueat,0": "1" }],
]) {
  const steps = Object.keys(results);
  const before = steps.map((step, index) => `$vn(${index}) = "" + $(var(v){${step}});`).join(" ");
  const expected = Object.fromEntries(steps.map((step, index) => [`$vn(${index})`, results[step]]));
  test(`${steps.join(" ")} on ${value}`, reads(expected, { before: `$var(v) = '${value}'; ${before}` }));
}

test.run();
