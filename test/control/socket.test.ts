import { existsSync, mkdirSync, statSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { askServer } from "../../src/control/cli/client.ts";
import { listenControl, MAX_INPUT } from "../../src/control/socket.ts";
import { SOCKET_FILE } from "../../src/control/socket-path.ts";
import { scratch } from "../store/support.ts";

const shout = async (line) => (line === "quiet" ? undefined : line.toUpperCase());

test("the socket is private, works under a long path, and goes when closed", async () => {
  const directory = join(scratch(), "long".repeat(50));
  mkdirSync(directory);
  const listener = listenControl(directory, shout);
  assert.is(statSync(join(directory, SOCKET_FILE)).mode & 0o777, 0o600);
  assert.is(await askServer(directory, "hello"), "HELLO\n");
  await listener.close();
  assert.not.ok(existsSync(join(directory, SOCKET_FILE)));
  assert.is(await askServer(directory, "hello"), undefined);
});

test("lines are answered in order, also after the client has stopped sending", async () => {
  const directory = scratch();
  const listener = listenControl(directory, (line) => Bun.sleep(1).then(() => shout(line)));
  const socket = connect(join(directory, SOCKET_FILE));
  socket.end("one\r\n\nquiet\ntwo\nunended");
  assert.is(await text(socket), "ONE\nTWO\nUNENDED\n");
  await listener.close();
});

test("a large request and a larger answer arrive whole", async () => {
  const directory = scratch();
  const listener = listenControl(directory, async (line) => line.repeat(5));
  assert.ok((await askServer(directory, "€".repeat(300_000))) === `${"€".repeat(1_500_000)}\n`);
  await listener.close();
});

test("too much input is refused, and others are still served", async () => {
  const directory = scratch();
  const listener = listenControl(directory, shout);
  assert.match(JSON.parse(await askServer(directory, "x".repeat(MAX_INPUT))).error.message, `${MAX_INPUT} bytes`);
  assert.is(await askServer(directory, "next"), "NEXT\n");
  await listener.close();
});

test("a client that leaves before its answer does not disturb the next", async () => {
  const directory = scratch();
  const listener = listenControl(directory, async (line) => {
    leaver.destroy();
    await Bun.sleep(1);
    return line.repeat(200_000);
  });
  const leaver = connect(join(directory, SOCKET_FILE), () => leaver.write("first\nsecond\n"));
  await new Promise((resolve) => leaver.on("close", resolve));
  assert.is((await askServer(directory, "next")).length, 800_001);
  await listener.close();
});

test("closing lets a request that has begun get its answer", async () => {
  const directory = scratch();
  const [begun, finish] = [Promise.withResolvers(), Promise.withResolvers()];
  const listener = listenControl(directory, () => {
    begun.resolve();
    return finish.promise;
  });
  const answer = askServer(directory, "slow");
  await begun.promise;
  const closed = listener.close();
  finish.resolve("done");
  await closed;
  assert.is(await answer, "done\n");
});

test.run();
