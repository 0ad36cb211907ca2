/** The box itself, where it runs an image. */
import { Failure, messageOf } from "../../base/failure.ts";
import type { Helper } from "../../services/firmware/helper.ts";
import { readStatus } from "../../services/firmware/status.ts";
import { formatLocal } from "../../services/hours/week.ts";
import { TRANSIT_FILE } from "../../store/backup.ts";
import type { Running } from "../context.ts";
import { defineOperation, needingServer } from "../operation.ts";
import { text, toggle, UsageFailure } from "../params.ts";
import { columns } from "../render.ts";

export function helperOf({ helper }: Running): Helper {
  if (!helper) throw new Failure("Only a box that runs a Ringfence image can do that: here it is the system's job");
  return helper;
}

export const force = toggle("even during calls, which lose their audio if it is relayed");

/** Any of them might be an emergency call. */
export function requireQuiet({ core }: Running, isForced: boolean): void {
  const { length } = core.dialogs.active();
  if (length > 0 && !isForced)
    throw new Failure(`${length === 1 ? "A call is" : `${length} calls are`} in progress: wait, or force it`);
}

const CLOCKS: Readonly<Record<string, string>> = {
  ntp: "set by NTP",
  own: "the box's own clock, since no time server has answered",
  guessed: "a guess, since the box has no clock battery and no time server has answered",
};

async function show(box: Running) {
  const { update, ...status } = await readStatus(helperOf(box));
  const localTime = formatLocal(box.core.timers.clock.wall(), box.settings.get("timezone"));
  const latest = update && { version: update.version, outcome: update.outcome, reason: update.reason };
  return { ...status, update: latest, localTime, clockSource: CLOCKS[status.clock] ?? "" };
}

export const boxOperations = [
  defineOperation({
    name: "box.show",
    about: "Show the image, its latest update, the clock and the disk",
    example: "box show",
    role: "viewer",
    params: {},
    run: show,
    render: ({ board, version, revision, slot, isOnTrial, update, localTime, clockSource, ...more }) =>
      columns([
        ["Image", `${version} (${revision}) for ${board}, in slot ${slot}${isOnTrial ? ", on trial" : ""}`],
        ["Latest update", update ? `${update.version} ${update.outcome}${update.reason && `: ${update.reason}`}` : ""],
        ["Time", `${localTime}, ${clockSource}`],
        ["Data", more.isDataLost ? "damaged: nothing is being saved" : `${more.freeMegabytes} MB free`],
        ["Watchdog", more.watchdog],
      ]),
  }),
  defineOperation({
    name: "box.time",
    about: "Set the clock of a box that reaches no time server",
    example: "box time 2027-01-31T14:30+01:00",
    role: "admin",
    params: { time: text("TIME", "with its zone, such as 2027-01-31T13:30Z") },
    positional: 1,
    async run(box: Running, { time }) {
      const ms = /^20\d\d-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/.test(time) ? Date.parse(time) : Number.NaN;
      if (!(ms > Date.UTC(2026, 0))) throw new Failure("Give the time with its zone, such as 2027-01-31T13:30Z");
      await helperOf(box)("set-time", String(Math.round(ms / 1000)));
      return { localTime: formatLocal(ms, box.settings.get("timezone")) };
    },
    render: ({ localTime }) => [`It is ${localTime}`],
  }),
  defineOperation({
    name: "box.reboot",
    about: "Start the box again",
    example: "box reboot",
    role: "admin",
    params: { force },
    async run(box: Running, { force }) {
      requireQuiet(box, force);
      await helperOf(box)("reboot");
    },
    render: () => ["The box is starting again"],
  }),
  defineOperation({
    name: "box.reset",
    about: "Erase all settings, records and keys, and start again as a new box",
    example: "box reset --erase-everything",
    role: "admin",
    params: { eraseEverything: toggle("yes, all of it"), force },
    async run(box: Running, { eraseEverything, force }) {
      if (!eraseEverything)
        throw new UsageFailure("Nothing was erased: say that everything is to be, with erase-everything");
      requireQuiet(box, force);
      await helperOf(box)("factory-reset");
    },
    render: () => ["The box is starting again, and will ask for its address by DHCP"],
  }),
  defineOperation({
    name: "update.install",
    command: false,
    about: "Check a file that `update` or PUT /update has put in the data directory, and start it on trial",
    example: "update ringfence-pc.update",
    role: "admin",
    params: { file: text("FILE", "its name there"), force },
    async run(box: Running, { file, force }) {
      const helper = helperOf(box);
      if (!TRANSIT_FILE.test(file)) throw new Failure("Install an update with ringfence update, or on the web page");
      requireQuiet(box, force);
      const facts = await helper("install-update", file).catch((error) => {
        throw new Failure(`The update was not installed: ${messageOf(error)}`);
      });
      return { version: facts.one("version") };
    },
    audit: (installed) => installed,
    render: () => [],
  }),
].map(needingServer);
