import { test } from "uvu";
import * as assert from "uvu/assert";
import { offered, recorded } from "./offered.ts";

const missingFrom = (found, wanted) =>
  [...wanted].flatMap(([thing, names]) =>
    found.has(thing)
      ? names.filter((name) => !found.get(thing).includes(name)).map((name) => `${thing}: ${name}`)
      : thing,
  );

test("no command, flag, method, parameter, setting or word of a script has gone", async () => {
  assert.equal(missingFrom(await offered(), recorded()), []);
});

test("each is recorded, which `make docs` does", async () => {
  assert.equal(missingFrom(recorded(), await offered()), []);
});

test.run();
