import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { loadEntries } from "../../src/services/accounts/rows.ts";
import { connect } from "../../src/store/database.ts";
import { MIGRATIONS } from "../../src/store/migrations.ts";
import { openStore, STORE_FILE } from "../../src/store/open.ts";
import { refused, scratch, startChild } from "./support.ts";

const holder = join(import.meta.dir, "holder.ts");
const ONE = ["CREATE TABLE t (a TEXT)", "INSERT INTO t VALUES ('kept')"];

async function made(migrations) {
  const directory = scratch();
  await (await openStore(directory, migrations)).close();
  return directory;
}

/** The -shm file is an index that any reader rebuilds. */
const contents = (directory) =>
  readdirSync(directory)
    .filter((name) => !name.endsWith("-shm"))
    .sort()
    .map((name) => [name, readFileSync(join(directory, name), "hex")]);

async function refusedUntouched(directory, pattern) {
  const before = contents(directory);
  await refused(() => openStore(directory), pattern);
  assert.equal(contents(directory), before);
}

test("a user of format 1 comes through every migration with its hash, in the box's own realm", async () => {
  const directory = scratch();
  const old = await openStore(directory, MIGRATIONS.slice(0, 1));
  const params = ["201", "Ann", "", "", 0, '["national"]', '["MD5"]', '[["201",{"MD5":"abc"}]]'];
  await old.commit([{ sql: "INSERT INTO accounts VALUES (?, ?, ?, ?, ?, ?, ?, ?)", params }]);
  await old.close();
  const store = await openStore(directory);
  const [{ account, hashes }] = await loadEntries(store);
  await store.close();
  assert.equal(
    [account.displayName, [...account.groups], account.realm, hashes.get("201")],
    ["Ann", ["national"], "", { MD5: "abc" }],
  );
});

test("a new store is durable, marked and private, whatever its path holds", async () => {
  const directory = join(scratch(), "a b?c#d%20é");
  mkdirSync(directory);
  const database = await openStore(directory);
  const pragma = async (name) => (await database.all(`PRAGMA ${name}`))[0][name];
  assert.is(await pragma("journal_mode"), "wal");
  assert.is(await pragma("synchronous"), 2);
  assert.is(await pragma("user_version"), MIGRATIONS.length);
  assert.is(await pragma("application_id"), Buffer.from("RngF").readInt32BE());
  const modes = readdirSync(directory).map((name) => [name, statSync(join(directory, name)).mode & 0o777]);
  assert.equal(Object.fromEntries(modes), { "ringfence.db": 0o600, "ringfence.db-wal": 0o600 });
  await database.close();
});

test("an older file gets only the steps that it lacks", async () => {
  const database = await openStore(await made([ONE]), [ONE, ["ALTER TABLE t ADD b INTEGER DEFAULT 7"]]);
  assert.equal(await database.all("SELECT * FROM t"), [{ a: "kept", b: 7 }]);
  await database.close();
});

test("a migration that fails leaves the old version whole", async () => {
  const directory = await made([ONE]);
  await refused(() => openStore(directory, [ONE, ["DELETE FROM t"], ["NONSENSE"]]), /syntax error/);
  const database = await openStore(directory, [ONE]);
  assert.equal(await database.all("SELECT * FROM t"), [{ a: "kept" }]);
  await database.close();
});

test("opening a current file does not write to it", async () => {
  const directory = await made();
  const before = contents(directory);
  await (await openStore(directory)).close();
  assert.equal(contents(directory), before);
});

test("a newer file is refused untouched", async () => {
  await refusedUntouched(await made([...MIGRATIONS, ONE]), /from a newer Ringfence/);
});

test("a newer file whose version is still in the log of a killed process is refused untouched", async () => {
  const directory = await made();
  await (await startChild(holder, directory, "PRAGMA user_version = 999")).kill();
  await refusedUntouched(directory, /from a newer Ringfence \(format 999/);
});

test("another program's files are refused untouched", async () => {
  const directory = scratch();
  const path = join(directory, STORE_FILE);
  for (const text of ["hello", "hello, world\n".repeat(500)]) {
    writeFileSync(path, text);
    await refusedUntouched(directory, /not a Ringfence database/);
  }
  writeFileSync(path, "");
  const other = await connect(path, "write");
  await other.commit([{ sql: "CREATE TABLE songs (title)" }]);
  await other.close();
  await refusedUntouched(directory, /not a Ringfence database/);
});

test("a damaged file is refused untouched", async () => {
  for (const damage of [(bytes) => bytes.fill(0xff, 4096, 8192), (bytes) => bytes.subarray(0, 6000)]) {
    const directory = await made();
    const path = join(directory, STORE_FILE);
    writeFileSync(path, damage(readFileSync(path)));
    await refusedUntouched(directory, /is damaged/);
  }
});

test("a commit survives kill -9", async () => {
  const directory = scratch();
  await (await startChild(holder, directory, "INSERT INTO aliases VALUES ('sales', '201')")).kill();
  const database = await openStore(directory);
  assert.equal(await database.all("SELECT * FROM aliases"), [{ name: "sales", target: "201" }]);
  await database.close();
});

test.run();
