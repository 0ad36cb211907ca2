import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, message, runRoute } from "./toys.ts";

const SETUP = '$var(zero) = 0; $var(empty) = ""; $var(text) = "abc"; $var(minus) = -1; $var(ten) = "10";';

const TRUE = String.raw`
  $var(unset) == $null ; $var(unset) == 0 ; $var(unset) == "" ; $var(unset) != "a" ; $var(unset) < 1 ; $null == ""
  !$var(unset) ; defined $var(zero) ; $var(ten) ; $var(ten) > 9 ; 9 < $var(ten) ; !$var(zero) == 1 ; 1 | 2 == 2
  "abc" =~ "^A" ; "abc" !~ "^b" ; $var(unset) =~ "^$" ; "a.b" =~ "a\.b" ; "a\nb" =~ "a.b" ; "xabc" =~ $var(text)
  strempty($var(empty)) ; strlen($ru) == 12 ; "a" eq "a" ; "a" ne "b" ; "01" ieq 1 ; yes ; not no ; 1 and 2 ; 0 or 1
  give(5) ; !give(-2) ; give(-1) == 0 ; give(5) == 1 ; give(-1) || give(1) ; !give(-1) & give(1)
  method == INVITE ; method == "invite" ; method != ACK ; !method == "ACK" ; method == $rm ; method =~ "^INV"
  method == "INVITE" & uri =~ "^sip:1" ; method == "ACK" | uri == myself ; myself == uri ; msg:len > 5 ; msg:len == 16
  src_ip == 10.0.0.0/8 ; src_ip == "10.1.2.3" ; src_ip != 2001:db8::1 ; src_ip != [::1] ; src_ip == $var(ten) + ".0/8"
  src_ip != $var(text) ; search("^from: b") ; search("^To: a.$")`;

const FALSE = String.raw`
  $var(zero) == $null ; $var(empty) == $null ; defined $var(unset) ; $var(unset) ; $var(text) ; $var(minus) ; "" ; -1
  !$var(minus) ; "01" == 1 ; "a" == "A" ; $var(text) == 0 ; 2 & 2 == 2 ; "axb" =~ "a\.b" ; "a\nb" =~ "^b"
  give(-1) ; give(1) && give(-1) ; give(-1) | give(-1) ; !uri == myself ; uri != myself ; src_ip == 11.0.0.0/8
  method == $null ; search("a.*From")`;

for (const [expected, conditions] of [
  ["true", TRUE],
  ["false", FALSE],
]) {
  for (const condition of conditions.trim().split(/ ; |\n */)) {
    test(`${condition} is ${expected}`, () => {
      assert.equal(runRoute(`${SETUP} if (${condition}) say("true"); else say("false");`), [expected]);
    });
  }
}

const VALUES = [
  ['"1" + 2', "12"],
  ["1 + $var(ten)", 11],
  ["1 + $var(text)", 1],
  ["$var(ten) + 1", "101"],
  ['$var(unset) + "a"', "a"],
  ["$var(unset) + 1", "1"],
  ['"a" + $var(unset)', "a"],
  ["$var(ten) - 1", 9],
  ["-$var(ten) / 3", -3],
  ["$var(ten) mod 4", 2],
  ["-7 / 2", -3],
  ["1 + 2 * 3", 7],
  ["1 << 2 + 1", 8],
  ["$var(ten) & 3 | 8", 10],
  ["1 | 2 ^ 3", 1],
  ["010 + 0x10", 24],
  ["(int)$var(ten) + 1", 11],
  ["(str)$var(zero) + 2", "02"],
  ["3 && 4", 1],
  ["give(-4)", -4],
  ['"a" "b"', "ab"],
  ['"$rm"', "$rm"],
  ["'a\\n'", "a\\n"],
  ['"\\x41\\101\\q\\r\\n"', "AA\\q\r\n"],
  ["$null", null],
  ["$(via[1])", "b"],
  ["$(via[$var(minus)])", "c"],
  ["$(via[*]{s.select,1,,})", "b"],
  ["$(ru{s.select,$var(zero),@}{s.len})", 7],
  ["$(ru{s.select,$var(text),@})", null],
  ["$(var(unset){s.len})", null],
  ["$var(ten) + fill($var(ten))", "101"],
];

for (const [expression, expected] of VALUES) {
  test(`${expression} gives ${JSON.stringify(expected)}`, () => {
    const ctx = message();
    load(`route { ${SETUP} $var(result) = ${expression}; }`).script.request(ctx);
    assert.is(ctx.store.get("result"), expected);
  });
}

test("the right side of && and || runs only when it is needed", () => {
  assert.equal(runRoute('if (give(-1) && say("a") || say("b") || say("c")) say("d"); if (give(-1) & say("e")) {}'), [
    "b",
    "d",
  ]);
});

test("text arguments are filled in once, and values are never read as variables", () => {
  const said = runRoute(
    `$var(x) = "$rm"; say("$rm:$(ru{s.len}) $var(no) $$ 5$ $var(x)"); say("$var(no)"); say("<" + $var(x));`,
  );
  assert.equal(said, ["INVITE:12 <null> $ 5$ $rm", "", "<$rm"]);
});

test("an inner name may hold variables", () => {
  assert.equal(runRoute('$var(by=>$rm) = 3; say("$var(by=>INVITE)");'), ["3"]);
});

test("each kind of argument arrives in its own type", () => {
  const said = runRoute(`$var(n) = "4"; count(10); count("10"); count($var(n)); count("$var(n)"); count(1 << 2);
    toggle(yes); toggle("0"); toggle($var(n)); quote("$rm"); quote(gw-1.example); quote(uri:host); port(80);
    log("a"); log(2, "b"); fill("$var(r)"); say($var(r));`);
  const logged = [undefined, "a", 2, "b"];
  assert.equal(said, [
    10,
    10,
    4,
    4,
    4,
    true,
    false,
    true,
    "$rm",
    "gw-1.example",
    "uri:host",
    { port: 80 },
    ...logged,
    "7",
  ]);
});

test("a call is false and skipped when a variable holds no number", () => {
  assert.equal(runRoute('if (!count($rm)) say("$rc");'), ["-1"]);
});

test("a script's text never becomes code", () => {
  const text = '"); throw 1; // `\\ */';
  const body = `$var(a) = '${text}'; switch ($var(a)) { case '${text}': route('${text}'); }`;
  assert.equal(runRoute(body, `route['${text}'] { say($var(a)); }`), [text]);
});

test.run();
