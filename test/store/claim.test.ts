import { chmodSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { claimDirectory, claimStore } from "../../src/store/claim.ts";
import { dataDirectory } from "../../src/store/directory.ts";
import { refused, scratch, startChild } from "./support.ts";

const modeOf = (path) => statSync(path).mode & 0o777;

test("the data directory is the flag, the variable, or the user's default", () => {
  const env = { HOME: "/home/ann", XDG_DATA_HOME: "/xdg" };
  assert.is(dataDirectory("here", { RINGFENCE_DATA: "/env" }, 0), join(process.cwd(), "here"));
  assert.is(dataDirectory(undefined, { RINGFENCE_DATA: "/env" }, 0), "/env");
  assert.is(dataDirectory(undefined, env, 0), "/var/lib/ringfence");
  assert.is(dataDirectory(undefined, env, 1000), "/xdg/ringfence");
  assert.is(dataDirectory(undefined, { ...env, XDG_DATA_HOME: "relative" }, 1000), "/home/ann/.local/share/ringfence");
});

test("a new or empty directory becomes private, and one in other use keeps its mode", async () => {
  const [fresh, empty, used] = [join(scratch(), "a/b"), scratch(), scratch()];
  writeFileSync(join(used, "notes.txt"), "");
  for (const directory of [empty, used]) chmodSync(directory, 0o755);
  for (const directory of [fresh, empty, used]) await (await claimDirectory(directory)).release();
  assert.equal([fresh, empty, used].map(modeOf), [0o700, 0o700, 0o755]);
  assert.equal(
    readdirSync(fresh).map((name) => modeOf(join(fresh, name))),
    [0o600, 0o600],
  );
});

test("a directory that cannot be made is refused with the cause", async () => {
  const file = join(scratch(), "file");
  writeFileSync(file, "");
  await refused(() => claimDirectory(file), /Cannot write to the data directory .*file: it is not a directory/);
  await refused(() => claimDirectory(join(file, "below")), /not a directory/);
});

test("a second server is refused until the first is killed", async () => {
  const directory = scratch();
  const first = await startChild(join(import.meta.dir, "holder.ts"), directory);
  try {
    await refused(() => claimDirectory(directory, 0), /Another Ringfence server is already running/);
    await refused(() => claimStore(directory, undefined, 0), /is holding/);
  } finally {
    await first.kill();
  }
  await (await claimDirectory(directory, 0)).release();
});

test("a server and commands wait for each other, and hold the store one at a time", async () => {
  const directory = scratch();
  let holders = 0;
  const seen = [];
  async function hold(claiming) {
    const claim = await claiming;
    seen.push(++holders);
    await Bun.sleep(5);
    holders--;
    await claim.release();
  }
  await Promise.all([claimStore(directory), claimStore(directory), claimDirectory(directory, 0)].map(hold));
  assert.equal(seen, [1, 1, 1]);
});

test("a command that waits takes the other way when it opens", async () => {
  const directory = scratch();
  const server = await claimDirectory(directory);
  const answers = [undefined, undefined, "from the server"];
  assert.is(await claimStore(directory, async () => answers.shift()), "from the server");
  await server.release();
});

test.run();
