import { test } from "uvu";
import * as assert from "uvu/assert";
import { PROFILES } from "../../sms-modem/simulator.ts";
import { MINUTE, MOBILE, texting } from "./support.ts";

const LONG = "A long text, with {braces} and a € sign. ".repeat(5);
const summaryOf = async (office) => (await office.rpc("modem.list"))[0].summary;

for (const [name, profile] of Object.entries(PROFILES)) {
  test(
    `texts go both ways, once, through a modem with ${name}`,
    texting(async ({ ann, plug, pass, write }) => {
      const modem = await plug("gsm", profile, { pin: profile.pin });
      assert.is(await write(ann, "0171-1234567", LONG), 202);
      await pass(2 * MINUTE);
      modem.receive(MOBILE, `${LONG}😀`);
      await pass(2 * MINUTE);
      assert.equal(modem.texts, [`${MOBILE} ${LONG}`]);
      assert.equal(ann.read, [`${MOBILE}: Delivered: "${LONG.slice(0, 30)}..."`, `${MOBILE}: ${LONG}😀`]);
      assert.equal(modem.stored, []);
    }),
  );
}

test(
  "a wrong PIN is tried once, also over restarts, and raises an alert",
  texting(async ({ office, plug, pass, assertAlerts }) => {
    const modem = await plug("gsm", { pin: "1234" }, { pin: "4321" });
    await pass(5 * MINUTE);
    await assertAlerts(/gsm.*refused the PIN/);
    await office.restart();
    await office.rpc("modem.set", { name: "gsm", baud: 9600 });
    await pass(5 * MINUTE);
    assert.is(modem.wrongPins, 1);
    await office.rpc("modem.set", { name: "gsm", pin: "1234" });
    await pass(5000);
    assert.is(await summaryOf(office), "Ready");
    assert.not.match(JSON.stringify([await office.rpc("modem.list"), await office.rpc("audit.list")]), "1234");

    modem.boot();
    await pass(MINUTE);
    assert.equal([await summaryOf(office), modem.isLocked], ["Ready", false]);
  }),
);

test(
  "a hung modem raises one alert, and comes back by itself with what has waited",
  texting(async ({ office, ann, plug, pass, write, assertAlerts }) => {
    const modem = await plug("gsm");
    await pass(1000);
    modem.isHung = true;
    assert.is(await write(ann, MOBILE, "Hello"), 202);
    await pass(20 * MINUTE);
    assert.match(await summaryOf(office), "does not answer");
    await assertAlerts(/gsm is out of service/);
    modem.isHung = false;
    await pass(MINUTE);
    assert.equal(modem.texts, [`${MOBILE} Hello`]);
  }),
);

for (const [name, fault] of Object.entries({
  "has lost the network": { creg: 2 },
  "only seems registered": { sendError: 331 },
})) {
  test(
    `the radio of a modem that ${name} is restarted`,
    texting(async ({ ann, plug, pass, write }) => {
      const modem = await plug("gsm", { ...fault, afterRadioCycle: { creg: 1, sendError: 0 } });
      await write(ann, MOBILE, "Hello");
      await pass(7 * MINUTE);
      assert.equal(
        modem.commands.filter((command) => command.startsWith("+CFUN=")),
        ["+CFUN=4", "+CFUN=1"],
      );
      assert.equal(modem.texts, [`${MOBILE} Hello`]);
    }),
  );
}

test(
  "a modem is chosen by its prefix, and another takes over when it is out of service",
  texting(async ({ office, ann, plug, pass, write }) => {
    const [any, special] = [await plug("any"), await plug("special", {}, { prefixes: "+49171" })];
    await pass(1000);
    for (const number of [MOBILE, "+491601234567"]) await write(ann, number, "One");
    special.creg = 3;
    await pass(MINUTE);
    await write(ann, MOBILE, "Two");
    await pass(1000);
    assert.equal([special.texts, any.texts], [[`${MOBILE} One`], ["+491601234567 One", `${MOBILE} Two`]]);
    const [first, second] = await office.rpc("modem.list");
    assert.equal([first.operator, first.signal, second.problem], ["Test, Net", -73, "the network refuses its SIM"]);
  }),
);

test.run();
