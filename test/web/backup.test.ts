import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect as openFile } from "../../src/store/database.ts";
import { scratch } from "../store/support.ts";
import { connect } from "../support/agent.ts";
import { ringfence } from "../support/wire.ts";
import { onWeb } from "./support.ts";

const usersOf = async (office) => (await office.rpc("user.list")).map(({ name }) => name);
const leftovers = (office) => readdirSync(office.directory).filter((name) => /transit|restore-ready/.test(name));

async function changed(bytes, ...statements) {
  const path = join(scratch(), "copy.db");
  writeFileSync(path, bytes);
  const database = await openFile(path, "write");
  for (const sql of statements) await database.all(sql);
  await database.close();
  return readFileSync(path);
}

test(
  "a backup taken while serving is restored while a call goes on, and phones stay registered",
  onWeb(async (office) => {
    const file = join(scratch(), "office.db");
    const gateway = await office.gateway();
    const ann = await office.phone("201", { classes: ["international"] });
    const bob = await office.user("202");
    assert.is((await office.run("backup", file)).code, 0);
    assert.is(statSync(file).mode & 0o777, 0o600);

    await office.rpc("user.add", ["203"]);
    await bob.register();
    const [caller, callee] = await connect(ann, await ann.authorised("INVITE", "+493012345678"), gateway);
    const { code, err } = await office.run("restore", file);
    assert.is(code, 0, err);

    assert.equal(await usersOf(office), ["201", "202"]);
    await caller.exchange(callee, "BYE");
    assert.match((await office.rpc("call.list"))[0].cause, "caller hung up");
    await connect(ann, await ann.authorised("INVITE", "202"), bob);
    assert.is((await office.rpc("audit.list"))[0].method, "backup.restore");
    assert.equal(leftovers(office), []);
  }),
);

test(
  "a downloaded backup opens on a new box that is not serving, with its passwords",
  onWeb(async (office, { admin }) => {
    const ann = await office.user("201");
    const file = join(scratch(), "office.db");
    await Bun.write(file, await (await (await admin()).fetch("GET", "/backup")).bytes());
    assert.equal(leftovers(office), []);
    await office.kill();
    office.directory = join(scratch(), "new");
    const { code, err } = await ringfence(["restore", file, "--data", office.directory]);
    assert.is(code, 0, err);
    await office.start(office.options);
    assert.is((await ann.register()).status, 200);
  }),
);

test(
  "a file that will not do is refused with the reason, and changes nothing",
  onWeb(async (office, { admin }) => {
    const owner = await admin();
    await office.rpc("user.add", ["201"]);
    const good = Buffer.from(await (await owner.fetch("GET", "/backup")).bytes());
    await office.rpc("user.add", ["202"]);
    for (const [bytes, reason] of [
      [Buffer.alloc(0), /empty/],
      [Buffer.from("extension,name\n".repeat(100)), /not a|damaged/],
      [good.subarray(0, good.length / 2), /damaged/],
      [Buffer.from(good).fill(7, 8192, 16_384), /damaged/],
      [await changed(good, "PRAGMA user_version = 9999"), /newer/],
      [await changed(Buffer.alloc(0), "CREATE TABLE recipes (name)"), /another program|not a Ringfence/],
      [await changed(good, "DROP TABLE trunks"), /trunks/],
      [await changed(good, "DROP TABLE calls"), /calls/],
      [await changed(good, "DROP TABLE audit"), /audit/],
      [await changed(good, "ALTER TABLE dialogs ADD more TEXT"), /dialogs/],
      [
        await changed(good, "CREATE TRIGGER t AFTER INSERT ON audit BEGIN DELETE FROM audit; END"),
        /another program has changed it/,
      ],
    ]) {
      const response = await owner.fetch("PUT", "/backup", bytes);
      const text = await response.text();
      assert.is(response.status, 400, `${reason}: ${text}`);
      assert.match(text, /^Nothing was restored/);
      assert.match(text, reason);
    }
    assert.match((await owner.rpc("backup.restore", ["../ringfence.db"])).error.message, "ringfence restore");
    assert.equal(leftovers(office), []);
    await office.restart();
    assert.equal(await usersOf(office), ["201", "202"]);
  }),
);

test.run();
