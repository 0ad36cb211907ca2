import * as v from "valibot";
import { diagnose } from "../../../sms-modem/diagnose.ts";
import { BAUD_RATES, serialLink } from "../../../sms-modem/serial/link.ts";
import { listPorts, maybeSerial, stablePath } from "../../../sms-modem/serial/ports.ts";
import { Failure } from "../../base/failure.ts";
import { acceptRatePrefix } from "../../guard/limits/rates.ts";
import { usersBehind } from "../../services/messaging/letters.ts";
import type { ModemSettings } from "../../services/messaging/modems.ts";
import { accept, matching, quote } from "../../services/settings/values.ts";
import type { Running, Stored } from "../context.ts";
import { defineOperation, type Values } from "../operation.ts";
import { integer, onOrOff, requireChange, text } from "../params.ts";
import { table } from "../render.ts";

const NAME = matching(/^\w[\w.-]{0,31}$/, "use up to 32 of the letters a to z, digits and . _ -");
const PIN = matching(/^(\d{4,8})?$/, "give 4 to 8 digits");
const DEFAULTS = { baud: 115_200, flowControl: false, pin: "", inbox: "", prefixes: [], perMinute: 20, perDay: 1000 };

const count = (about: string, most: number) =>
  v.optional(
    v.pipe(integer("N", about), v.minValue(1, "must be 1 or more"), v.maxValue(most, `must be at most ${most}`)),
  );

const name = text("NAME", "such as gsm");
const device = text("DEVICE", "its serial port, from modem devices");
const options = {
  baud: v.optional(integer("N", `its speed (at first ${DEFAULTS.baud})`)),
  pin: v.optional(text("PIN", "of its SIM. A wrong one is tried only once", { secret: true })),
  inbox: v.optional(text("TARGET", "the user or ring group for texts that are for nobody else")),
  prefixes: v.optional(text("LIST", "it then sends only to these, such as +4915,+4917")),
  perMinute: count(`the most parts that it sends in a minute (at first ${DEFAULTS.perMinute})`, 600),
  perDay: count(`the most parts that it sends in 24 hours (at first ${DEFAULTS.perDay})`, 10_000),
  flowControl: onOrOff("use RTS and CTS"),
};

function acceptDevice(given: string): string {
  const path = given.trim();
  if (/^\/[ -~]{1,255}$/.test(path) && maybeSerial(path)) return stablePath(path);
  throw new Failure(`${quote(given)} is not a serial port: give one such as /dev/ttyUSB0`);
}

function acceptModem(
  context: Stored,
  before: ModemSettings,
  given: Values<typeof options> & { device?: string },
): ModemSettings {
  const { baud = before.baud, inbox = before.inbox, pin, prefixes } = given;
  const device = acceptDevice(given.device ?? before.device);
  const other = context.modems.list().find((modem) => modem.device === device && modem !== before);
  if (other) throw new Failure(`${device} is already the modem ${other.name}`);
  if (!BAUD_RATES.includes(baud)) throw new Failure(`${baud} is not among the speeds ${BAUD_RATES.join(", ")}`);
  if (given.inbox && usersBehind(context, inbox).length === 0)
    throw new Failure(`${quote(inbox)} is not a user, or a ring group of users`);
  return {
    ...before,
    ...(pin !== undefined && { pin: accept(PIN, "PIN", pin, true), isPinSpent: false }),
    device,
    baud,
    inbox,
    prefixes: prefixes === undefined ? before.prefixes : (prefixes.match(/[^\s,;]+/g) ?? []).map(acceptRatePrefix),
    perMinute: given.perMinute ?? before.perMinute,
    perDay: given.perDay ?? before.perDay,
    flowControl: given.flowControl ?? before.flowControl,
  };
}

function view(context: Stored | Running, { pin, isPinSpent: _, ...settings }: ModemSettings) {
  const status = "fleet" in context ? context.fleet.status(settings.name) : undefined;
  const state = status?.state === "ready" ? "Ready" : "Starting";
  const summary = status ? (status.problem ? `Out of service: ${status.problem}` : state) : "No server is running";
  return { ...settings, ...status, hasPin: pin !== "", summary, sentToday: context.outbox.sentBy(settings.name) };
}

