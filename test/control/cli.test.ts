import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { configurationOperations } from "../../src/control/operations/configuration.ts";
import { scratch } from "../store/support.ts";
import { run, serve } from "./entry.ts";

const split = (line) => (line.match(/"[^"]*"|\S+/g) ?? []).map((word) => word.replaceAll('"', ""));
const wordsOf = ({ command, name }) => command ?? name.replace(".", " ");

function commandLine(directory = scratch()) {
  async function attempt(line) {
    const result = { out: "", err: "" };
    const append = (stream) => (text) => {
      result[stream] += text;
    };
    const terminal = { out: append("out"), err: append("err"), readSecret: async () => "typed" };
    const status = await run(["--data", directory, ...split(line)], terminal);
    return { ...result, status };
  }
  async function ok(line) {
    const { out, err, status } = await attempt(line);
    assert.equal([line, status, err], [line, 0, ""]);
    return out;
  }
  async function fails(line, expected, pattern) {
    const { out, err, status } = await attempt(line);
    assert.equal([line, status, out], [line, expected, ""]);
    assert.match(err, pattern);
  }
  return { directory, ok, fails, json: async (line) => JSON.parse(await ok(`${line} --json`)) };
}

for (const running of [false, true]) {
  test(`an office is set up ${running ? "with" : "without"} a server`, async () => {
    const { directory, ok, fails, json } = commandLine();
    const server = running ? await serve(directory) : undefined;
    try {
      assert.is(await ok("set area-code 030"), "area-code is 030\n");
      assert.is(await ok("get area-code"), "030\n");
      assert.equal(Object.keys(await json("get")).slice(0, 2), ["domain", "country"]);
      assert.match(await ok('user add 007 --name "Ann Smith"'), /^Added user 007\nPassword: \w{16}\n$/);
      assert.not.match(await ok("user add 202 --password hunter2 --json"), /hunter2|password|hash/);
      assert.match((await json("user passwd 202")).password, /^\w{16}$/);
      assert.is(await ok("acl grant 007 national mobile,sms"), "007 has national, mobile, sms\n");
      await ok("acl revoke 007 sms");
      await ok("user lock 007");
      await ok("user set 202 --caller-id 0301234 --digest SHA-256,MD5");
      assert.equal((await ok("user list")).split("\n"), [
        "USER  NAME       CALLER ID  CLASSES          STATE",
        "007   Ann Smith  -          national,mobile  locked",
        "202   -          0301234    -                -",
        "",
      ]);
      assert.equal(JSON.parse(await ok("rpc user.show 202")).algorithms, ["SHA-256", "MD5"]);
      assert.is(await ok("alias add sales 202"), "sales reaches user 202\n");
      assert.match(await ok("user rm 202"), /The alias sales still names 202/);
      await ok("trunk add gw 192.0.2.10:5070 --prefix 00 --channels 4");
      assert.match(await ok("trunk set gw 192.0.2.11"), /gw +sip:192.0.2.11 +as-dialled +00 +4 +10/);
      await fails("user add 007", 1, /^The user 007 already exists\n$/);
      await fails("acl grant 007 internationl", 1, /There is no class/);
      await fails('acl revoke 007 ""', 1, /There is no class/);
      await fails("trunk set gw", 2, /something to change/);
      await fails("rpc no.such", 1, /no method no.such/);
      if (server) assert.ok(server.accounts.find("007").locked);
      else await fails("census", 1, /No server is running/);
    } finally {
      await server?.stop();
    }
    assert.equal(await json("acl show"), [{ name: "007", groups: ["national", "mobile"] }]);
  });
}

test("wrong usage exits with 2 and creates nothing", async () => {
  const { directory, fails } = commandLine(join(scratch(), "data"));
  await fails("", 2, /Usage: ringfence/);
  await fails("user", 2, /Usage: ringfence user/);
  await fails("usr list", 2, /Did you mean user/);
  await fails("user add", 2, /missing required argument 'NAME'/);
  await fails("user add 201 202", 2, /too many arguments/);
  await fails("user add 201 --pasword x", 2, /Did you mean --password/);
  await fails("trunk add gw 192.0.2.1 --channels many", 2, /^--channels must be a whole number/);
  await fails("trunk add gw 192.0.2.1 --format local", 2, /^--format must be one of national/);
  await fails("rpc user.show", 2, /name is missing/);
  await fails("rpc user.show {", 2, /not valid JSON/);
  await fails('user list --data ""', 2, /needs a directory/);
  assert.not.ok(existsSync(directory));
});

test("every command has help with an example that works, and is in the manual", async () => {
  const { ok } = commandLine();
  const manual = readFileSync(join(import.meta.dir, "../../docs/commands.md"), "utf8");
  const removes = ({ name }) => Number(name.endsWith(".rm"));
  for (const operation of configurationOperations.toSorted((a, b) => removes(a) - removes(b))) {
    const help = await ok(`${wordsOf(operation)} --help`);
    for (const part of [`Example:\n  ringfence ${operation.example}\n`, "--data", "--json"]) assert.match(help, part);
    assert.match(manual, `\`${wordsOf(operation)}`);
    await ok(operation.example);
  }
});

test("control characters are escaped in results and errors", async () => {
  const { directory, ok, fails } = commandLine();
  const server = await serve(directory);
  try {
    assert.is(await ok("census"), "0\\x1b[2J\n");
    await fails('user show "a\x1b\nb"', 1, /^There is no user "a\\x1b\\x0ab"\n$/);
    await fails("\x1bboom", 2, /\\x1bboom/);
  } finally {
    await server.stop();
  }
});

test.run();
