import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../../support/agent.ts";
import { BOB, errorsOf, scripted } from "./scripted.ts";

const table = (definition) => `loadmodule "htable.so" modparam("htable", "htable", "t=>${definition}")`;
const itemsOf = async (office) =>
  (await office.rpc("htable.dump", ["t"])).map(({ slot: [{ name, value }] }) => [name, value]);

test(
  "an htable with dbmode outlasts a restart, with its types and without what was removed or has expired",
  scripted(
    '$sht(t=>n) = 1; $sht(t=>s) = "1"; $sht(t=>gone) = 1; sht_setxi("t", "short", "1", "20");',
    `${table("dbtable=mine;dbmode=1;autoexpire=3600")} modparam("htable", "db_expires", 1)`,
    async ({ office, ann }) => {
      ann.request("MESSAGE", BOB);
      await office.advance(3000);
      await office.rpc("htable.delete", ["t", "gone"]);
      await office.restart({ downMs: 30_000 });
      assert.equal((await itemsOf(office)).sort(), [
        ["n", 1],
        ["s", "1"],
      ]);
    },
  ),
);

test(
  "an item expires when it is due, later if it is written again, and its event sees it",
  scripted(
    "$sht(t=>$rU) = $rm;",
    `${table("autoexpire=10")} event_route[htable:expired:t] { xinfo("$shtrecord(key) $shtrecord(value)"); }`,
    async ({ office, ann, said }) => {
      for (const user of ["a", "b"]) ann.request("MESSAGE", user);
      await office.advance(8000);
      ann.request("INFO", "b");
      await office.advance(4000);
      assert.equal([await itemsOf(office), said()], [[["b", "INFO"]], ["a MESSAGE"]]);
    },
  ),
);

test(
  "an iterator changes and removes items",
  scripted(
    `$sht(t=>a) = 1; $sht(t=>b) = 2; $sht(t=>c) = 3; sht_iterator_start("i", "t");
    while (sht_iterator_next("i")) { if ($shtitkey(i) == "a") sht_iterator_rm("i"); else sht_iterator_sets("i", "is $shtitval(i)"); }
    sht_iterator_end("i");`,
    table("size=4"),
    async ({ office, ann }) => {
      ann.request("MESSAGE", BOB);
      await office.settle();
      assert.equal(await itemsOf(office), [
        ["b", "is 2"],
        ["c", "is 3"],
      ]);
    },
  ),
);

test(
  "a full queue drops its oldest item, and a timer drains the rest",
  scripted(
    'mq_add("q", "$rU", "v");',
    `loadmodule "mqueue.so" loadmodule "rtimer.so" modparam("mqueue", "mqueue", "name=q;size=2")
    modparam("rtimer", "timer", "name=t;interval=5") modparam("rtimer", "exec", "timer=t;route=WORK")
    route[WORK] { while (mq_fetch("q")) xinfo("$mqk(q)"); }`,
    async ({ office, ann, said }) => {
      for (const user of ["a", "b", "c"]) ann.request("MESSAGE", user);
      await office.advance(4000);
      assert.equal([said(), await office.rpc("mqueue.get_size", ["q"])], [[], { name: "q", size: 2 }]);
      await office.advance(1500);
      assert.equal(said(), ["b", "c"]);
    },
  ),
);

test(
  "a route that waits keeps its $var, and holds up only its own call",
  scripted(
    '$var(who) = $rU; if ($rU == "slow") sleep("2"); xinfo("$var(who)");',
    'loadmodule "cfgutils.so"',
    async ({ office, ann, said }) => {
      for (const [user, id] of [
        ["slow", "1"],
        ["behind", "1"],
        ["other", "2"],
      ])
        ann.request("MESSAGE", user, { headers: { "Call-ID": id } });
      await office.advance(2500);
      await new Promise(setImmediate);
      assert.equal(said(), ["other", "slow", "behind"]);
    },
  ),
);

for (const module of ["rtpproxy", "rtpengine"])
  test(
    `${module}_manage sends the audio through the box's relay`,
    scripted(
      `if (!loose_route()) record_route(); ${module}_manage(); t_relay();`,
      `loadmodule "${module}.so"`,
      async ({ office, ann, bob }) => {
        const sdp = ({ host }) =>
          `v=0\r\no=- 1 1 IN IP4 ${host}\r\ns=-\r\nc=IN IP4 ${host}\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n`;
        const [caller, callee] = await connect(ann, ann.request("INVITE", BOB, { body: sdp(ann) }), bob, {
          body: sdp(bob),
        });
        for (const { body } of [callee.invite, caller.response])
          assert.match(body, `c=IN IP4 ${office.address.split(":")[0]}\r\n`);
      },
    ),
  );

test("a command in which a caller's text could become syntax does not load", () => {
  for (const command of ["$rU now", "true; $hdr(X)", "eval echo $rU", "sh -c 'echo $rU'", "echo $$(($rU))"])
    assert.match(
      errorsOf(`exec_cmd(${JSON.stringify(command)});`, 'loadmodule "exec.so"'),
      /name of a command|as syntax/,
      command,
    );
});

test("a list of flags without its ; is the only error", () => {
  assert.is(
    errorsOf(
      "setflag(1);",
      'flags A:1, B:2\nloadmodule "htable.so"\nroute[X] { $sht(t=>k) = 1; }\nmodparam("htable", "htable", "t=>size=4")',
    ),
    "the list of flags does not end",
  );
});

test.run();
