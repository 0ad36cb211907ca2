import { test } from "uvu";
import * as assert from "uvu/assert";
import { Failure } from "../../../src/base/failure.ts";
import { formatProblem, Problems } from "../../../src/script/language/problems.ts";
import { compile, problemsOf } from "./toys.ts";

/** Each slip gives exactly one problem. A statement stands on line 2 of a request_route. */
const STATEMENTS = [
  ['sya("a");', "2:1 there is no function sya | did you mean say?"],
  ["toString();", "2:1 there is no function toString"],
  ["t_relay(); t_relay();", '2:1 t_relay belongs to tm, which is not loaded | add loadmodule "tm.so"'],
  ["log();", "2:1 log takes 1 to 2 arguments, not 0 | write log([level], text)"],
  ['say("a")\nexit;', "2:9 a semicolon is missing | add ;"],
  ['say("a);\nsay("b");', '2:5 this string is not closed | add "'],
  ["say(“a”);", '2:5 these are curly quotes, as a word processor types them | retype them as "'],
  ['say("é");\u00a0exit;', "2:10 this is a no-break or invisible space | retype it as an ordinary space"],
  ['say("to $ur");', "2:9 there is no variable $ur | did you mean $ru?"],
  ['say("$(ru{s.lne})");', "2:6 there is no transformation s.lne | did you mean s.len?"],
  ["say($via[1]);", "2:5 an index or transformation goes inside $( ) | write $(via[…])"],
  ["say(REASON);", '2:5 REASON is not defined | write "REASON" in quotes, or add #!define REASON with its value'],
  ["count(FLAG);", '2:7 number must be a whole number, not "FLAG" | add #!define FLAG with its number'],
  ["quote($ru);", "2:7 text must be a constant"],
  ["port(70000);", "2:6 a port is at most 65535"],
  ['$rm = "a";', "2:1 $rm is read-only"],
  ["route(NONE);", "2:7 there is no route[NONE] | add route[NONE] { … }"],
  ['if ($rm = "a") { exit; } else { exit; }', "2:9 expected ), but found = | compare with =="],
  ["if (give(1) { exit; }", "2:13 expected ), but found { | add )"],
  ["if (mehtod == INVITE) exit;", "2:5 there is no keyword mehtod | did you mean method?"],
  ["if (method == myself) exit;", "2:5 method cannot be compared with myself"],
  ["if (src_ip == nowhere) exit;", "2:15 nowhere is not an address"],
  ['if (!$rm == "a") exit;', "2:5 ! applies before == | write !(… == …)"],
  ['if ($ru =~ "[a") exit;', '2:12 "[a" is not a valid regular expression: [ is not closed'],
  ['if ($ru =~ "\\d") exit;', "2:12 \\d matches the letter d here | write [0-9]"],
  ["if (give(1) == -1) exit;", "2:5 inside an expression a call is only 1 or 0 | call it first, then compare $rc"],
  ["if ($ru == 0123) exit;", "2:12 0123 is the number 83 | put it in quotes to keep its digits"],
  ["  if (1) {\n    exit;\n  exit;", "2:10 this { is not closed | add } where its block ends"],
  ["switch (1) { case 1: case 1: }", "2:27 this case is already in the switch"],
  ["$ru = 1 / 0;", "2:7 division by zero"],
];

