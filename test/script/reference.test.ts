import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { renderReference } from "../../src/script/language/reference.ts";
import { MODULES } from "../../src/script/modules/all.ts";

test("docs/script-reference.md is what the modules say of themselves", () => {
  const page = readFileSync(join(import.meta.dir, "../../docs/script-reference.md"), "utf8");
  assert.ok(page === renderReference(MODULES), "run `make docs`");
});

test.run();
