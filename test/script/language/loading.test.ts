import { test } from "uvu";
import * as assert from "uvu/assert";
import { compile, load, problemsOf, run } from "./toys.ts";

test("settings reach the core in order", () => {
  const { config } = load(`debug=-1; fork = no
    debug = 4 * 1024 fork=1 # two on a line
    listen=udp:10.0.0.1:5060 advertise gw-1.example:5060
    listen=tcp:[2001:db8::1]:5060
    listen="a.example":5060
    route {}`);
  assert.equal(
    config.map(([, value]) => value),
    [
      -1,
      false,
      4096,
      true,
      "udp:10.0.0.1:5060 advertise gw-1.example:5060",
      "tcp:[2001:db8::1]:5060",
      "a.example:5060",
    ],
  );
});

test("a module loads once under any path or alias, before its parameters", () => {
  const { config } = load(`modparam("tmx", "fr_timer", "30")
    loadmodule "/usr/lib/ser/modules/tm.so" loadmodule("tmx") loadmodule "acc"
    modparam("tm|acc|absent", "label", "a" "b"); route {}`);
  assert.equal(config, [["tm"], ["fr_timer", 30], ["tm label", "ab"], ["acc label", "ab"]]);
});

test("a setting without effect gives a note and the script still loads", () => {
  const { problems } = load('children=4\nmpath="/usr/lib"\nroute {}');
  assert.equal(
    problems.map(({ severity, message }) => `${severity}: ${message}`),
    ["note: children has no effect: there is one process", "note: mpath has no effect: all modules are built in"],
  );
});

test("a script reads its own settings", () => {
  const source = 'pstn.gw = "10.0.0.9" desc "Gateway"\nroute { say("$sel(cfg_get.pstn.gw)"); say(@cfg_get.pstn.gw); }';
  assert.equal(run(source), ["10.0.0.9", "10.0.0.9"]);
});

test("defines and conditionals", () => {
  const said = run(`#!KAMAILIO
    #!define ON
    #!define A 1 # a comment
    #!trydef A 2
    #!define B A + \\
      10
    #!define C 1
    #!redefine C "c"
    loadmodule "tm.so"
    route {
    #!ifdef OFF
      it's not " even valid
      #!ifdef ON
        say("never");
      #!else
        say("never");
      #!endif
    #!else
      count(B); // another
      !!ifndef OFF
        say(C); /* #!endif */
      !!endif
    #!endif
    #!ifdef MOD_tm
      say("A");
    #!endif
    }`);
  assert.equal(said, [11, "c", "A"]);
});

test("subst rewrites strings, and substdef also defines", () => {
  const source = `#!subst "/x([0-9])/<\\1$rm>/"\n#!substdef "!IP!10.0.0.1!g"\nlisten=udp:IP:5060\nroute { say("x1 x2 IP IP"); }`;
  assert.equal(run(source), ["<1INVITE> x2 10.0.0.1 10.0.0.1"]);
  assert.equal(load(source).config, [["listen", "udp:10.0.0.1:5060"]]);
});

test("an included file is found beside the file that names it", () => {
  const files = { "etc/sub/a.cfg": '#!include_file "b.cfg"', "etc/sub/b.cfg": 'say("b");' };
  assert.equal(run('import_file "absent.cfg"\nroute {\ninclude_file "sub/a.cfg"\n}', files), ["b"]);
});

test("an error in an included file names that file", () => {
  const [problem] = compile('route {}\ninclude_file "a.cfg"', { "etc/a.cfg": "\n  debgu=1" }).problems;
  assert.equal([problem.file, problem.line, problem.column], ["etc/a.cfg", 2, 3]);
});

test("a file that includes itself is refused", () => {
  const twice = 'include_file "a.cfg"\n'.repeat(9);
  assert.match(problemsOf(`${twice}route {}`, { "etc/a.cfg": twice }).join(), "includes itself");
});

const SAMPLE = '#!define A \\\n "é"\nroute {\n  say(A); # é\n}\n';
const ENCODINGS = {
  "UTF-8": SAMPLE,
  "UTF-8 with a mark": `\ufeff${SAMPLE}`,
  CRLF: SAMPLE.replaceAll("\n", "\r\n"),
  CR: SAMPLE.replaceAll("\n", "\r"),
  "UTF-16LE": Buffer.from(`\ufeff${SAMPLE}`, "utf16le"),
  "UTF-16BE": Buffer.from(`\ufeff${SAMPLE}`, "utf16le").swap16(),
  "UTF-16 without a mark": Buffer.from(SAMPLE, "utf16le"),
};

for (const [name, bytes] of Object.entries(ENCODINGS)) {
  test(`text in ${name} reaches functions as UTF-8 bytes`, () => assert.equal(run(bytes), ["\xc3\xa9"]));
}

test("a character that ends in the byte A0 survives at the end of a define", () => {
  assert.match(problemsOf("#!define A à\nroute { say(A); }")[0], "à");
});

test("a string in a legacy code page gives a note", () => {
  assert.match(problemsOf(Buffer.from(SAMPLE, "latin1"))[0], "save the file as UTF-8");
});

test.run();
