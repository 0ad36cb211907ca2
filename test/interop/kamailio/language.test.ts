import { test } from "uvu";
import { alike, answers, BOB, CAROL, forwards, loads, OK, params, script, sdp, show, truths, values } from "./twins.ts";

test(
  "values and their coercions",
  answers(
    `$var(n) = 7; $var(s) = "12"; $var(w) = "word";
    ${values("1 + 2 * 3", "7 / 2", "7 mod 4", '"1" + 2', "$var(s) + $var(n)", "$var(n) + $var(s)", '(int) "42" + 1', "(str) 4 + 2", "6 & 3", "6 | 3", "6 ^ 3", "1 << 4", "256 >> 2", "~5", "-$var(n)", "0x1f", "strlen($var(w))", '$avp(none) + "x"', "1 + $avp(none)", "$avp(none) + 1 + 1", '"a" "b"', "$var(unset)")}
    ${truths("$var(s) == 12", '$var(n) == "7"', '$var(w) == "WORD"', '$var(w) =~ "^W.r"', "$avp(none) == $null", "$var(unset) == $null", "$var(unset) == 0", "defined $avp(none)", "defined $var(n)", 'strempty("")', "$var(n) > 6 && $var(n) <= 7", "!$var(n)", "$var(n) eq $var(s)", "$var(s) ieq 12", "-1", "$var(s)", '"a1" =~ "^[[:alpha:]][[:digit:]]{1,2}$"', '"abab" =~ "^(ab)+$"')}`,
  ),
);

test(
  "keywords and subnets",
  answers(
    truths(
      'method == "INVITE"',
      "method == INVITE",
      'uri =~ "^sip:bob@"',
      "uri == myself",
      "from_uri == myself",
      'to_uri =~ "bob"',
      "src_ip == 127.0.0.0/8",
      "src_ip == 127.0.0.16/29",
      "src_ip == 127.0.0.24/29",
      "src_ip == 127.0.0.0/255.255.255.0",
      "src_ip != 127.0.0.21",
      "src_port == 5021",
      "dst_port == 5060",
      "dst_ip == 127.0.0.1",
      "proto == UDP",
      "af == INET",
      "msg:len > 100",
      'is_myself("127.0.0.1")',
      'is_myself("sip:a@office.test")',
      'is_myself("other.test")',
    ),
    { settings: 'alias="office.test"' },
  ),
);

test(
  "switch, while and return codes",
  answers(
    `$var(i) = 0; $var(t) = "";
    while ($var(i) < 9) {
      $var(i) = $var(i) + 1;
      switch ($var(i)) { case 1: $var(t) = $var(t) + "a"; case 2: $var(t) = $var(t) + "b"; break; default: $var(t) = $var(t) + "."; }
      if ($var(i) == 4) break;
    }
    switch ($rU) { case "Bob": ${show("Bob")} break; case /"^b.b$": ${show("pattern")} break; default: ${show("other")} }
    ${show("$var(t)")} route(MINUS); ${show("$rc")} route(PLAIN); ${show("$retcode")}
    $var(name) = "MINUS"; route($var(name)); ${show("$rc")}
    ${truths("route(MINUS)", "!route(MINUS)", "route(PLAIN)", "route(2)")}`,
    { rest: "route[MINUS] { return(-3); } route[PLAIN] { return; } route[2] { return 5; }" },
  ),
);

test(
  "defines, substitutions and settings of a script's own",
  answers(
    `${values("MOST + 1", "WORD", '"at PLACE"', "$sel(cfg_get.mine.text)", "@cfg_get.mine.count")}
#!ifdef MOST
    ${show("defined")}
#!else
    ${show("not defined")}
#!endif
#!ifndef MOD_tm
    ${show("without tm")}
#!endif`,
    {
      settings: `#!define MOST 4\n#!trydef MOST 5\n#!define WORD "a"\n#!redefine WORD "b"\n#!substdef "/PLACE/example.test/g"
        mine.text = "own" desc "text"\nmine.count = 3 desc "number"`,
    },
  ),
);

