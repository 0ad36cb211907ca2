import { test } from "uvu";
import * as assert from "uvu/assert";
import { BOB, CAROL, holds, load, reads, scripted } from "./scripted.ts";

test("settings reach the configuration", () => {
  const { config } = load(
    "exit;",
    `debug=3\nport=5080\nlisten=udp:10.0.0.1:5070\nlisten=10.0.0.2, [2001:db8::1]\ndisable_tcp=yes\nmaxbuffer=65536
     tos=0xb8\nalias="Office.Example"\nalias=udp:sip.example:5080\nenable_sctp=no`,
  ).policy;
  assert.equal([config.logLevel, config.port, [...config.disabledTransports]], ["debug", 5080, ["tcp"]]);
  assert.equal(config.listen, ["udp:10.0.0.1:5070", "10.0.0.2", "[2001:db8::1]"]);
  assert.equal(config.sockets, { receiveBuffer: 65536, dscp: 46 });
  assert.equal(config.proxy.aliases, [
    { host: "office.example", port: 0 },
    { host: "sip.example", port: 5080 },
  ]);
  const levels = [-1, 0, 2].map((level) => load("exit;", `debug=${level}`).policy.config.logLevel);
  assert.equal(levels, ["error", "warn", "info"]);
  assert.is(load("exit;", "tos=IPTOS_LOWDELAY").policy.config.sockets.dscp, 4);
});

test("a setting without meaning here gives a note, and the script loads", () => {
  const { policy, problems } = load("exit;", "children=8\nmemlog=5\nsyn_branch=1\nrev_dns=no");
  assert.ok(policy);
  assert.is(problems.length, 4);
  assert.is(problems[0].message, "children has no effect: one process handles all messages");
});

test(
  "keywords describe the message",
  holds(
    [
      ...["method == INVITE", 'uri =~ "^sip:bob@"', "uri:host == 10.0.0.22", "uri:port == 5060", "from_uri == myself"],
      ...["src_ip == 10.0.0.21", "src_ip == 10.0.0.0/24", "src_ip == 10.0.0.0/255.0.0.0", "src_port == 5060"],
      ...["dst_ip == myself", "dst_port == 5060", "proto == UDP", "af == INET", "msg:len > 100", "msg:len < max_len"],
      ...["len_gt(100)", 'is_myself("sip:10.0.0.1")', 'is_myself("$Ri")', "status == $null"],
    ],
    [
      ...["method == BYE", "uri == myself", "to_uri == myself", "uri:host == myself", "src_ip == myself"],
      ...["src_ip == 10.0.1.0/24", "proto == TCP", "af == INET6", "len_gt(max_len)", 'is_myself("$si")'],
      ...['is_myself("sip:10.0.0.1:5070")', 'is_myself("")'],
    ],
  ),
);

test(
  "keywords know IPv6 and TCP",
  holds(
    ["src_ip == 2001:db8::/32", "af == INET6", "proto == tcp", "dst_ip == [2001:DB8:0::1]"],
    ["src_ip == 0.0.0.0/0"],
    {
      from: { host: "2001:db8::7", transport: "tcp" },
    },
  ),
);

test(
  "an alias is myself, and uri follows a rewrite",
  scripted(
    'if (uri == myself) xinfo("before"); sethost("Office.example"); if (uri == myself) xinfo("after");',
    "alias=office.example",
    async ({ office, ann, said }) => {
      ann.request("INVITE", BOB);
      await office.settle();
      assert.equal(said(), ["after"]);
    },
  ),
);

for (const [before, expected, uri = "sip:0123:pw@host:5070;user=phone"] of [
  ['rewriteuri("sip:a@b");', "sip:a@b"],
  ['seturi("sip:$rU@b");', "sip:0123@b"],
  ['rewritehost("gw");', "sip:0123:pw@gw:5070;user=phone"],
  ['sethost("2001:db8::5");', "sip:0123:pw@[2001:db8::5]:5070;user=phone"],
  ['sethostport("gw");', "sip:0123:pw@gw;user=phone"],
  ['rewritehostport("gw:5080");', "sip:0123:pw@gw:5080;user=phone"],
  ['setport("5080");', "sip:0123:pw@host:5080;user=phone"],
  ['rewriteport("");', "sip:0123:pw@host;user=phone"],
  ['setuser("joe");', "sip:joe:pw@host:5070;user=phone"],
  ['rewriteuser("");', "sip:host:5070;user=phone"],
  ['setuserpass("joe:x");', "sip:joe:x@host:5070;user=phone"],
  ['strip(1); prefix("+49");', "sip:+49123:pw@host:5070;user=phone"],
  ["strip_tail(2);", "sip:01:pw@host:5070;user=phone"],
  ["strip(9);", "sip:host:5070;user=phone"],
  ["strip_tail(5);", "sip:host:5070;user=phone"],
  ['seturi("sip:a@b"); revert_uri();', "sip:0123:pw@host:5070;user=phone"],
  ['sethostport("gw:5080");', "sip:+4930@gw:5080;user=phone", "tel:+4930"],
]) {
  test(`${before} makes ${expected}`, reads({ $ru: expected, $ou: uri }, { before, uri }));
}

