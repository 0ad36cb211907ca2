import { test } from "uvu";
import * as assert from "uvu/assert";
import { StoreFailure } from "../../src/store/database.ts";
import { openStore } from "../../src/store/open.ts";
import { createWriteBehind } from "../../src/store/write-behind.ts";
import { recordingLog, refused, scratch } from "./support.ts";

function setUp(maxWaiting) {
  const disk = { commits: [], full: false, during() {} };
  const timers = new Set();
  const { log, lines } = recordingLog();
  async function commit(statements) {
    disk.during();
    if (disk.full) throw new StoreFailure("db", "SQLITE_FULL", "disk is full");
    disk.commits.push(statements.map(({ sql }) => sql));
  }
  function schedule(task, ms) {
    assert.ok(ms <= 1000);
    timers.add(task);
    return () => timers.delete(task);
  }
  const writer = createWriteBehind({ commit }, log, schedule, maxWaiting);
  const put = (key, sql) => writer.put(key, () => ({ sql }));
  return { disk, timers, lines, writer, put, tick: () => Promise.all([...timers].map((task) => task())) };
}

test("the latest put for each key is evaluated at the flush, in one transaction", async () => {
  const { disk, writer, put, tick } = setUp();
  let state = "early";
  put("a", "first");
  put("b", "other");
  writer.put("a", () => ({ sql: state }));
  state = "late";
  await tick();
  assert.equal(disk.commits, [["late", "other"]]);
});

test("writes with the same SQL go together, so that they can be joined, and deletions last", async () => {
  const { disk, put, tick } = setUp();
  for (const [key, sql] of ["DELETE", "call", "usage", "call", "DELETE", "usage"].entries()) put(String(key), sql);
  await tick();
  assert.equal(disk.commits, [["call", "call", "usage", "usage", "DELETE", "DELETE"]]);
});

test("a thousand writes do not wait out the delay", async () => {
  const delays = [];
  const schedule = (_, ms) => {
    delays.push(ms);
    return () => {};
  };
  const commits = [];
  const writer = createWriteBehind({ commit: async (all) => commits.push(all.length) }, recordingLog().log, schedule);
  for (let key = 0; key < 1000; key++) writer.put(String(key), () => ({ sql: "write" }));
  assert.equal(delays, [800, 0]);
});

test("there is no timer and no write while idle", async () => {
  const { disk, timers, writer, put, tick } = setUp();
  assert.is(timers.size, 0);
  put("a", "a");
  put("b", "b");
  assert.is(timers.size, 1);
  await tick();
  assert.is(timers.size, 0);
  put("c", "c");
  writer.forget("c");
  assert.is(timers.size, 0);
  await writer.flush();
  assert.equal(disk.commits, [["a", "b"]]);
});

test("a disk error is logged once and retried, without undoing later puts and forgets", async () => {
  const { disk, lines, writer, put, tick } = setUp();
  for (const key of ["kept", "replaced", "forgotten"]) put(key, key);
  disk.full = true;
  disk.during = () => {
    put("replaced", "newer");
    writer.forget("forgotten");
    disk.during = () => {};
  };
  await tick();
  await refused(writer.flush, /disk is full/);
  disk.full = false;
  await tick();
  assert.equal(disk.commits, [["kept", "newer"]]);
  assert.is(lines.length, 2);
  assert.match(lines[0], /error .*disk is full/);
  assert.match(lines[1], /works again/);
});

test("what waits is bounded", async () => {
  const { disk, lines, put, tick } = setUp(2);
  for (const key of ["a", "b", "c", "d"]) put(key, key);
  put("a", "newer");
  await tick();
  assert.equal(disk.commits, [["newer", "b"]]);
  assert.is(lines.length, 1);
});

test("a faulty write is dropped and logged, and the others are saved", async () => {
  const database = await openStore(scratch(), [["CREATE TABLE t (v INTEGER NOT NULL)"]]);
  const { log, lines } = recordingLog();
  const writer = createWriteBehind(database, log);
  for (const value of [1, 2, null, 4])
    writer.put(`row ${value}`, () => ({ sql: "INSERT INTO t VALUES (?)", params: [value] }));
  writer.put("thrower", () => JSON.parse("{"));
  await writer.flush();
  assert.equal(await database.all("SELECT v FROM t"), [{ v: 1 }, { v: 2 }, { v: 4 }]);
  assert.match(lines.join(""), /Cannot save thrower.*Cannot save row null/s);
  await database.close();
});

test.run();
