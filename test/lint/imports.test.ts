import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";

/** The lines that the check prints for a source tree. */
async function check(files) {
  const root = scratch();
  for (const [file, text] of Object.entries(files)) await Bun.write(join(root, file), text);
  const { exitCode, stderr } = Bun.spawnSync([process.execPath, join(import.meta.dir, "imports.ts"), root]);
  const lines = stderr.toString().replaceAll(`${root}/`, "").split("\n").filter(Boolean);
  assert.is(exitCode, lines.length > 0 ? 1 : 0);
  return lines;
}

test("imports may point down and sideways", async () => {
  const problems = await check({
    "app.ts": 'import "./web/server.ts";',
    "sip/a.ts": 'import "../base/a.ts"; import "../store/a.ts"; import "node:os"; // import "../proxy/a.ts";',
    "guard/numbers/a.ts": 'import "../../services/a.ts";',
    "services/a.ts": 'import "../guard/a.ts"; import "../proxy/a.ts";',
    "script/a.ts": 'import "../control/a.ts";',
    "control/a.ts": 'import "../script/a.ts";',
    "store/database.ts": 'import "sqlite3";',
  });
  assert.equal(problems, []);
});

test("an import that points up is found in every form", async () => {
  const forms = [
    "import @;",
    "import { unused } from @;",
    "import type A from @;",
    "import type * as a from @;",
    "import type { A } from @;",
    "import {\n  type A,\n  type B as C,\n} from @;",
    "export * from @;",
    "export type { A } from @;",
    "export { type A } from @;",
    "export type * from @;",
    "await import(@);",
    "require(@);",
    "let a: import(@).A;",
  ];
  const files = forms.map((form, index) => [`sip/${index + 10}.ts`, form.replace("@", '"../transport/a.ts"')]);
  const expected = files.map(([file]) => `${file} imports transport/a.ts, which is in a higher layer`);
  assert.equal(await check(Object.fromEntries(files)), expected);
});

test("leaves, wiring, tests, SQLite and new folders each have their rule", async () => {
  const problems = await check({
    "app.ts": 'import "../test/a.ts";',
    "extra/a.ts": "",
    "services/a.ts": 'import type { Database } from "sqlite3";',
    "store/a.ts": 'import "../sip/a.ts";',
    "web/a.ts": 'import "../app.ts";',
  });
  assert.equal(problems, [
    "app.ts imports ../test/a.ts, which belongs to the tests",
    "extra/a.ts is in a folder that has no layer: give it one in test/lint/imports.ts",
    "services/a.ts imports sqlite3, which only store/database.ts may",
    "store/a.ts imports sip/a.ts, which is in a higher layer",
    "web/a.ts imports app.ts, which is in a higher layer",
  ]);
});

test.run();
