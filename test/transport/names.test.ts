import { test } from "uvu";
import * as assert from "uvu/assert";
import { Names } from "../../src/transport/names.ts";

const lookup = (names, host) =>
  new Promise((resolve) => names.lookup(host, (found) => resolve(found.map(({ text }) => text))));

function fakeNames() {
  const state = { now: 0, asked: [], errors: [] };
  const resolve = async (host) => {
    state.asked.push(host);
    if (host === "unknown") throw new Error("ENOTFOUND");
    return [{ address: "192.0.2.1" }];
  };
  return Object.assign(state, {
    names: new Names(
      () => state.now,
      (error) => state.errors.push(error),
      resolve,
    ),
  });
}

test("those who wait for one name share a query, and are answered in order even if one throws", async () => {
  const { names, asked, errors } = fakeNames();
  const order = [];
  names.lookup("a", () => order.push(1) && JSON.parse("{"));
  names.lookup("a", () => order.push(2));
  assert.equal(await lookup(names, "a"), ["192.0.2.1"]);
  assert.equal([order, asked, errors.length], [[1, 2], ["a"], 1]);
});

test("an address is remembered for a minute, an unknown name for five seconds", async () => {
  for (const [host, lifetime] of [
    ["a", 60_000],
    ["unknown", 5000],
  ]) {
    const state = fakeNames();
    for (const [now, queries] of [
      [0, 1],
      [lifetime - 1, 1],
      [lifetime, 2],
    ]) {
      state.now = now;
      await lookup(state.names, host);
      assert.is(state.asked.length, queries, `${host} at ${now}`);
    }
  }
});

test("open queries are bounded", async () => {
  const { names, asked } = fakeNames();
  const results = await Promise.all(Array.from({ length: 100 }, (_, index) => lookup(names, `host${index}`)));
  assert.equal([asked.length, results[63], results[64]], [64, ["192.0.2.1"], []]);
});

test("the system's resolver knows localhost, and an empty name is merely unknown", async () => {
  const names = new Names(() => 0, assert.unreachable);
  assert.ok((await lookup(names, "localhost")).some((text) => text === "127.0.0.1" || text === "::1"));
  assert.equal(await lookup(names, ""), []);
});

test.run();
