import { test } from "uvu";
import * as assert from "uvu/assert";
import { load, message, runRoute } from "./toys.ts";

test("else belongs to the nearest if, and SER's semicolon after a brace is allowed", () => {
  assert.equal(runRoute('if (1) if (0) say("a"); else say("b"); if (0) { say("c"); } else if (1) { say("d"); };'), [
    "b",
    "d",
  ]);
});

test("a route's return code is that of its return, or else of its last call", () => {
  const routes = `route[A] { return -5; } route[2] { if (1) { give(-3); } } route[C] { give(-1); return; }
    route[D] { if (1) { break; } say("never"); } route[E] { return (2); }`;
  const body =
    'route(A); say($rc); route(2); say($?); route("C"); say($retcode); route(D); say($rc); route(E); say($rc);';
  assert.equal(runRoute(body, routes), ["-5", "-3", "1", "1", "2"]);
});

test("an assignment leaves $rc alone", () => {
  assert.equal(runRoute("give(-2); $var(a) = 1; say($rc);"), ["-2"]);
});

for (const stop of [
  "exit;",
  "exit();",
  "return 0;",
  "give(0);",
  'if (!give(0) || say("b")) say("c");',
  "$ru = give(0);",
]) {
  test(`${stop} ends the whole script`, () => {
    const ctx = message();
    const { script } = load(`route { say("a"); if (route(A)) {} say("z"); } route[A] { while (1) { ${stop} } }`);
    assert.equal([script.request(ctx), ctx.said], ["done", ["a"]]);
  });
}

test("drop is reported for that message alone", () => {
  for (const header of ["reply_route", "onreply_route", "onreply_route[0]"]) {
    const { script } = load(`route {} ${header} { route(A); } route[A] { if (method == BYE) drop; }`);
    assert.equal([script.reply({ method: "BYE" }), script.reply(message())], ["dropped", "done"]);
  }
});

test("a route run by a function does not disturb its caller", () => {
  const ctx = message();
  const { script } = load('loadmodule "tm" route { t_branch("B"); say("after"); } branch_route[B] { drop; }');
  assert.equal([script.request(ctx), ctx.said], ["done", ["B dropped", "after"]]);
});

test("switch falls through until break, and default may stand anywhere", () => {
  const choose = (value) =>
    runRoute(`switch (${value}) { case 1: say("one"); case -2: say("two"); break; default: say("other");
      case "x": say("x"); break; case /"^IN[[:upper:]]+": say("regex"); }`);
  assert.equal(choose('"1"'), ["one", "two"]);
  assert.equal(choose("give(-2)"), ["two"]);
  assert.equal(choose('"invite"'), ["other", "x"]);
  assert.equal(choose("$rm"), ["regex"]);
});

test("while tests its condition each turn, and break leaves it", () => {
  const body =
    "$var(i) = 1; while (give($var(i))) { if ($var(i) == 3) break; count($var(i)); $var(i) = $var(i) + 1; } count(9);";
  assert.equal(runRoute(body), [1, 2, 9]);
});

const RUNAWAYS = [
  ["while (1) {}", /^etc\/main.cfg:3: .* loop turns/],
  ["route(A);", /^etc\/main.cfg:3: .* deep/],
  ['t_branch("B");', /^etc\/main.cfg:[34]: .* deep/],
  ["$ru = 1 / $var(unset);", /^etc\/main.cfg:3: division by zero/],
  ['$ru = "("; if ($rm =~ $ru) exit;', /^etc\/main.cfg:3: .* regular expression/],
];

for (const [body, expected] of RUNAWAYS) {
  test(`${body} is stopped, and the next message is unharmed`, () => {
    const { script } = load(`loadmodule "tm"
      route { if (method == INVITE) route(A); route(OK); } route[OK] {}
      route[A] { ${body} }
      branch_route[B] { route(A); }`);
    assert.throws(
      () => script.request(message()),
      (error) => expected.test(error.message),
    );
    assert.is(script.request({ method: "BYE" }), "done");
  });
}

test.run();
