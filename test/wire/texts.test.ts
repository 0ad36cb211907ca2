/** The real binary and a simulated modem on a real pseudo-terminal. */
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { MOBILE, reading, writing } from "../services/messaging/support.ts";
import { PtyModem } from "../sms-modem/pty.ts";
import { scratch } from "../store/support.ts";
import { connect } from "../support/agent.ts";
import { onWire, ringfence } from "../support/wire.ts";

const LONG = "Some parts ".repeat(16);

async function eventually(office, condition) {
  assert.ok(await office.events.until(condition, 10_000), `not ${condition}\n${office.log.join("\n")}`);
}

/** Ann (201) may text, reads her messages, and is the modem's inbox. */
function withModem(body) {
  return onWire(async (office) => {
    using modem = new PtyModem();
    await office.rpc("settings.set", ["country", "DE"]);
    await office.rpc("settings.set", ["sms-reports", "failures"]);
    const ann = reading(await office.phone("201", { classes: ["sms", "mobile"] }));
    await office.rpc("modem.add", { name: "gsm", device: modem.device, inbox: "201" });
    await modem.until(() => modem.commands.includes("+CMGL=4"));
    /** Kills the box as the modem comes to a step for the nth time, and starts it again. */
    async function crashAt(step, nth, cause) {
      let count = 0;
      // The modem stops at that step. The box may have got there before its 202 has left.
      modem.onStep = (name) => name === step && ++count === nth;
      await cause();
      await modem.until(() => count >= nth);
      await office.restart({ signal: "SIGKILL" });
      await ann.register();
    }
    await body({ office, modem, ann, crashAt });
  });
}

for (const [step, nth, sent] of [
  ["prompting", 1, [1, 2]],
  ["submitted", 1, [1, 1, 2]],
  ["prompting", 2, [1, 2]],
  ["submitted", 2, [1, 2, 2]],
  ["deleting", 2, [1, 2]],
]) {
  test(
    `after kill -9 with the modem at "${step}" for part ${nth}, the parts that go out are ${sent}`,
    withModem(async ({ office, modem, ann, crashAt }) => {
      await crashAt(step, nth, async () => assert.is((await ann.final(await writing(ann, MOBILE, LONG))).status, 202));
      await modem.until(() => modem.submitted.length === sent.length && modem.stored.length === 0);
      assert.equal(
        modem.submitted.map((pdu) => Number(/050003..02(..)/.exec(pdu)[1])),
        sent,
      );
      for (let tries = 0; tries < 200 && (await office.rpc("sms.list"))[0].state !== "delivered"; tries++)
        await Bun.sleep(10);
      assert.equal(
        (await office.rpc("sms.list")).map(({ state }) => state),
        ["delivered"],
      );
    }),
  );
}

for (const step of ["reading", "deleting", "deleted"]) {
  for (const nth of [1, 2]) {
    test(
      `after kill -9 with the modem at "${step}" for part ${nth}, an incoming text arrives once`,
      withModem(async ({ office, modem, ann, crashAt }) => {
        await crashAt(step, nth, () => modem.receive(MOBILE, LONG));
        await modem.until(() => modem.stored.length === 0);
        modem.receive(MOBILE, "End");
        await eventually(office, () => ann.read.includes(`${MOBILE}: End`));
        assert.equal(ann.read, [`${MOBILE}: ${LONG}`, `${MOBILE}: End`]);
      }),
    );
  }
}

test(
  "a modem that is unplugged is noticed, delays no call, and is found again under its stable path",
  withModem(async ({ office, modem, ann }) => {
    modem.unplug();
    await eventually(office, () => office.log.some((line) => /gsm is out of service: it was unplugged/.test(line)));
    await office.kill();
    assert.is((await office.run("sms", "send", "0171 1234567", "Queued without a server")).code, 0);
    await office.start(office.options);
    const bob = await office.phone("202");
    await connect(ann, await ann.authorised("INVITE", "202"), bob);
    assert.match((await office.run("modem", "list")).out, "is not there");
    modem.plug();
    await modem.until(() => modem.texts.length === 1);
    assert.equal(modem.texts, [`${MOBILE} Queued without a server`]);
  }),
);

