import { test } from "uvu";
import * as assert from "uvu/assert";
import { Finished } from "../../src/transaction/finished.ts";
import { KeyIndex } from "../../src/transaction/key-index.ts";
import { seeded, VirtualClock } from "../support/clock.ts";

/** Few values, so that keys collide. */
const poorHash = (key) => (Number(key) % 7) * 0x2000_0001;

test("the index agrees with a Map through growth and collisions", () => {
  const random = seeded(1);
  const [index, model] = [new KeyIndex(poorHash), new Map()];
  for (let step = 0; step < 5000; step++) {
    const key = String(Math.floor(random() * 1000));
    const item = model.get(key);
    assert.is(index.get(key), item);
    if (item) {
      model.delete(key);
      index.delete(item);
      index.delete(item);
    } else {
      index.add(model.set(key, { key }).get(key));
    }
    assert.is(index.size, model.size);
  }
});

test("a finished transaction is found until its time is up, whatever its size, and then nothing is left", () => {
  const random = seeded(2);
  const clock = new VirtualClock();
  const timers = clock.newTimers(assert.unreachable);
  const [finished, model] = [new Finished(timers, poorHash), new Map()];
  for (let step = 0; step < 3000; step++) {
    clock.advance(Math.floor(random() * 40));
    const key = String(Math.floor(random() * 300));
    const known = model.get(key)?.until > clock.time ? model.get(key).remains : undefined;
    assert.equal(finished.find(key), known);
    if (known) continue;
    const remains = { response: "\xff".repeat(random() ** 8 * 66_000), port: step, accepted: random() < 0.5 };
    finished.add(key, remains, 5000);
    model.set(key, { remains, until: clock.time + 5000 });
  }
  clock.advance(5000);
  assert.equal([finished.size, finished.bytes, timers.size], [0, 0, 0]);
});

test.run();