test(
  "$avp, $xavp, $shv, flags and branch flags",
  answers(
    `$avp(a) = 1; $avp(a) = "two"; $avp(a) = 3; ${show("$avp(a)", "$(avp(a)[1])", "$(avp(a)[*])", "$(avp(a)[5])")}
    $avp(a) = $null; ${show("$avp(a)")} $(avp(a)[*]) = "only"; ${show("$(avp(a)[*])")}
    $xavp(r=>x) = 1; $xavp(r[0]=>y) = "y"; $xavp(r=>x) = 2;
    ${show("$xavp(r=>x)", "$xavp(r=>y)", "$xavp(r[1]=>x)", "$xavp(r[1]=>y)")} $xavp(r) = $null; ${show("$xavp(r=>x)")}
    $xavu(u=>k) = "v"; $xavi(Case=>Key) = 4; $shv(s) = $shv(s) + 1; ${show("$xavu(u=>k)", "$xavi(case=>key)", "$shv(s)", "$var(preset)")}
    setflag(3); setflag(5); resetflag(5); setbflag(2); setsflag(1);
    ${truths("isflagset(3)", "isflagset(5)", "isbflagset(2)", "isbflagset(3)", "issflagset(1)")} ${show("$mf", "$bf", "$sf")}
    pv_printf("$avp(p)", "to $rU"); ${show("$avp(p)")} $avp(i) = 1;
    ${truths('pv_isset("$avp(p)")', 'is_int("$avp(p)")', 'is_int("$avp(i)")', 'not_empty("$avp(p)")', 'typeof("$avp(i)", "int")')} pv_unset("$avp(p)"); ${truths('pv_isset("$avp(p)")')}`,
    { head: params("pv", { shvset: "s=i:4", varset: "preset=s:yes" }) },
  ),
);

test(
  "the variables of a message",
  answers(
    show(
      ..."$ru $rU $rd $rp $rP $rz $ou $oU $od $du $fu $fU $fd $fn $ft $tu $tU $td $tn $tt $rm $ci $cs $ua $ct $cT $cl $ai $pu $di $rt $si $sp $su $sut $pr $proto $Ri $Rp $mt $bs $hdr(Y) $(hdr(Y)[1]) $(hdr(Y)[-1]) $(hdr(Y)[*]) $hdrc(Y) $hdr(None) $ds".split(
        " ",
      ),
    ),
    {
      uri: "sip:bob:pw@example.test:5070;transport=tcp;x=1",
      request: {
        body: sdp("10.0.0.1"),
        headers: {
          From: '"Ann A" <sip:ann@a.test>;tag=1',
          Y: ["one", "two", "three"],
          "User-Agent": "phone",
          "P-Asserted-Identity": "<sip:id@a.test>",
          Diversion: "<sip:old@a.test>;reason=busy",
        },
      },
    },
  ),
);

test(
  "transformations",
  answers(
    `$var(s) = " Ab,c;d 12 "; $var(u) = "sip:al:pw@h.test:5080;transport=tcp;x=y?a=b"; $var(n) = "\\"A B\\"<sip:a@b.test>;tag=9;k=v"; $var(p) = "a=1;b;c=\\"q\\"";
    ${show(
      ..."len tolower toupper trim ltrim rtrim rmws numeric substr,1,3 substr,-3,0 select,1,; select,-1,; strip,2 striptail,2 before,c after,c count,b rm,c replace,c,xx escape.user escape.param encode.hexa encode.base64 md5 sha256"
        .split(" ")
        .map((each) => `$(var(s){s.${each}})`),
      "$(var(s){s.encode.hexa}{s.decode.hexa})",
      "$(var(s){s.escape.user}{s.unescape.user})",
      "$(rU{s.prefixes})",
      "$(sp{s.int})",
      "$(rU{re.subst,/^(b)o{1,2}/x-/})",
      "$(rU{re.subst,/b/B/g})",
      "$(rU{re.subst,/z/Z/})",
      ..."user passwd host port params param,x transport headers scheme"
        .split(" ")
        .map((each) => `$(var(u){uri.${each}})`),
      ..."nameaddr.name nameaddr.uri tobody.display tobody.uri tobody.user tobody.host tobody.tag tobody.params"
        .split(" ")
        .map((each) => `$(var(n){${each}})`),
      ..."value,a value,b value,c in,b in,z name,1 valueat,0 count"
        .split(" ")
        .map((each) => `$(var(p){param.${each}})`),
    )}`,
  ),
);

