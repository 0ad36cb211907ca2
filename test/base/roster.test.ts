import { test } from "uvu";
import * as assert from "uvu/assert";
import { Roster } from "../../src/base/roster.ts";
import { seeded } from "../support/clock.ts";

test("a roster lists what a Set would, also when things are removed twice", () => {
  const [roster, model, places, random] = [new Roster(), new Set(), [], seeded(1)];
  for (let turn = 0; turn < 2000; turn++) {
    const place = places.at(-1 - Math.floor(random() * 6));
    if (place && random() < 0.7) {
      roster.remove(place);
      model.delete(place.item);
    } else {
      places.push(roster.add(turn));
      model.add(turn);
    }
    assert.equal([roster.size, roster.list()], [model.size, [...model]]);
  }
});

test.run();