function render(modems: readonly ReturnType<typeof view>[]): string[] {
  const rows = modems.map(({ name, device, inbox, operator = "", signal, sentToday, perDay, summary }) => [
    name,
    device,
    inbox,
    operator,
    signal ? `${signal} dBm` : "",
    `${sentToday} of ${perDay}`,
    summary,
  ]);
  return table(["MODEM", "DEVICE", "INBOX", "OPERATOR", "SIGNAL", "IN 24 H", "STATE"], rows, "There are no modems");
}

const REAL_TIME = {
  now: () => performance.now(),
  after(ms: number, action: () => void) {
    const timeout = setTimeout(action, ms);
    return () => clearTimeout(timeout);
  },
};

export const modemOperations = [
  defineOperation({
    name: "modem.add",
    about: "Add a GSM modem for text messages",
    example: "modem add gsm /dev/ttyUSB0 --inbox 201",
    role: "admin",
    params: { name, device, ...options },
    positional: 2,
    async run(context: Stored, given) {
      const blank = { ...DEFAULTS, name: accept(NAME, "modem name", given.name), device: "", isPinSpent: false };
      return view(context, await context.modems.add(() => acceptModem(context, blank, given)));
    },
    render: (modem) => render([modem]),
  }),
  defineOperation({
    name: "modem.set",
    about: "Change a modem",
    example: "modem set gsm --pin 1234",
    role: "admin",
    params: { name, device: v.optional(device), ...options },
    positional: 2,
    async run(context: Stored, { name, ...changes }) {
      requireChange(changes);
      return view(context, await context.modems.put(() => acceptModem(context, context.modems.get(name), changes)));
    },
    render: (modem) => render([modem]),
  }),
  defineOperation({
    name: "modem.list",
    about: "List the modems, with their signal and state",
    example: "modem list",
    role: "viewer",
    params: {},
    run: (context: Stored) => context.modems.list().map((modem) => view(context, modem)),
    render,
  }),
  defineOperation({
    name: "modem.rm",
    about: "Remove a modem. Its queued texts go through another",
    example: "modem rm gsm",
    role: "admin",
    params: { name },
    positional: 1,
    run: async ({ modems }: Stored, { name }) => ({ name: (await modems.remove(name)).name }),
    render: ({ name }) => [`Removed ${name}`],
  }),
  defineOperation({
    name: "modem.devices",
    about: "List the USB and WWAN serial ports. A modem often has several, of which modem test finds the right one",
    example: "modem devices",
    role: "viewer",
    params: {},
    run: ({ modems }: Stored) =>
      listPorts().map(({ path }) => ({
        device: path,
        modem: modems.list().find(({ device }) => device === path)?.name ?? "",
      })),
    render: (all) =>
      table(
        ["DEVICE", "MODEM"],
        all.map(({ device, modem }) => [device, modem]),
        "There are no USB or WWAN serial ports",
      ),
  }),
  defineOperation({
    name: "modem.test",
    about: "Ask a modem about itself, and print a transcript that can be sent in. It changes and sends nothing",
    example: "modem test /dev/ttyUSB2",
    role: "admin",
    audit: false,
    params: { name: text("NAME", "a modem, or a serial port"), baud: options.baud },
    positional: 1,
    async run(context: Stored | Running, { name, baud }) {
      const { modems } = context;
      const device = name.startsWith("/") ? acceptDevice(name) : modems.get(name).device;
      const modem = modems.list().find((each) => each.device === device);
      const settings = { ...DEFAULTS, ...modem, device, ...(baud && { baud }) };
      const test = () => diagnose(serialLink(settings), REAL_TIME);
      const result = await (modem && "fleet" in context ? context.fleet.restart(modem.name, test) : test());
      if (result.transcript.every((line) => !line.startsWith("<"))) throw new Failure(result.transcript.at(-1));
      return result;
    },
    render: ({ transcript }) => transcript,
  }),
];
