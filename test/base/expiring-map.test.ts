import { test } from "uvu";
import * as assert from "uvu/assert";
import { ExpiringMap } from "../../src/base/expiring-map.ts";

test("an entry lapses at the end of its lifetime", () => {
  let now = 0;
  const map = new ExpiringMap(4, () => now);
  map.set("a", 1, 100);
  now = 99;
  assert.is(map.get("a"), 1);
  now = 100;
  assert.is(map.get("a"), undefined);
});

test("when it is full, the entry that was set longest ago makes room", () => {
  const map = new ExpiringMap(2, () => 0);
  for (const key of ["a", "b", "a", "c"]) map.set(key, key, 100);
  assert.equal(
    ["a", "b", "c"].map((key) => map.get(key)),
    ["a", undefined, "c"],
  );
  map.delete("a");
  assert.is(map.get("a"), undefined);
});

test.run();
