/** Calls over a network that loses, repeats and reorders. SEEDS=N runs more of them. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { AutomaticPhone } from "../support/automatic.ts";
import { seeded } from "../support/clock.ts";
import { simulated } from "../support/office.ts";
import { openRelay } from "../support/scripts.ts";

const SEEDS = Number(process.env.SEEDS ?? 12);
const CALLS = 60;
const OUTSIDE = "+493012345678";

/** One datagram in five is lost, but never one message twice running, so every request can get through. */
function unreliable(random) {
  const lostLast = new Set();
  return (text) => {
    const lost = random() < 0.2 && !lostLast.has(text);
    if (lost) lostLast.add(text);
    else lostLast.delete(text);
    const delay = () => 1 + Math.floor(random() ** 3 * 900);
    return lost ? [] : random() < 0.15 ? [delay(), delay()] : [delay()];
  };
}

async function run(office, seed, withTrunk) {
  const { clock, network } = office;
  const random = seeded(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const decide = () => ({ status: pick([200, 200, 200, 486, 404, 503, 603, undefined]), after: random() * 3000 });
  const names = ["201", "202", "203"];
  const agents = [];
  for (const name of names) {
    agents.push(await office.phone(name, { classes: ["international"] }));
    agents.push(await office.agent({ user: name, transport: name === "203" ? "tcp" : "udp" }));
    await agents.at(-1).register({ Contact: `<${agents.at(-1).contact}>;q=${name === "202" ? 0.5 : 0}` });
  }
  if (withTrunk) agents.push(await office.gateway());
  const phones = agents.map((agent) => new AutomaticPhone(agent, clock, decide));

  network.fate = unreliable(random);
  for (let call = 0; call < CALLS; call++) {
    const options = { cancelAfter: pick([undefined, random() * 3000]), talkMs: random() * 5000 };
    clock.after(random() * 20_000, () => pick(phones).call(pick([...names, OUTSIDE]), options));
  }
  office.advance(2 * 3600_000);
  return phones.flatMap((phone) => [...phone.requests.values()]);
}

for (const [policy, script] of [["the stock policy"], ["an open relay", openRelay()]]) {
  for (let seed = 1; seed <= SEEDS; seed++) {
    test(
      `under ${policy}, seed ${seed}: each request is answered and nothing is left`,
      simulated(
        async (office) => {
          const requests = await run(office, seed, script === undefined);
          assert.equal(
            requests.filter(({ final }) => !final).map(({ request }) => request.startLine),
            [],
          );
          assert.ok(requests.some(({ request, final }) => request.method === "BYE" && final.status === 200));
          const { transactions, timers, calls, bindings } = await office.rpc("status");
          assert.equal(
            { transactions, timers, calls, bindings },
            { transactions: 0, timers: 0, calls: 0, bindings: 0 },
          );
          assert.is(office.box.core.transactions.heldBytes, 0);
        },
        { script, seed },
      ),
    );
  }
}

test.run();
