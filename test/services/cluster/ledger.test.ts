import { test } from "uvu";
import * as assert from "uvu/assert";
import { bansKind, bindingsKind, htablesKind } from "../../../src/services/cluster/kinds.ts";
import { Ledger, STATE_MS } from "../../../src/services/cluster/ledger.ts";
import { simulatedOffice } from "../../support/office.ts";
import { scriptOf } from "../../support/scripts.ts";
import { flush, sync } from "./support.ts";

const SCRIPT = scriptOf(
  'save("location");',
  'loadmodule "htable.so"\nmodparam("htable", "htable", "t=>dmqreplicate=1")',
);

async function join(office, id) {
  const { box, database, writeBehind } = office;
  const { timers } = box.core;
  const isCutOff = () => office.isCutOff === true;
  office.ledger = new Ledger({ database, writeBehind, timers, room: 100, tieBreak: id.charCodeAt(0), isCutOff });
  const kinds = { ban: bansKind(box.guard.screen, timers.clock), htable: htablesKind(box.tables, timers.clock) };
  await office.ledger.start({ ...kinds, binding: bindingsKind(box.location, id) });
  return office;
}

function withTwo(body) {
  return async () => {
    const [a, b] = await Promise.all(["a", "b"].map(async (id) => join(await simulatedOffice({ script: SCRIPT }), id)));
    const stream = new Map();
    function pass(ms) {
      const end = Math.max(a.clock.time, b.clock.time) + ms;
      for (const { clock } of [a, b]) clock.advance(end - clock.time);
    }
    const both = () => pass(10) ?? sync(stream, a.ledger, b.ledger);
    await body({ a, b, stream, pass, both }).finally(() => Promise.all([a, b].map(({ database }) => database.close())));
  };
}

const sourcesOf = ({ box }) => box.location.all().map(({ source }) => source);

test(
  "a binding names its holder at the other node, moves with a refresh, and lapses without a word",
  withTwo(async ({ a, b, stream, pass, both }) => {
    const flow = "udp 10.0.0.1 5060 10.0.0.50 5060";
    await (await a.agent({ user: "201", host: "10.0.0.50" })).register({ Expires: 100 });
    await both();
    assert.equal([sourcesOf(a), sourcesOf(b)], [[flow], [`${flow} @a`]]);
    pass(60_000);
    await (await b.agent({ user: "201", host: "10.0.0.50" })).register({ Expires: 100 });
    // The first has lapsed at the node that has not yet heard of the second.
    pass(60_000);
    await flush(stream, a.ledger);
    await both();
    assert.equal([sourcesOf(a), sourcesOf(b)], [[`${flow} @b`], [flow]]);
    pass(41_000);
    assert.equal([sourcesOf(a), sourcesOf(b), a.ledger.waiting, b.ledger.waiting], [[], [], 0, 0]);
  }),
);

test(
  "a deletion while cut off outlasts a restart, and is then no longer kept",
  withTwo(async ({ a, b, both }) => {
    const phone = await a.agent({ user: "201" });
    await phone.register();
    await both();
    a.isCutOff = true;
    await phone.register({ Expires: 0 });
    await a.restart();
    await join(a, "a");
    await both();
    await a.writeBehind.flush();
    assert.equal([sourcesOf(a), sourcesOf(b), await a.database.all("SELECT * FROM unsent_deletions")], [[], [], []]);
  }),
);

test(
  "a change that follows another wins, though its node's clock is behind",
  withTwo(async ({ a, b, both }) => {
    b.clock.step = -60_000;
    a.box.tables.get("t").set("key", "first");
    await both();
    b.box.tables.get("t").set("key", "second");
    await both();
    assert.equal(
      [a, b].map(({ box }) => box.tables.get("t").item("key").value),
      ["second", "second"],
    );
  }),
);

test(
  "a ban ends at the same time everywhere, and the next is twice as long at any node",
  withTwo(async ({ a, b, pass, both }) => {
    const [here, there] = [a, b].map(({ box }) => box.guard.screen.bans);
    here.add("192.0.2.7", "scanning", false);
    await both();
    assert.ok(there.has("192.0.2.7"));
    pass(600_000);
    assert.ok(there.add("192.0.2.7", "scanning", false));
    await both();
    assert.equal(
      here.list().map(({ ms }) => ms),
      [1_200_000],
    );
  }),
);

test(
  "what never lapses is sent again before NATS drops it",
  withTwo(async ({ a, stream, pass, both }) => {
    a.box.tables.get("t").set("key", 1);
    await both();
    for (let day = 0; day < 3; day++) {
      stream.clear();
      pass(STATE_MS * 0.8);
      await flush(stream, a.ledger);
      assert.equal(
        [...stream.values()].map(({ value }) => value),
        ["[1]"],
      );
    }
  }),
);

test.run();
