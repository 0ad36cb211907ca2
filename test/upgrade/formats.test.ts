import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { MIGRATIONS } from "../../src/store/migrations.ts";
import { scratch } from "../store/support.ts";
import { onWire } from "../support/wire.ts";

/** A trunk's health is not stored. */
const stored = (key, value) => (key === "state" || key === "summary" ? undefined : value);

/** What `found` has of the fields of `wanted`: a later version may show more. */
function limitedTo(wanted, found) {
  if (typeof wanted !== "object" || !wanted || !found) return found;
  if (Array.isArray(wanted)) return found.map((each, at) => limitedTo(wanted[at], each));
  return Object.fromEntries(Object.keys(wanted).map((key) => [key, limitedTo(wanted[key], found[key])]));
}

for (let format = 1; format <= MIGRATIONS.length; format++) {
  const read = (name) => readFileSync(join(import.meta.dir, `format-${format}`, name));
  function unpack(name, folder) {
    writeFileSync(join(folder, name), Bun.gunzipSync(read(`${name}.gz`)));
    return join(folder, name);
  }
  async function isWhole(office) {
    await office.start(office.options);
    for (const [request, shown] of Object.entries(JSON.parse(read("shown.json"), stored))) {
      const [method, ...params] = request.split(" ");
      assert.equal(limitedTo(shown, await office.rpc(method, params)), shown, request);
    }
    assert.is((await office.rpc("status")).bindings, 1);
    assert.is((await (await office.agent({ user: "201" })).register()).status, 200);
  }

  test(
    `a data directory of format ${format} opens whole`,
    onWire(async (office) => {
      await office.kill();
      office.directory = scratch();
      for (const name of ["ringfence.db", "ringfence.db-wal"]) unpack(name, office.directory);
      await isWhole(office);
    }),
  );

  test(
    `a backup of format ${format} is restored whole`,
    onWire(async (office) => {
      await office.kill("SIGTERM");
      assert.is((await office.run("restore", unpack("backup.db", scratch()))).err, "");
      await isWhole(office);
    }),
  );
}

test.run();
