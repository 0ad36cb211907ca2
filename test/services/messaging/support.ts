import * as assert from "uvu/assert";
import { Simulator } from "../../sms-modem/simulator.ts";
import { simulated } from "../../support/office.ts";

export const MOBILE = "+491711234567";
export const MINUTE = 60_000;

const wire = (text) => Buffer.from(text).toString("latin1");

/** Makes a phone take each MESSAGE. `read` lists them, each as "SENDER: TEXT". */
export function reading(phone) {
  phone.read = [];
  const seen = new Set();
  phone.onMessage = (message) => {
    if (message.status || message.method !== "MESSAGE" || phone.isAway) return;
    const status = phone.refuses?.(message) ?? 200;
    phone.reply(message, status);
    const [, sender] = /<sip:([^@]*)/.exec(message.header("from"));
    if (status === 200 && !seen.has(message.callId))
      phone.read.push(`${sender}: ${Buffer.from(message.body, "latin1")}`);
    seen.add(message.callId);
  };
  return phone;
}

/** Text goes in UTF-8, and a Buffer as it is. */
export function writing(phone, to, content, type = "text/plain", headers = {}) {
  const body = typeof content === "string" ? wire(content) : content.toString("latin1");
  return phone.authorised("MESSAGE", to, { body, headers: { "Content-Type": type, ...headers } });
}

/** Plugs a simulated modem in, and adds it. */
async function addModem(office, name, profile = {}, settings = {}) {
  const modem = new Simulator(profile, (ms, action) => office.clock.after(ms, action));
  const device = `/dev/ttyTEST${name}`;
  office.ports.set(device, async (events) => {
    modem.output = (text) => office.clock.after(0, () => events.data(text));
    const close = async () => {
      modem.output = () => {};
    };
    return { write: (text) => modem.input(text), close };
  });
  await office.rpc("modem.add", { name, device, ...settings });
  return modem;
}

/** A test body in Germany, where Ann (201) may text mobiles and Bob (202) may not. Both read their messages. */
export function texting(body, options) {
  return simulated(async (office) => {
    await office.rpc("settings.set", ["country", "DE"]);
    const ann = reading(await office.phone("201", { classes: ["sms", "mobile"] }));
    const bob = reading(await office.phone("202", { classes: ["mobile"] }));
    await body({
      office,
      ann,
      bob,
      pass: (ms) => office.pass(ms),
      plug: (...args) => addModem(office, ...args),
      /** The status of the answer. */
      async write(phone, ...message) {
        const sent = await writing(phone, ...message);
        await office.pass(50);
        return (await phone.final(sent)).status;
      },
      states: async () => (await office.rpc("sms.list")).map(({ state }) => state).reverse(),
      assertAlerts: async (...patterns) => {
        const alerts = (await office.rpc("alert.list")).reverse();
        assert.is(alerts.length, patterns.length, JSON.stringify(alerts));
        for (const [at, pattern] of patterns.entries()) assert.match(alerts[at].text, pattern);
      },
    });
  }, options);
}
