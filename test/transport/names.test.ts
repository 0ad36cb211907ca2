import { test } from "uvu";
import * as assert from "uvu/assert";
import { Names } from "../../src/transport/names.ts";
import { seeded, VirtualClock } from "../support/clock.ts";

const lookup = (names, host) =>
  new Promise((resolve) => names.lookup(host, (found) => resolve(found.map(({ text }) => text))));
const locate = (names, domain, transports = ["udp", "tcp"]) =>
  new Promise((resolve) =>
    names.locate(domain, transports, (found) => resolve(found.map((each) => `${each.transport} ${each.host}`))),
  );
const fault = (code) => Object.assign(new Error(code), { code });
const srv = (name, priority = 0, weight = 0) => ({ name, port: 5060, priority, weight });

function fakeNames(zone = {}) {
  const state = { clock: new VirtualClock(), asked: [], errors: [], answer: async () => [{ address: "192.0.2.1" }] };
  const records = async (name) => zone[name] ?? Promise.reject(fault("ENOTFOUND"));
  const addresses = async (host) => {
    state.asked.push(host);
    if (host === "unknown") throw fault("DNS_ENOTFOUND");
    return state.answer();
  };
  const resolver = { addresses, naptr: records, srv: records };
  state.names = new Names(state.clock.newTimers(), (error) => state.errors.push(error), resolver, seeded(1));
  return state;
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
      state.clock.time = now;
      await lookup(state.names, host);
      assert.is(state.asked.length, queries, `${host} at ${now}`);
    }
  }
});

test("while the DNS is down, an old address serves at once, and a new name fails within 1.5 s", async () => {
  const state = fakeNames();
  await lookup(state.names, "a");
  for (const answer of [() => Promise.reject(fault("ETIMEOUT")), () => new Promise(() => {})]) {
    state.answer = answer;
    state.clock.advance(3600_000);
    assert.equal(await lookup(state.names, "a"), ["192.0.2.1"]);
    await new Promise(setImmediate);
  }
  const waiting = lookup(state.names, "b");
  state.clock.advance(1500);
  assert.equal([await waiting, await lookup(state.names, "a")], [[], ["192.0.2.1"]]);
});

test("open queries are bounded", async () => {
  const { names, asked } = fakeNames();
  const results = await Promise.all(Array.from({ length: 100 }, (_, index) => lookup(names, `host${index}`)));
  assert.equal([asked.length, results[63], results[64]], [64, ["192.0.2.1"], []]);
});

test("NAPTR orders the transports that the box speaks, and without it each has its SRV name", async () => {
  const pointer = (order, service, replacement) => ({ order, preference: 0, flags: "S", service, replacement });
  const { names } = fakeNames({
    a: [pointer(30, "SIP+D2U", "u"), pointer(10, "SIPS+D2T", "s"), pointer(20, "SIP+D2T", "t")],
    u: [srv("late", 2), srv("early", 1)],
    t: [srv("stream")],
    s: [srv("secure")],
    "_sip._tcp.b": [srv("only")],
  });
  assert.equal(await locate(names, "a"), ["tcp stream", "udp early", "udp late"]);
  assert.equal([await locate(names, "b"), await locate(names, "b", ["udp"])], [["tcp only"], []]);
});

test("servers of one priority share the calls by weight", async () => {
  const { names } = fakeNames({ "_sip._udp.a": [srv("small", 0, 1), srv("large", 0, 3)] });
  let large = 0;
  for (let call = 0; call < 1000; call++) if ((await locate(names, "a"))[0] === "udp large") large++;
  assert.ok(large > 700 && large < 800, `${large}`);
});

test("the system's resolver knows localhost, and an empty name is merely unknown", async () => {
  const names = new Names(new VirtualClock().newTimers(), assert.unreachable);
  assert.ok((await lookup(names, "localhost")).some((text) => text === "127.0.0.1" || text === "::1"));
  assert.equal(await lookup(names, ""), []);
});

test.run();
