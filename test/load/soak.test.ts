import { existsSync, readdirSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertCallsWork, eventually, furnished, LONG, memoryOf, SEED } from "../faults/support.ts";
import { NATIONAL } from "../guard/support.ts";
import { seeded } from "../support/clock.ts";
import { Crowd, offer } from "./crowd.ts";

const TOTAL = LONG ? 1_000_000 : 15_000;
const PER_SECOND = 1500;
const LOSS = 0.01;
const USERS = 200;
const SAMPLES = 20;

/** Each gives the response, and has the status that it must have. */
function errands(random, crowd, phones) {
  const someone = () => phones[Math.floor(random() * phones.length)];
  const text = { body: "Hello", headers: { "Content-Type": "text/plain" } };
  return [
    ["inside call", 200, () => someone().call(someone().user)],
    ["relayed outside call", 200, () => someone().call(NATIONAL, { body: offer("10.0.0.30") })],
    ["busy call", 486, () => someone().call(someone().user, { wish: 486 })],
    ["cancelled call", 487, () => someone().call(NATIONAL, { wish: "ring", body: offer("10.0.0.30") })],
    ["call to nobody", 404, () => someone().call("nobody")],
    ["registration", 200, () => crowd.phone(someone().user).register()],
    ["registration", 200, () => crowd.phone(someone().user).register()],
    ["text", 200, () => someone().ask("MESSAGE", someone().user, text)],
  ];
}

/** The box remembers a response for this long. A later retransmission is challenged anew, or finds its call gone. */
const WAIT_MS = 5000;

/** As a phone would, it tries again after that, and when a busy machine has made the box shed it. */
async function persistently(run, retried) {
  for (let tries = 1; ; tries++) {
    const began = performance.now();
    const response = await run();
    const isForgotten = /stale=true/.test(response.text) || response.byeStatus === 481;
    const isLate = isForgotten && performance.now() - began > WAIT_MS;
    if (!(isLate || response.status === 503) || tries === 5) return response;
    retried[isLate ? "late" : "shed"]++;
    await Bun.sleep(1000);
  }
}

async function prepare(office, crowd, carrier) {
  const phones = Array.from({ length: USERS }, (_, at) => crowd.phone(`u${at}`));
  await office.rpc("trunk.add", { name: "carrier", uri: `sip:${carrier.answerer.address}`, check: 0 });
  await office.rpc("route.add", ["national", ["carrier"]]);
  await office.rpc("settings.set", ["media-relay", "always"]);
  await office.rpc("limit.set", { scope: "user", calls: "100000", callsPerHour: "1000000", minutesPerDay: "1000000" });
  for (const { user, password } of phones) {
    await office.rpc("user.add", { name: user, password });
    await office.rpc("acl.grant", [user, ["national"]]);
  }
  await Promise.all(phones.map((phone) => phone.register()));
  return phones;
}

async function held(office) {
  const { transactions, timers, calls, relayedCalls, mediaPorts } = await office.rpc("status");
  return {
    transactions,
    timers,
    calls,
    relayedCalls,
    mediaPorts,
    descriptors: readdirSync(`/proc/${office.child.pid}/fd`).length,
  };
}

test(
  `after ${TOTAL} calls, registrations and texts with packet loss, memory is flat and nothing is left`,
  furnished(async (peers) => {
    const { office } = peers;
    const [random, loss] = [seeded(SEED), seeded(-SEED)];
    const isLost = () => loss() < LOSS;
    using crowd = await Crowd.open(office, "10.0.0.30", isLost);
    using carrier = await Crowd.open(office, "10.0.0.11", isLost);
    const all = errands(random, crowd, await prepare(office, crowd, carrier));
    // The relay's thread keeps descriptors from the first call on, and SQLite from the first backup.
    await eventually("a backup", () => existsSync(`${office.directory}/automatic-backup.db`));
    for (const [, , run] of all) await run();
    await eventually("no relayed call", async () => (await held(office)).mediaPorts === 0);
    const before = await held(office);

    const [running, memory, wrong, retried, began] = [new Set(), [], [], { shed: 0, late: 0 }, performance.now()];
    for (let count = 1; count <= TOTAL; count++) {
      while (running.size >= 400 || count > ((performance.now() - began) / 1000) * PER_SECOND) await Bun.sleep(2);
      const [name, wanted, run] = all[Math.floor(random() * all.length)];
      const errand = persistently(run, retried).then(({ status, byeStatus = 200 }) => {
        running.delete(errand);
        if (status !== wanted || byeStatus !== 200) wrong.push(`${name}: ${status}, ${byeStatus}`);
      });
      running.add(errand);
      if (count % (TOTAL / SAMPLES) === 0) memory.push(memoryOf(office, "RssAnon"));
    }
    await Promise.all(running);
    const counts = Object.entries(Object.groupBy(wrong, String)).map(([what, { length }]) => `${length} × ${what}`);
    console.log(
      `${Math.round((performance.now() - began) / 1000)} s; anonymous MB: ${memory.join(" ")}; ${retried.shed} shed, ${retried.late} late`,
    );
    assert.equal(counts, []);
    // The short run ends before the first transactions do.
    const mean = (from) => memory.slice(from, from + SAMPLES / 4).reduce((sum, each) => sum + each) / (SAMPLES / 4);
    if (LONG) assert.ok(mean(SAMPLES * 0.75) < mean(SAMPLES * 0.25) * 1.15);

    const isTidy = (now) => now.transactions === 0 && Object.keys(now).every((key) => now[key] <= before[key]);
    await eventually("nothing left", async () => isTidy(await held(office)), 80_000).catch(async () =>
      assert.equal(await held(office), { ...before, transactions: 0 }),
    );
    await office.rpc("route.rm", ["national"]);
    await office.rpc("trunk.rm", ["carrier"]);
    await assertCallsWork(peers);
  }),
);

test.run();
