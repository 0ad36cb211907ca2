import { copyFileSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect as openFile } from "../../src/store/database.ts";
import { scratch } from "../store/support.ts";
import { connect } from "../support/agent.ts";
import { scriptOf } from "../support/scripts.ts";
import { BINARY, freePort, onWire, ringfence } from "../support/wire.ts";

async function refusesToStart(args, pattern) {
  const data = args.includes("--data") ? [] : ["--data", scratch()];
  const listen = args.includes("-l") ? [] : ["-l", `127.0.0.1:${await freePort()}`];
  const { code, err } = await ringfence(["serve", "--http", "off", ...data, ...listen, ...args]);
  assert.is(code, 1, err);
  assert.match(err, pattern);
  return err.trimEnd().split("\n");
}

test(
  "a port in use, a second server and a directory that cannot be made each give one line and exit 1",
  onWire(async (office) => {
    const file = join(scratch(), "file");
    writeFileSync(file, "");
    for (const [args, pattern] of [
      [["-l", `udp:${office.address}`], /udp:127.0.0.1:\d+: the port is in use/],
      [["-l", `tcp:${office.address}`], /tcp:127.0.0.1:\d+: the port is in use/],
      [["--http", office.address], /http:127.0.0.1:\d+: the port is in use/],
      [["-l", "192.0.2.77"], /does not have that address/],
      [["--data", office.directory], /already running/],
      [["--data", join(file, "data")], /file.data/],
      [["-f", "/nowhere.cfg"], /no such file/],
    ]) {
      assert.is((await refusesToStart(args, pattern)).length, 1);
    }
    assert.ok((await office.rpc("status")).running);
  }),
);

test("a script's error gives file, line, column and the likely fix, and nothing starts", async () => {
  const directory = scratch();
  const file = join(directory, "bad.cfg");
  writeFileSync(file, 'loadmodule "tm.so"\nrequest_route {\n  t_rellay();\n}\n');
  await refusesToStart(["-f", file, "--data", join(directory, "data")], /bad.cfg:3:3.*t_rellay[\s\S]*t_relay/);
  assert.equal(readdirSync(directory), ["bad.cfg"]);
  assert.is((await ringfence(["check", file])).code, 1);
});

test("what `script show` prints passes `check`", async () => {
  const file = join(scratch(), "stock.cfg");
  writeFileSync(file, (await ringfence(["script", "show", "--data", scratch()])).out);
  assert.equal(await ringfence(["check", file]), { code: 0, err: "", out: `${file} is ready to run\n` });
});

test(
  "a store from a newer version is refused, untouched",
  onWire(async (office) => {
    await office.kill("SIGTERM");
    assert.is(office.child.exitCode, 0);
    const path = join(office.directory, "ringfence.db");
    const database = await openFile(path, "write");
    await database.all("PRAGMA user_version = 9999");
    await database.close();
    const before = readFileSync(path);
    await refusesToStart(["--data", office.directory], /newer/);
    assert.ok(readFileSync(path).equals(before));
  }),
);

test("copied alone to an empty directory it runs, and keeps its data private", async () => {
  const directory = join(scratch(), "empty");
  mkdirSync(directory);
  copyFileSync(BINARY, join(directory, "ringfence"));
  const run = Bun.spawnSync(["./ringfence", "user", "add", "201", "--password", "hunter2-hunter2", "--data", "d"], {
    cwd: directory,
    env: {},
  });
  assert.is(run.exitCode, 0, run.stderr.toString());
  assert.is(statSync(join(directory, "d")).mode & 0o777, 0o700);
  assert.not.ok(readFileSync(join(directory, "d/ringfence.db")).includes("hunter2"));
});

test(
  "/healthz answers while SIP is served",
  onWire(
    async (office) => {
      const [url] = /http:\S+/.exec(office.log.join(" "));
      assert.is((await fetch(new URL("/healthz", url))).status, 200);
    },
    { args: ["--http", "127.0.0.1:0"] },
  ),
);

test(
  "with -f, the script alone decides what is challenged",
  onWire(
    async (office) => {
      const stranger = await office.agent();
      assert.is((await stranger.final(stranger.request("INVITE", "201"))).status, 486);
      assert.match((await office.run("script", "show")).out, "Busy Here");
    },
    { script: scriptOf('sl_send_reply("486", "Busy Here");') },
  ),
);

test(
  "accounts, registrations and calls survive kill -9 within two seconds, and the BYEs are routed",
  onWire(async (office) => {
    const gateway = await office.gateway();
    const [ann, bob] = [await office.phone("201", { classes: ["international"] }), await office.phone("202")];
    const inside = await connect(ann, await ann.authorised("INVITE", "202"), bob);
    const outside = await connect(ann, await ann.authorised("INVITE", "+493012345678"), gateway);

    const deadline = performance.now() + 2000;
    // The server shuts other processes out of its store.
    async function saved() {
      const copy = scratch();
      for (const name of ["ringfence.db", "ringfence.db-wal"])
        copyFileSync(join(office.directory, name), join(copy, name));
      const store = await openFile(join(copy, "ringfence.db"), "write");
      return (await store.all("SELECT id FROM dialogs").finally(store.close)).length;
    }
    while ((await saved()) < 2 && performance.now() < deadline) await Bun.sleep(50);
    await office.restart({ signal: "SIGKILL" });

    await inside[1].exchange(inside[0], "BYE");
    await outside[0].exchange(outside[1], "BYE");
    await connect(bob, await bob.authorised("INVITE", "201"), ann);
  }),
);

test.run();
