import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { execute } from "../transport/namespace.ts";
import { assertCallsWork, eventually, furnished, logged, newDisk, refusal } from "./support.ts";

const filesOn = (path) => [
  `${path}/data`,
  ...readdirSync(`${path}/data`)
    .filter((name) => name.startsWith("ringfence.db"))
    .map((name) => `${path}/data/${name}`),
];

/** Each with the reason that the owner gets, its cause, and its cure. */
const FULL = [
  /the disk is full|may be full/,
  (path) => Bun.spawnSync(["dd", "if=/dev/zero", `of=${path}/filler`, "bs=1k"]),
  (path) => rmSync(`${path}/filler`),
];
const READ_ONLY = [
  /read-only/,
  (path) => execute("mount", "-o", "remount,ro", path),
  (path) => execute("mount", "-o", "remount,rw", path),
];
/** The kernel makes no disk read-only while a file on it is open for writing. */
const IMMUTABLE = [
  /read-only/,
  (path) => execute("chattr", "+i", ...filesOn(path)),
  (path) => execute("chattr", "-i", ...filesOn(path)),
];
const STALLED = [
  /has not answered/,
  (path) => execute("fsfreeze", "--freeze", path),
  (path) => execute("fsfreeze", "--unfreeze", path),
];

async function moveTo(office, { path }) {
  await office.kill("SIGTERM");
  cpSync(office.directory, join(path, "data"), { recursive: true });
  office.directory = join(path, "data");
}

function survives(name, [reason, cause, cure], { fromStart } = {}) {
  const body = async (peers) => {
    const { office } = peers;
    using disk = newDisk();
    const told = [];
    await using hook = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      fetch: async (request) => Response.json(told.push(await request.json())),
    });
    await office.rpc("settings.set", ["alert-webhook", hook.url.href]);
    const token = (await office.rpc("token.add", ["test"])).token;
    const add = async (name) => {
      const headers = { Authorization: `Bearer ${token}` };
      const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "user.add", params: { name } });
      return (
        (await (await fetch("http://127.0.0.1:8080/rpc", { method: "POST", headers, body })).json()).error?.message ??
        "it was done"
      );
    };
    await moveTo(office, disk);
    if (!fromStart) await office.start(office.options);
    cause(disk.path);
    try {
      if (fromStart) await office.start(office.options);
      await assertCallsWork(peers);
      await logged(office, /Alert: Nothing can be saved/);
      assert.match(await add("204"), reason);
      await assertCallsWork(peers);
      assert.match((await eventually("an alert", () => told.find(({ key }) => key === "disk"))).text, reason);
    } finally {
      cure(disk.path);
    }
    await logged(office, /Alert: The disk takes changes again/);
    await eventually("a well disk", () =>
      office.rpc("status").then(
        ({ diskProblem }) => !diskProblem,
        () => false,
      ),
    );
    assert.is(await add("205"), "it was done");
    await office.restart();
    assert.equal(
      (await office.rpc("user.list")).map(({ name }) => name),
      ["201", "202", "203", "205"],
    );
    assert.equal(
      (await office.rpc("call.list")).map(({ outcome }) => outcome),
      Array(4).fill("answered"),
    );
  };
  test(
    `${name}: calls go on, a change is refused, the owner is told, and all is saved afterwards`,
    furnished(body, { args: ["--http", "127.0.0.1:8080"] }),
  );
}

survives("the disk fills up", FULL);
survives("it is full at the start", FULL, { fromStart: true });
survives("it stops taking writes", IMMUTABLE);
survives("it is read-only at the start", READ_ONLY, { fromStart: true });
survives("it stalls", STALLED);

test(
  "SIGTERM saves what was waiting",
  furnished(async (peers) => {
    await assertCallsWork(peers);
    await peers.office.kill("SIGTERM");
    assert.is(peers.office.child.exitCode, 0);
    await peers.office.start(peers.office.options);
    assert.is((await peers.office.rpc("call.list")).length, 2);
  }),
);

test(
  "SIGTERM on a full disk stops it, and it says what is lost",
  furnished(async (peers) => {
    const { office } = peers;
    using disk = newDisk();
    await moveTo(office, disk);
    await office.start(office.options);
    FULL[1](disk.path);
    await assertCallsWork(peers);
    assert.match(await refusal(office.rpc("backup.create")), /full|space/);
    await office.kill("SIGTERM");
    assert.is(office.child.exitCode, 1);
    assert.match(office.log.at(-1), FULL[0]);
  }),
);

test.run();
