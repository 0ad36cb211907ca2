import { test } from "uvu";
import * as assert from "uvu/assert";
import { LoadWatch } from "../../src/base/load.ts";
import { VirtualClock } from "../support/clock.ts";

const MB = 1 << 20;

function watching(most = 4096 * MB) {
  const clock = new VirtualClock();
  const box = { cpuMs: 0, memory: 50 * MB, done: [] };
  const runtime = { cpuMs: () => box.cpuMs, memory: () => box.memory };
  for (const name of ["expectLoad", "collectYoung", "collect"]) runtime[name] = () => box.done.push(name);
  const watch = new LoadWatch(clock.newTimers(assert.unreachable), most, runtime);
  /** Gives what the runtime was told meanwhile. */
  function pass(ms, { busy = 0, messages = 0, bytes = 500 } = {}) {
    clock.advance(ms);
    box.cpuMs += ms * busy;
    for (let count = 0; count < messages; count++) watch.count(bytes);
    return box.done.splice(0);
  }
  assert.equal(pass(6000, { messages: 512 }), ["collect"]);
  return { box, pass };
}

test("an office's traffic changes nothing, and load wakes the compiler", () => {
  const { pass } = watching();
  assert.equal(pass(60_000, { busy: 0.01, messages: 512 }), []);
  assert.equal(pass(100, { busy: 0.5, messages: 512 }), ["expectLoad"]);
});

test("garbage is collected after a burst only if memory has grown", () => {
  const { box, pass } = watching();
  pass(100, { busy: 1, messages: 512 });
  assert.equal(pass(60_000), []);
  box.memory *= 2;
  pass(60_000, { busy: 1, messages: 512 });
  assert.equal([pass(5000), pass(2000)], [[], ["collect"]]);
});

test("short of memory it collects fully once a second, and large messages count for more", () => {
  const { box, pass } = watching(256 * MB);
  box.memory = 200 * MB;
  const large = { busy: 1, messages: 16, bytes: 65_000 };
  assert.equal(pass(1100, large), ["expectLoad", "collect"]);
  assert.equal(pass(100, large), ["expectLoad", "collectYoung"]);
});

test.run();