test(
  "flags and branch flags are apart",
  holds(
    ["isflagset(31)", "isbflagset(2)", "$mf == 2147483648", "$bf == 4"],
    ["isflagset(1)", "isflagset(2)", "isbflagset(3)"],
    {
      before: "setflag(1); setflag(31); resetflag(1); $var(f) = 2; setbflag($var(f)); setbflag(3); resetbflag(3);",
    },
  ),
);

test(
  "the next hop can be set and forgotten",
  scripted(
    `setdsturi("${CAROL}"); if (isdsturiset()) forward(); resetdsturi(); if (!isdsturiset()) forward();`,
    "",
    async ({ ann, bob, carol }) => {
      ann.request("MESSAGE", BOB);
      assert.is((await carol.expect("MESSAGE")).uri, BOB);
      assert.is((await bob.expect("MESSAGE")).uri, BOB);
    },
  ),
);

for (const [call, where] of [
  ["forward()", { port: 5060 }],
  ["forward(uri:host, uri:port)", { port: 5060 }],
  ["forward(uri:host, 5080)", { port: 5080 }],
  ["forward(10.0.0.9, 5080)", { host: "10.0.0.9", port: 5080 }],
  ['forward("10.0.0.9")', { host: "10.0.0.9" }],
  ["forward(gw.example, 5060)", { host: "10.0.0.9" }],
  ["forward_tcp()", { transport: "tcp" }],
  ['forward_udp("10.0.0.9", "5080")', { host: "10.0.0.9", port: 5080 }],
]) {
  test(
    `${call} passes a request and its reply without state`,
    scripted(`${call};`, "", async ({ office, ann }) => {
      office.network.names["gw.example"] = ["10.0.0.9"];
      const peer = await office.agent({ host: "10.0.0.8", ...where });
      const sent = ann.request("MESSAGE", "sip:x@10.0.0.8");
      const got = await peer.expect("MESSAGE");
      assert.is(got.uri, "sip:x@10.0.0.8");
      assert.is((await office.rpc("status")).transactions, 0);
      peer.reply(got, 200);
      assert.is((await ann.final(sent)).status, 200);
    }),
  );
}

for (const [statements, expected] of [
  [`append_branch("${CAROL}");`, [1, 1]],
  [`append_branch(); seturi("${CAROL}");`, [1, 1]],
  ["append_branch();", [1, 0]],
  ["append_branch(); setbflag(1);", [1, 0]],
]) {
  test(
    `${statements} rings each target once`,
    scripted(`${statements} t_relay();`, "", async ({ office, ann, bob, carol }) => {
      ann.request("INVITE", BOB);
      await office.settle();
      assert.equal([bob.seen.length, carol.seen.length], expected);
    }),
  );
}

test(
  "branches are bounded",
  scripted(`while (append_branch("${CAROL}")) $var(n) = $var(n) + 1; xinfo("$var(n)");`, "", async (site) => {
    site.ann.request("INVITE", BOB);
    await site.office.settle();
    assert.equal(site.said(), ["64"]);
    assert.match(site.logged("warn")[0], "a request has at most 64 branches");
  }),
);

test(
  "force_rport answers the source port",
  scripted('force_rport(); sl_send_reply("200", "OK");', "", async ({ ann }) => {
    const sent = ann.request("OPTIONS", BOB, { headers: { Via: "SIP/2.0/UDP 10.0.0.21:9;branch=z9hG4bKa" } });
    assert.match((await ann.final(sent)).header("via"), ";rport=5060");
  }),
);

test(
  "log and xlog write one line at their level",
  scripted(
    String.raw`log("a\n"); log(0, "b"); xlog("c $rm\n"); xlog("L_INFO", "d\r\né"); xlog("3", "e"); xdbg("f"); xwarn("g");
     xerr("h"); xnotice("i");`,
    'modparam("xlog", "prefix", "> ")',
    async ({ office, ann, logged }) => {
      ann.request("INVITE", BOB);
      await office.settle();
      assert.equal(["error", "warn", "info", "debug"].map(logged), [
        ["> c INVITE", "> h"],
        ["b", "> g"],
        [String.raw`> d\x0d\x0aé`, "> i"],
        ["a", "> e", "> f"],
      ]);
    },
  ),
);

test.run();