test(
  "core's rewriting of the URI",
  answers(
    [
      'rewriteuser("new")',
      'prefix("00")',
      "strip(1)",
      "strip_tail(1)",
      'rewritehost("h.test")',
      'rewriteport("7")',
      'rewritehostport("k.test")',
      'rewriteuserpass("u:p")',
      "revert_uri()",
      'rewriteuri("sip:x@y.test;a=b")',
      '$rU = "z"',
      '$rd = "w.test"',
      "$rp = 9",
      "$rU = $null",
    ]
      .map((each) => `${each}; ${show("$ru")}`)
      .join("") +
      `setdsturi("sip:d.test:9"); ${show("$du", "$dd", "$dp")} ${truths("isdsturiset()")} resetdsturi(); ${truths("isdsturiset()")}`,
    { uri: "sip:bob@example.test:5070;x=1" },
  ),
);

test(
  "assigning to From and To",
  forwards('$fU = "other"; $fd = "f.test"; $tU = "you"; $td = "t.test"; force_rport();'),
);

test(
  "a redirect lists the branches",
  answers(
    `$ru = "sip:a@${BOB}"; append_branch("sip:b@${CAROL}", "0.5"); ${show("$branch(count)", "$(branch(uri)[0])", "$ds")} sl_send_reply("302", "Moved"); exit;`,
  ),
);

test(
  "onsend_route and reply_route see and drop messages",
  alike(
    script('forward("127.0.0.22", 5022);', {
      rest: `onsend_route { if ($rU == "dropped" && to_port == 5022) drop; }
        reply_route { if (status == "183") drop; append_hf("X: $rs $rr\\r\\n"); }`,
    }),
    async ({ ann, bob }) => {
      ann.request("MESSAGE", "dropped");
      const sent = ann.request("MESSAGE", "bob");
      const got = await bob.expect("MESSAGE");
      for (const status of [183, 200]) bob.reply(got, status);
      await ann.final(sent);
    },
  ),
);

test(
  "cfgutils hashes as Kamailio does",
  answers(
    values(
      'core_hash("abc", "", 4)',
      'core_hash("a84b4c76e66710@pc33.example.com", "", 16)',
      'core_hash("abcdefg", "xy", 20)',
    ) + truths('check_route_exists("A")', 'check_route_exists("B")'),
    {
      head: loads("cfgutils"),
      rest: "route[A] { return; }",
    },
  ),
);

test(
  "cfg.set changes a running script, and the RPC methods of pv and kex have Kamailio's shapes",
  alike(
    script(`${show("$sel(cfg_get.mine.text)", "$shv(n)")} ${OK}`, { settings: 'mine.text = "old" desc "text"' }),
    async ({ ann, rpc, note }) => {
      await rpc("cfg.sets", "mine", "text", "new");
      await rpc("cfg.set_now_int", "tm", "default_code", 480);
      await rpc("pv.shvSet", "n", "int", 5);
      await ann.final(ann.request("MESSAGE", "bob"));
      note([
        await rpc("cfg.get", "mine", "text"),
        await rpc("cfg.get", "tm", "default_code"),
        await rpc("cfg.get", "no", "such"),
      ]);
      note([await rpc("pv.shvGet", "n"), await rpc("core.echo", "a", "b"), Object.keys(await rpc("core.uptime"))]);
      note([
        await rpc("stats.get_statistics", "200_replies"),
        await rpc("stats.fetch", "200_replies"),
        Object.keys(await rpc("sl.stats")),
      ]);
    },
  ),
);

test.run();
