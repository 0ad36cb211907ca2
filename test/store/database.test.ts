import { test } from "uvu";
import * as assert from "uvu/assert";
import { openStore } from "../../src/store/open.ts";
import { joinStatements } from "../../src/store/statement.ts";
import { refused, scratch } from "./support.ts";

const open = () => openStore(scratch(), [["CREATE TABLE t (k INTEGER PRIMARY KEY, v ANY) STRICT"]]);
const insert = (k, v) => ({ sql: "INSERT INTO t VALUES (?, ?)", params: [k, v] });

test("values come back as they went in", async () => {
  const database = await open();
  const values = ["007", "'; DROP TABLE t; é😀", 1.5, 1_900_000_000_000, null, Buffer.from([0, 255])];
  await database.commit(values.map((value, index) => insert(index, value)));
  const rows = await database.all("SELECT v FROM t ORDER BY k");
  assert.equal(
    rows.map(({ v }) => v),
    values,
  );
  await database.close();
});

test("overlapping transactions stay apart, and one that fails leaves nothing", async () => {
  const database = await open();
  const results = await Promise.allSettled([
    database.commit([insert(1, "a")]),
    database.commit([{ sql: "DELETE FROM t" }, insert(2, "b"), insert(2, "again")]),
    database.commit([insert(3, "c")]),
    database.all("SELECT k FROM t"),
    database.close(),
  ]);
  assert.is(results[1].reason.code, "SQLITE_CONSTRAINT");
  assert.equal(results[3].value, [{ k: 1 }, { k: 3 }]);
  await refused(() => database.all("SELECT 1"), /closed/);
});

test("a full disk is a refusal, and the store works afterwards", async () => {
  const database = await open();
  await database.all("PRAGMA max_page_count = 4");
  await refused(() => database.commit([insert(1, "x".repeat(100_000))]), /disk is full/);
  await database.commit([insert(2, "small")]);
  assert.equal(await database.all("SELECT k FROM t"), [{ k: 2 }]);
  await database.close();
});

test("joined statements do what they would have done one by one", async () => {
  const upsert = "INSERT INTO t (k, v) VALUES (?, ?) ON CONFLICT (k) DO UPDATE SET v = excluded.v";
  const statements = [
    ...Array.from({ length: 600 }, (_, index) => ({ sql: upsert, params: [index % 4, index] })),
    ...[0, 1].map((k) => ({ sql: "DELETE FROM t WHERE k = ?", params: [k] })),
    ...[2, 2].map((k) => ({ sql: "UPDATE t SET v = v + 1 WHERE k = ?", params: [k] })),
    { sql: upsert, params: [0, -1] },
  ];
  assert.is(joinStatements(statements).length, 3 + 1 + 2 + 1);
  const database = await open();
  await database.commit(statements);
  assert.equal(await database.all("SELECT * FROM t"), [
    { k: 0, v: -1 },
    { k: 2, v: 600 },
    { k: 3, v: 599 },
  ]);
  await database.close();
});

test.run();
