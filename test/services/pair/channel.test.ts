import { connect, createServer } from "node:net";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Channel } from "../../../src/services/pair/channel.ts";
import { decodeEntry, Journal } from "../../../src/services/pair/journal.ts";
import { openStore } from "../../../src/store/open.ts";
import { refused, scratch } from "../../store/support.ts";

async function ends(stack, keys) {
  const accepted = Promise.withResolvers();
  const server = createServer(accepted.resolve);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const sockets = [connect(server.address().port, "127.0.0.1"), await accepted.promise];
  stack.defer(() => [server.close(), ...sockets.map((socket) => socket.destroy())]);
  const channels = await Promise.all(sockets.map((socket, at) => Channel.open(socket, keys[at], at === 0)));
  return [...channels, sockets[0]];
}

test("frames pass between two that have the key, and none from one who has another or sends too much", async () => {
  using stack = new DisposableStack();
  const [active, standby] = await ends(stack, ["key", "key"]);
  await active.say({ hello: "ä" });
  assert.equal(await standby.hear(), { hello: "ä" });
  const [stranger, wary] = await ends(stack, ["other", "key"]);
  await stranger.say(1);
  await refused(() => wary.hear(), "another key");
  const [, flooded, socket] = await ends(stack, ["other", "key"]);
  socket.write(Buffer.of(0, 0x10, 0, 0));
  await refused(() => flooded.hear(), "no Ringfence of this pair");
});

test("the journal gives each transaction as it was, and keeps no more than its room", async () => {
  await using stack = new AsyncDisposableStack();
  const [first, second] = [await openStore(scratch()), await openStore(scratch())];
  for (const { close } of [first, second]) stack.defer(close);
  const journal = Object.assign(await Journal.open(first, { id: "1", key: "key" }), { room: 2000 });
  const greet = (user, bytes) => ({
    sql: "INSERT INTO greetings VALUES (?, ?)",
    params: [user, Buffer.alloc(bytes, 200)],
  });
  await journal.database.commit([greet("ann", 3), greet("bob", 5)]);
  await journal.database.commit([greet("ann", 1)]).then(assert.unreachable, () => {});
  await second.commit(decodeEntry(journal.after(0)));
  for (const table of ["greetings", "lineage"])
    assert.equal(await second.all(`SELECT * FROM ${table}`), await first.all(`SELECT * FROM ${table}`));
  await journal.database.commit([greet("cat", 1250)]);
  assert.equal(
    [0, 1, 2, 3].map((serial) => journal.reaches(serial)),
    [false, true, true, false],
  );
});

test.run();
