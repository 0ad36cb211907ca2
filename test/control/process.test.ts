import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readPiped } from "../../src/control/cli/secret.ts";
import { asJson } from "../../src/control/cli/terminal.ts";
import { refused, scratch, startChild } from "../store/support.ts";
import { serve } from "./entry.ts";

const entry = join(import.meta.dir, "entry.ts");

async function command(directory, line, input = "") {
  const argv = [process.execPath, entry, ...line.split(" "), "--data", directory];
  const child = Bun.spawn(argv, { stdin: new Blob([input]), stderr: "pipe" });
  const [status, out, err] = await Promise.all([child.exited, child.stdout.text(), child.stderr.text()]);
  return { status, out, err };
}

async function assertPassword(directory, name, password) {
  const { accounts, settings, stop } = await serve(directory);
  await stop();
  const expected = Bun.MD5.hash(`${name}:${settings.get("realm")}:${password}`, "hex");
  assert.is(accounts.ha1(accounts.get(name), name, "MD5"), expected);
}

test("commands that race each other and a starting server all take effect, and outlive its kill -9", async () => {
  const directory = join(scratch(), "data");
  const adding = ["201", "202", "203", "204", "205"].map((name) => command(directory, `user add ${name}`));
  const server = await startChild(entry, "serve", "--data", directory);
  try {
    for (const { status, err } of await Promise.all(adding)) assert.equal([status, err], [0, ""]);
    assert.is((await command(directory, "census --json")).out, "5\n");
  } finally {
    await server.kill();
  }
  assert.is((await command(directory, "user add 206 --password -", " pass word\r\n")).status, 0);
  await assertPassword(directory, "206", " pass word");
  assert.is(JSON.parse((await command(directory, "user list --json")).out).length, 6);
});

test("a terminal is asked twice for a secret, and does not show it", async () => {
  async function type(directory, ...lines) {
    let screen = "";
    const data = (terminal, bytes) => {
      screen += Buffer.from(bytes);
      if (screen.endsWith(": ")) terminal.write(lines.shift());
    };
    const argv = [process.execPath, entry, "user", "add", "201", "--password", "-", "--data", directory];
    const child = Bun.spawn(argv, { terminal: { data }, timeout: 20_000 });
    const status = await child.exited;
    child.terminal.close();
    assert.not.match(screen, "sesam");
    return status;
  }
  const directory = scratch();
  assert.is(await type(directory, "sesame\r", "sesamo\r"), 1);
  assert.is(await type(directory, "sesame\x03"), 1);
  assert.is(await type(directory, "sesamx\x7fe\r", "sesame\r"), 0);
  await assertPassword(directory, "201", "sesame");
});

test("a piped secret is read as editors save it, or refused", async () => {
  const wide = Buffer.from("\ufeffpäss\r\n", "utf16le");
  for (const bytes of [Buffer.from("päss"), Buffer.from("\ufeffpäss\n  \n"), wide, Buffer.from(wide).swap16()]) {
    assert.is(await readPiped([bytes], "password"), "päss");
  }
  await refused(() => readPiped([Buffer.from("päss", "latin1")], "password"), /not UTF-8/);
  await refused(() => readPiped([Buffer.alloc(5000)], "password"), /too long/);
});

test("JSON output cannot steer a terminal, and keeps its value", () => {
  const text = "é\x1b\x9b\u202e";
  assert.is(asJson(text), '"é\\u001b\\u009b\\u202e"\n');
  assert.is(JSON.parse(asJson(text)), text);
});

test.run();
