import { test } from "uvu";
import * as assert from "uvu/assert";
import { Configuration } from "../../../src/services/cluster/configuration.ts";
import { openServices } from "../../../src/services/services.ts";
import { openStore } from "../../../src/store/open.ts";
import { scratch } from "../../store/support.ts";
import { seeded } from "../../support/clock.ts";
import { flush, sync } from "./support.ts";

const names = ({ accounts }) => accounts.list().map(({ name }) => name);

/** `alone` is given the services as a command without a server has them. */
async function openNode(stack, directory = scratch(), alone = undefined) {
  const store = await openStore(directory);
  stack.defer(store.close);
  await alone?.(await openServices(store));
  const node = { directory, store, copies: 0 };
  node.replica = await Configuration.open(store, async () => void node.copies++);
  return Object.assign(node, await openServices(node.replica.database));
}

function withTwo(body) {
  return async () => {
    await using stack = new AsyncDisposableStack();
    const [a, b, stream] = [await openNode(stack), await openNode(stack), new Map()];
    await a.accounts.add("201", "first-secret");
    await b.accounts.add("202", "other-secret");
    await b.accounts.add("201", "loses-to-the-cluster");
    const realms = [a, b].map(({ settings }) => settings.get("realm"));
    await sync(stream, a.replica, b.replica);
    await body({ a, b, stream, stack, realms, both: () => sync(stream, a.replica, b.replica) });
  };
}

test(
  "a node that joins keeps what only it has, with the realm of its passwords, and else takes the cluster's",
  withTwo(({ a, b, realms }) => {
    const view = ({ accounts, settings }) => [
      settings.get("realm"),
      accounts.list().map((user) => [user.name, user.realm, accounts.ha1(user, user.name, "MD5")]),
    ];
    const ha1 = (text) => Bun.CryptoHasher.hash("md5", text, "hex");
    const users = [
      ["201", "", ha1(`201:${realms[0]}:first-secret`)],
      ["202", realms[1], ha1(`202:${realms[1]}:other-secret`)],
    ];
    for (const node of [a, b]) assert.equal(view(node), [realms[0], users]);
    assert.is(b.copies, 1);
  }),
);

test(
  "changes reach the other's memory and its listeners, except those that are about one machine",
  withTwo(async ({ a, b, both }) => {
    const heard = [];
    b.accounts.onRevoked((...what) => heard.push(what));
    b.settings.onChange((key) => heard.push([key]));
    await a.trunks.add("kept", "192.0.2.1");
    await a.callPolicies.put("202", "<cpl/>");
    await both();
    const kept = b.trunks.get("kept");
    assert.is(await b.callPolicies.of("202"), "<cpl/>");
    await a.trunks.add("new", "192.0.2.2");
    await a.aliases.add("sales", "201");
    await a.settings.set("country", "DE");
    await a.settings.set("public-address", "198.51.100.1");
    await a.accounts.update("201", { displayName: "Änne 😀" });
    await a.accounts.remove("202");
    await a.certificates.ensure();
    await both();
    assert.equal(heard.sort(), [["202", true], ["country"]]);
    assert.equal(
      [b.trunks.list().length, b.aliases.resolve("sales").target, b.accounts.get("201").displayName],
      [2, "201", "Änne 😀"],
    );
    assert.equal(
      [b.settings.get("public-address"), b.certificates.identity(), await b.callPolicies.of("202")],
      ["", undefined, ""],
    );
    assert.is(b.trunks.get("kept"), kept);
    await b.settings.unset("country");
    await both();
    assert.equal([a.settings.get("country"), await a.replica.waiting(), await b.replica.waiting()], ["", 0, 0]);
  }),
);

test(
  "a lock holds everywhere, and undoes neither a new password nor a removal at another node",
  withTwo(async ({ a, b, both }) => {
    const view = ({ accounts }) =>
      accounts.list().map((user) => [user.name, user.locked, accounts.ha1(user, user.name, "MD5")]);
    await a.accounts.setPassword("201", "not-the-stolen-one");
    await a.accounts.remove("202");
    const [[, , hash]] = view(a);
    for (const name of ["201", "202"]) await b.accounts.update(name, { locked: true });
    await both();
    assert.equal([view(a), view(b)], [[["201", true, hash]], [["201", true, hash]]]);
    await a.accounts.update("201", { locked: false });
    await a.accounts.add("202", "someone-else");
    await both();
    assert.equal(
      view(b).map(([, locked]) => locked),
      [false, false],
    );
  }),
);

test(
  "what a command changes while the server is stopped is shared at the next start",
  withTwo(async ({ a, b, stream, stack }) => {
    await b.store.close();
    const again = await openNode(stack, b.directory, async ({ accounts }) => {
      await accounts.remove("201");
      await accounts.add("203", "third-secret");
    });
    await sync(stream, again.replica, a.replica);
    assert.equal([names(a), again.copies], [["202", "203"], 0]);
  }),
);

test(
  "whatever is changed, sent late or lost with the stream, the nodes end up the same",
  withTwo(async ({ a, b, stream, stack }) => {
    const [nodes, next] = [[a, b, await openNode(stack)], seeded(7)];
    const pick = (list) => list[Math.floor(next() * list.length)];
    const steps = [
      ({ accounts }, name) => (accounts.find(name) ? accounts.remove(name) : accounts.add(name, "some-secret")),
      ({ accounts }, name) => accounts.find(name) && accounts.update(name, { displayName: String(next()) }),
      ({ accounts }, name) => accounts.find(name) && accounts.update(name, { locked: next() < 0.5 }),
      ({ replica }) => flush(stream, replica),
      ({ replica }) => (next() < 0.1 ? stream.clear() : sync(stream, replica)),
    ];
    for (let step = 0; step < 300; step++) await pick(steps)(pick(nodes), pick(["301", "302", "303"]));
    await sync(stream, ...nodes.map(({ replica }) => replica));
    const stored = await openServices(a.store);
    for (const { accounts } of nodes) assert.equal(accounts.list(), stored.accounts.list());
  }),
);

test.run();