test(
  "`modem test` prints a transcript without the serial number, and the port has one user at a time",
  withModem(async ({ office, modem }) => {
    const { out } = await office.run("modem", "test", "gsm");
    assert.match(out, /> AT\+CSQ\n< \+CSQ: 20,99\n< OK/);
    assert.match(out, "IMEI: …");
    modem.commands = [];
    await modem.until(() => modem.commands.includes("+CMGL=4"));
    assert.match((await ringfence(["modem", "test", modem.device, "--data", scratch()])).err, "is in use");
    assert.match((await office.run("modem", "add", "x", "/etc/passwd")).err, "not a serial port");
  }),
);

test(
  "an incoming text is posted to the webhook until it is taken, also over a restart",
  withModem(async ({ office, modem }) => {
    const posted = [];
    async function fetch(request) {
      posted.push(await request.json());
      office.events.happened();
      return new Response("", { status: posted.length === 1 ? 500 : 200 });
    }
    await using receiver = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
    await office.rpc("settings.set", ["sms-webhook", receiver.url.href]);
    modem.receive("Shop", "Ready");
    await eventually(office, () => posted.length === 1);
    await office.restart();
    await eventually(office, () => posted.length === 2);
    assert.equal(posted[1], { id: 1, time: posted[0].time, from: "Shop", to: "201", modem: "gsm", text: "Ready" });
  }),
);

test(
  "a reply to the From of an incoming text goes out, and each of two modems sends to its own numbers",
  withModem(async ({ office, modem, ann }) => {
    using other = new PtyModem();
    await office.rpc("modem.add", { name: "other", device: other.device, prefixes: "+49160", inbox: "201" });
    other.receive("+491601234567", "Hello");
    const [, sender] = /<(.*)>/.exec((await ann.expect("MESSAGE")).header("from"));
    for (const to of [sender, MOBILE]) assert.is((await ann.final(await writing(ann, to, "Back"))).status, 202);
    await modem.until(() => modem.texts.length + other.texts.length === 2);
    assert.equal([modem.texts, other.texts], [[`${MOBILE} Back`], ["+491601234567 Back"]]);
  }),
);

test(
  "an emergency call raises an alert by SMS",
  withModem(async ({ office, modem, ann }) => {
    await office.rpc("settings.set", ["alert-sms", MOBILE]);
    await office.gateway();
    ann.request("INVITE", "112");
    await modem.until(() => modem.texts.length > 0);
    assert.match(modem.texts[0], "Ringfence: 201 is calling the emergency number 112");
  }),
);

test(
  "messages that were accepted for an offline user outlast kill -9",
  withModem(async ({ office, ann }) => {
    const bob = reading(await office.user("202"));
    for (const text of ["One", "Two"]) assert.is((await ann.final(await writing(ann, "202", text))).status, 202);
    await office.restart({ signal: "SIGKILL" });
    await bob.register();
    await eventually(office, () => bob.read.length === 2);
    assert.equal(bob.read, ["201: One", "201: Two"]);
  }),
);

test(
  "a wrong PIN is not tried again after kill -9 in the middle of the try",
  withModem(async ({ office, modem, crashAt }) => {
    await crashAt("wrong PIN", 1, () => {
      Object.assign(modem, { pin: "1234", isLocked: true });
      return office.rpc("modem.set", { name: "gsm", pin: "4321" });
    });
    await eventually(office, () => office.log.some((line) => /Alert: .*needs the right PIN/.test(line)));
    assert.is(modem.wrongPins, 1);
  }),
);

test(
  "a restore sends no old text again, and keeps those that are queued now",
  withModem(async ({ office, modem }) => {
    const file = join(scratch(), "office.db");
    modem.unplug();
    await office.rpc("sms.send", [MOBILE, "Old"]);
    await office.run("backup", file);
    await office.rpc("sms.cancel", [1]);
    await office.rpc("sms.send", [MOBILE, "New"]);
    assert.is((await office.run("restore", file)).code, 0);
    modem.plug();
    await modem.until(() => modem.texts.length > 0);
    assert.equal(modem.texts, [`${MOBILE} New`]);
  }),
);

test.run();
