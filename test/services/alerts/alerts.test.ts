import { test } from "uvu";
import * as assert from "uvu/assert";
import { deliverAlerts } from "../../../src/services/alerts/delivery.ts";
import { simulated } from "../../support/office.ts";

/** Starts delivery to a webhook that fails while `state.isDown`. */
async function receiver(office, state = { isDown: false, tries: 0, texts: [] }) {
  await office.rpc("settings.set", ["alert-webhook", "http://127.0.0.1:9/"]);
  const webhook = async ({ text }) => {
    state.tries++;
    if (state.isDown) throw new Error("down");
    state.texts.push(text);
  };
  deliverAlerts({ ...office.box, ...office.box.core }, { webhook });
  return state;
}

async function pass(office, seconds) {
  for (let step = 0; step < seconds; step++) {
    office.advance(1000);
    await new Promise(setImmediate);
  }
}

const raise = (office, key, severity = "warning") => office.box.alerts.raise({ key, severity, text: key });

test(
  "repeats are counted, a storm is cut short, and a critical alert still goes",
  simulated(async (office) => {
    const { texts } = await receiver(office);
    for (let count = 0; count < 1000; count++) raise(office, `matter ${count % 100}`);
    raise(office, "fire", "critical");
    await pass(office, 1);
    assert.equal([texts.length, texts[0]], [14, "fire"]);
    assert.match(texts.at(-1), "more alerts than are sent");
    assert.is((await office.rpc("alert.list")).at(-1).repeats, 9);
  }),
);

test(
  "an alert is tried again ever less often, also after a restart",
  simulated(async (office) => {
    const state = await receiver(office);
    state.isDown = true;
    raise(office, "fire");
    await pass(office, 600);
    assert.is(state.tries, 9);
    assert.is((await office.rpc("alert.list"))[0].problem, "webhook: down");
    await office.restart();
    state.isDown = false;
    await receiver(office, state);
    await pass(office, 5);
    assert.equal(state.texts, ["fire"]);
  }),
);

test(
  "only the latest 500 are kept",
  simulated(async (office) => {
    for (let count = 0; count < 700; count++) raise(office, `matter ${count}`);
    await office.restart();
    assert.is((await office.rpc("alert.list")).length, 500);
  }),
);

test.run();
