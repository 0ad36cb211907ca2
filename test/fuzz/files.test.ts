/** What an owner hands to the box: scripts, sheets, dumps and FIFO requests. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Failure } from "../../src/base/failure.ts";
import { Requests } from "../../src/control/fifo/lines.ts";
import { RpcError } from "../../src/control/rpc.ts";
import { constantOf } from "../../src/script/language/constants.ts";
import { formatProblem } from "../../src/script/language/problems.ts";
import { loadPolicy, stockScript } from "../../src/script/load.ts";
import { readDump } from "../../src/services/import/mysql-dump.ts";
import { csvLine, parseCsv } from "../../src/services/sheets/csv.ts";
import { simulated } from "../support/office.ts";
import { forAll, unlessRefused } from "./support.ts";

const EXAMPLES = join(import.meta.dir, "../../docs/examples");
const SCRIPTS = [
  stockScript().bytes.toString(),
  ...readdirSync(EXAMPLES)
    .filter((name) => name.endsWith(".cfg"))
    .map((name) => readFileSync(join(EXAMPLES, name), "latin1")),
];
const SCRIPT_WORDS = [
  "if (",
  "$var(x)",
  "$(ru{s.len})",
  "#!define A A A\n",
  "#!ifdef A\n",
  "switch (1) {",
  '=~ "(a|',
  "/*",
  "!",
  "while (1) ",
];

test("a damaged script compiles, or has an error that names its place", () =>
  forAll(300, (dice) => {
    const bytes = Buffer.from(dice.damaged(dice.pick(SCRIPTS), SCRIPT_WORDS), "latin1");
    const { policy, problems } = loadPolicy({ name: "a.cfg", bytes, origin: "saved" });
    const errors = problems.filter(({ severity }) => severity === "error");
    assert.is(policy === undefined, errors.length > 0);
    for (const error of errors) assert.match(formatProblem(error), /^a\.cfg:\d+/);
  }));

test("each operand of a long expression is folded once, however many levels ask", () => {
  let reads = 0;
  const right = {
    kind: "constant",
    get value() {
      return ++reads;
    },
  };
  let expression = { kind: "variable" };
  for (let level = 0; level < 100; level++) {
    expression = { kind: "binary", operator: "^", left: expression, right };
    assert.is(constantOf(expression), undefined);
  }
  assert.is(reads, 1);
});

test("a command with thousands of variables is refused", () => {
  const bytes = Buffer.from(
    `loadmodule "pv.so"\nloadmodule "exec.so"\nroute { exec_msg("echo ${"$rU ".repeat(9000)}"); }`,
  );
  assert.match(loadPolicy({ name: "a.cfg", bytes }).problems[0].message, "more than 256 variables");
});

const DUMP =
  "-- dump\n/*!40101 SET a */;\nCREATE TABLE `grp` (`id` int(10), `grp` varchar(64) DEFAULT '', PRIMARY KEY (`id`));\n" +
  "INSERT INTO `grp` VALUES (1,'it''s \\n'),(2,NULL);\nREPLACE INTO k.subscriber (username, ha1) VALUES ('a', 0x61);\n";

test("a damaged dump is read or refused", () =>
  forAll(2000, async (dice) => {
    const tables = await unlessRefused(Failure, () => readDump(dice.damaged(DUMP)));
    for (const cell of [...(tables?.values() ?? [])].flat().flatMap(Object.values))
      assert.ok(cell === null || typeof cell === "string" || typeof cell === "number");
  }));

test("a table's name of a million letters is read in one pass", () => {
  const name = "a".repeat(1_000_000);
  assert.ok(readDump(`INSERT INTO k.${name} (b) VALUES (1);`).has(name));
});

test("a cell survives an export and an import", () =>
  forAll(1000, async (dice) => {
    const cell = dice
      .damaged('=a;"b",c')
      .slice(0, 900)
      .replace(/\p{Cc}|'|^\s+|\s+$/gu, "x");
    const rows = await parseCsv(`a,b\n${csvLine(["x", cell])}\n`);
    if (!/^=".*"$/.test(cell)) assert.equal(rows[1].cells, ["x", cell]);
  }));

const SHEETS = {
  "user.import": 'extension,password,name,classes\r\n201,secret-201,"Ann, Sales",national mobile\r\n202,,Bob,\r\n',
  "rate.import": "prefix;per minute;per call\n+49;0,01;0\n+4915;0,09;0,1\n",
  "dialplan.import":
    "dpid,pr,match_op,match_exp,match_len,subst_exp,repl_exp,attrs\n1,1,1,^9(\\d+)$,0,^9(\\d+)$,\\1,a\n",
};

test(
  "a damaged sheet is imported or refused",
  simulated(async (office) => {
    for (const [method, file] of Object.entries(SHEETS)) await office.rpc(method, { file });
    await forAll(300, async (dice) => {
      const [method, sheet] = dice.pick(Object.entries(SHEETS));
      const text = dice.damaged(sheet).slice(0, 5000);
      const file = `data:;base64,${Buffer.from(text, dice.pick(["latin1", "utf8", "utf16le"])).toBase64()}`;
      const { error } = JSON.parse(
        await office.ask(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params: { file } })),
      );
      assert.is.not(error?.code, RpcError.Internal, error?.message);
    });
  }),
);

const FIFO = ":t_uac_dlg:a\nMESSAGE\nsip:a@h\n.\nFrom: <sip:b@h>\n.\nhello\n.\n\n:ul_rm:b\nlocation\nann\n\n";

test("whatever came before it, a FIFO request is read whole", () =>
  forAll(1500, async (dice) => {
    const requests = new Requests();
    for (const chunk of dice.chunks(`${dice.damaged(FIFO).slice(0, 100_000)}\n:last:c\none\n\n`))
      assert.ok(requests.add(chunk));
    while ((await requests.next()).command !== "last")
      await unlessRefused(Failure, () => (dice.below(2) ? requests.line("a line") : requests.block(".")));
    assert.is(await requests.line("a line"), "one");
  }));

test.run();