const DECLARATIONS = [
  ["debgu=1", "1:1 there is no setting debgu | did you mean debug?"],
  ["debug=\nfork=no", "1:1 debug has no value"],
  ["fork=maybe", '1:6 fork must be yes or no, not "maybe"'],
  ["port=70000", "1:6 a port is at most 65535"],
  ['loadmodule "tn.so"\nmodparam("tn", "a", 1)', "1:12 there is no module tn | did you mean tm?"],
  ['loadmodule "acc.so"', '1:12 acc needs the module tm | add loadmodule "tm.so"'],
  ['modparam("tm", "fr_timer", 1)', '1:10 the module tm is not loaded | add loadmodule "tm.so"'],
  ['loadmodule "tm" modparam("tm", "fr_timr", 1)', "1:32 tm has no parameter fr_timr | did you mean fr_timer?"],
  ["route[A] {}\nroute[A] {}", "2:1 route[A] is already defined at etc/main.cfg:1"],
  ["route[RELAY] { route(relay); }", "1:22 there is no route[relay] | did you mean RELAY?"],
  ["failure_route[A] { route(A); }", "1:26 there is no route[A] | failure_route[A] is another kind of route"],
  ["event_route[xhttp:request] { exit; }", "1:1 there is no event xhttp:request"],
  [
    'loadmodule "tm" reply_route { route(A); }\nroute[A] { t_relay(); }',
    "2:12 t_relay cannot be used in reply_route | use it in request_route or failure_route",
  ],
  ["#!ifndef A", "1:1 #!ifndef is not closed | add #!endif"],
  ["#!endif", "1:1 #!endif has no #!ifdef"],
  ["#!defien A", "1:1 #!defien is not a directive, so this line is a comment | did you mean #!define?"],
  ["#!define A 1\n#!define A 2", "2:1 A is already defined | use #!redefine or #!trydef"],
  ["#!define A A\nroute[B] { A; }", "2:12 A is defined in terms of itself"],
  ['include_file "a"', "1:1 etc/a does not exist | correct the name, or use import_file if the file is optional"],
  ["/* open", "1:1 this comment is not closed | add */"],
  ["PK\x03\x04\0\0", "1:1 this is not a text file | save it as plain text, in UTF-8"],
];

for (const [text, expected] of STATEMENTS) {
  test(text, () => assert.equal(problemsOf(`request_route {\n${text}\n}\nroute[NEXT] {}`), [expected]));
}

for (const [text, expected] of DECLARATIONS) {
  test(JSON.stringify(text), () => assert.equal(problemsOf(`${text}\nrequest_route {}`), [expected]));
}

test("a shared route may hold a call that only some of its callers allow", () => {
  assert.equal(problemsOf('loadmodule "tm" route { route(A); } reply_route { route(A); } route[A] { t_relay(); }'), []);
});

test("an empty file has no request_route", () => {
  assert.equal(problemsOf(""), ["1:1 the script has no request_route | add request_route { … }"]);
});

test("one pass finds every error, in order, and gives no script", () => {
  const { script, problems } = compile("debgu=1\nroute {\n  nope();\n  say(,);\n  exit\n}\nroute[A] { $no = 1; }");
  assert.equal([script, problems.map(({ line }) => line)], [undefined, [1, 3, 4, 5, 7]]);
});

test("a problem shows its line with a caret", () => {
  const [problem] = compile('route {\n\tsay("é"); sya("a");\n}').problems;
  const lines = ["etc/main.cfg:2:12: error: there is no function sya", '  \tsay("é"); sya("a");', "  \t          ^"];
  assert.is(formatProblem(problem), [...lines, "  fix: did you mean say?"].join("\n"));
});

test("nesting without bound is an error, not a crash", () => {
  assert.match(problemsOf(`route { if ${"(".repeat(50_000)} }`).join(), "nests too deeply");
});

test("a script with any one character lost either loads or has an error", () => {
  const whole = `#!define A 1\nloadmodule "tm"\nlisten=udp:a:1\nmodparam("tm", "fr_timer", A)\nroute { if (!t_relay() &&
    src_ip==10.0.0.0/8) { $var(a) = $(ru{s.select,1,@}) + "$rm"; } else route(B); } /* c */
    route[B] { switch ($rc) { case /"[a]+": break; default: while (-A < 0) return 1; } }`;
  for (let at = 0; at < whole.length; at++) {
    for (const damaged of [whole.slice(0, at), whole.slice(0, at) + whole.slice(at + 1)]) {
      const { script, problems } = compile(damaged);
      assert.is(
        !script,
        problems.some(({ severity }) => severity === "error"),
        damaged,
      );
    }
  }
});

test("after 200 errors the rest is not looked at, since a suggestion for each would take seconds", () => {
  const problems = new Problems();
  const source = { file: "a.cfg", text: "x".repeat(300) };
  let tried = 0;
  for (let offset = 0; offset < 300; offset++)
    problems.attempt({ source, offset }, () => {
      throw new Failure(`mistake ${++tried}`);
    });
  assert.equal([tried, problems.list().length], [200, 200]);
});

test.run();
