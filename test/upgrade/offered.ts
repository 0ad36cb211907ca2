/** All that the program offers by name. Run as a program, it adds what is new to offered.txt, and never removes a line. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { addBackups } from "../../src/control/cli/backups.ts";
import { runCli } from "../../src/control/cli/cli.ts";
import { addFirmware } from "../../src/control/cli/firmware.ts";
import { addSerctl } from "../../src/control/cli/serctl.ts";
import { addWatching } from "../../src/control/cli/watching.ts";
import { COMMANDS } from "../../src/control/fifo/commands.ts";
import { OPERATIONS } from "../../src/control/operations/all.ts";
import { MODULES } from "../../src/script/modules/all.ts";
import { SETTINGS } from "../../src/services/settings/table.ts";

const FILE = join(import.meta.dir, "offered.txt");
const SCRIPT_TABLES = ["functions", "variables", "keywords", "transformations", "parameters", "events"];

function commandsUnder(command, path) {
  const flags = command.options.flatMap(({ short, long }) => [short, long].filter(Boolean));
  return [[path, flags], ...command.commands.flatMap((each) => commandsUnder(each, `${path} ${each.name()}`))];
}

async function commands() {
  // The page's files exist only in a build.
  Bun.plugin({
    name: "no page",
    setup: (build) => build.module("ringfence:ui", () => ({ exports: { default: {} }, loader: "object" })),
  });
  const { addServe } = await import("../../src/serve-command.ts");
  let root = {};
  function extend(program, tools) {
    root = program;
    for (const add of [addServe, addWatching, addBackups, addFirmware, addSerctl]) add(program, tools);
  }
  await runCli({ argv: ["--help"], operations: OPERATIONS, extend, terminal: { out() {}, err() {} } });
  return commandsUnder(root, "ringfence");
}

/** Each thing with its names. A method's parameters are numbered, since their order is offered too. */
export async function offered() {
  return new Map([
    ...(await commands()),
    ...OPERATIONS.map(({ name, params }) => [`rpc ${name}`, Object.keys(params).map((key, at) => `${at}=${key}`)]),
    ["fifo", Object.keys(COMMANDS)],
    ["settings", Object.keys(SETTINGS)],
    ["modules", MODULES.flatMap(({ name, aliases = [] }) => [name, ...aliases])],
    ...MODULES.flatMap((module) =>
      SCRIPT_TABLES.filter((table) => module[table]).map((table) => [
        `${table} of ${module.name}`,
        Object.keys(module[table]),
      ]),
    ),
  ]);
}

export function recorded() {
  const lines = readFileSync(FILE, "utf8").split("\n").filter(Boolean);
  return new Map(lines.map((line) => line.split("\t")).map(([thing, ...names]) => [thing, names]));
}

if (import.meta.main) {
  const all = recorded();
  for (const [thing, names] of await offered()) all.set(thing, [...new Set([...(all.get(thing) ?? []), ...names])]);
  writeFileSync(
    FILE,
    Array.from(all, ([thing, names]) => `${[thing, ...names].join("\t")}\n`)
      .sort()
      .join(""),
  );
}
