/** core.*, stats.*, cfg.* and pv.*. */
import * as v from "valibot";
import { version } from "../../../../package.json";
import { Failure } from "../../../base/failure.ts";
import type { Adjustable } from "../../../script/language/adjustables.ts";
import { ctime } from "../../../script/modules/pv/surroundings.ts";
import { resetStatistics, type Statistic, statelessCounts, statisticsOf } from "../../../script/statistics.ts";
import { quote } from "../../../services/settings/values.ts";
import { fromWire, toWire } from "../../../sip/text.ts";
import type { Running } from "../../context.ts";
import { choice, text, texts } from "../../params.ts";
import { method } from "./method.ts";

export const VERSION_LINE = `ringfence ${version} (${process.arch === "x64" ? "x86_64" : process.arch}/linux)`;
const PROCESS = "main process";

const names = texts("NAME", "all, a group with its colon such as tmx:, or a name");
const group = text("GROUP", "a module, core, or the group of a setting of the script's own");
const name = text("NAME", "the parameter");

function chosen(box: Running, wanted: readonly string[]): Statistic[] {
  return statisticsOf(box).filter(({ group, name }) =>
    wanted.some((each) => ["all", `${group}:`, name, `${group}:${name}`].includes(each)),
  );
}

function adjustable({ routes, config }: Running, wanted: { group: string; name: string }): Adjustable {
  const found = routes.adjustables(config).find(({ group, name }) => group === wanted.group && name === wanted.name);
  if (!found)
    throw new Failure(`There is no live parameter ${quote(`${wanted.group}.${wanted.name}`)}: cfg.list shows them`);
  return found;
}

const shown = (value: string | number | null): string | number | null =>
  typeof value === "string" ? fromWire(value) : value;

const setting = (verb: string) =>
  method(
    `cfg.${verb} tm fr_timer 5000`,
    "Change a live parameter until the script is loaded again",
    "admin",
    { group, name, value: text("VALUE", "a number or text") },
    (box, given) => {
      adjustable(box, given).set(toWire(given.value));
      return {};
    },
  );

export const coreMethods = [
  method("core.version", "Show the version", "viewer", {}, () => VERSION_LINE),
  method(
    "core.echo a b",
    "Return the parameters",
    "viewer",
    { words: v.optional(texts("WORD", "anything")) },
    (_, { words = [] }) => words,
  ),
  method("core.uptime", "Show since when the server has run", "viewer", {}, ({ core, startedAt }) => {
    const { now, wall } = core.timers.clock;
    const ms = now() - startedAt;
    return { now: ctime(new Date(wall())), up_since: ctime(new Date(wall() - ms)), uptime: Math.floor(ms / 1000) };
  }),
  method("core.ps", "List the processes, of which there is one", "viewer", {}, () => [process.pid, PROCESS]),
  method("core.psx", "The same, as records", "viewer", {}, () => [{ IDX: 0, PID: process.pid, DSC: PROCESS }]),
  method("core.pwd", "Show the server's working directory", "operator", {}, () => [process.cwd()]),
  method("core.arg", "Show its command line", "operator", {}, () => ["ringfence", ...Bun.argv.slice(2)]),
  method("sl.stats", "Count the replies that had no transaction", "viewer", {}, (box) => {
    const { "1xx": _, ...counts } = statelessCounts(box);
    return counts;
  }),

  method("stats.get_statistics all", "Show statistics as lines", "viewer", { names }, (box, { names }) =>
    chosen(box, names).map(({ group, name, value }) => `${group}:${name} = ${value}`),
  ),
  method("stats.fetch tmx:", "Show statistics as text by name", "viewer", { names }, (box, { names }) =>
    Object.fromEntries(chosen(box, names).map(({ group, name, value }) => [`${group}.${name}`, String(value)])),
  ),
  method("stats.fetchn tmx:", "Show statistics as numbers by name", "viewer", { names }, (box, { names }) =>
    Object.fromEntries(chosen(box, names).map(({ group, name, value }) => [`${group}.${name}`, value])),
  ),
  method("stats.reset_statistics tmx:", "Count from 0 again", "operator", { names }, (box, { names }) => {
    resetStatistics(
      box,
      chosen(box, names).map(({ name }) => name),
    );
    return {};
  }),
  method(
    "stats.clear_statistics tmx:",
    "The same, and show what they were",
    "operator",
    { names },
    (box, { names }) => {
      const before = chosen(box, names);
      resetStatistics(
        box,
        before.map(({ name }) => name),
      );
      return chosen(box, names).map(
        ({ group, name, value }, index) => `${group}:${name} = ${value} (${before[index]?.value})`,
      );
    },
  ),

  method(
    "cfg.list tm",
    "List the live parameters",
    "operator",
    { group: v.optional(group) },
    ({ routes, config }, wanted) =>
      routes
        .adjustables(config)
        .filter(({ group }) => (wanted.group ?? group) === group)
        .map(({ group, name }) => `${group}: ${name}`),
  ),
  method(
    "cfg.get tm fr_timer",
    "Show a live parameter, or those of a group",
    "admin",
    { group, name: v.optional(name) },
    (box, { group, name }) => {
      if (name !== undefined) return shown(adjustable(box, { group, name }).get());
      const all = box.routes.adjustables(box.config).filter((each) => each.group === group);
      return Object.fromEntries(all.map((each) => [each.name, shown(each.get())]));
    },
  ),
  method(
    "cfg.help tm fr_timer",
    "Say what a live parameter means",
    "operator",
    { group, name },
    (box, given) => adjustable(box, given).about,
  ),
  ...["set", "seti", "sets", "set_now_int", "set_now_string"].map(setting),

  method("pv.shvGet x", "Show one $shv, or all", "operator", { name: v.optional(name) }, ({ config }, { name }) => {
    const items = [...config.variables]
      .filter(([key]) => key.startsWith("shv "))
      .map(([key, { value }]) => ({
        name: key.slice(4),
        type: typeof value === "number" ? "integer" : "string",
        value: shown(value),
      }));
    if (name === undefined) return { items };
    const found = items.find((item) => item.name === name);
    if (!found) throw new Failure(`The script has no $shv(${name})`);
    return { ...found, type: found.type.replace("integer", "int") };
  }),
  method(
    "pv.shvSet x int 1",
    "Set a $shv",
    "admin",
    { name, type: choice("TYPE", "its type", ["int", "str"]), value: text("VALUE", "a number or text") },
    ({ config }, { name, type, value }) => {
      const cell = config.variables.get(`shv ${name}`);
      if (!cell) throw new Failure(`The script has no $shv(${name})`);
      if (type === "int" && !/^-?\d{1,15}$/.test(value)) throw new Failure(`${quote(value)} is not a whole number`);
      cell.value = type === "int" ? Number(value) : toWire(value);
      return "Ok. Variable set to new value.";
    },
  ),
];
