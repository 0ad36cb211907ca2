import type { Definition } from "../../services/htable/table.ts";
import type { ScriptConfig } from "../config.ts";
import type { Box, ScriptModule } from "../context.ts";
import { refuse, requireRange } from "./checks.ts";
import { raise } from "./events.ts";
import { functions } from "./htable/functions.ts";
import { split } from "./htable/selecting.ts";
import { variables } from "./htable/variables.ts";
import { attributesOf, ignored, OWN_STORE, parametersOf, words } from "./parameters.ts";

const layout = parametersOf((config) => config.tableLayout);

function define(config: ScriptConfig, given: string): void {
  const [name, rest] = given.includes("=>") ? split(given) : [given.trim(), ""];
  const attributes = attributesOf(rest, "size autoexpire dbtable cols dbmode initval updateexpire dmqreplicate");
  const number = (key: string, usual: number) =>
    requireRange(`a value of ${key}`, attributes.get(key) ?? usual, -(2 ** 31), 2 ** 31);
  const [dbtable, columns] = [
    attributes.get("dbtable") ?? "",
    words(attributes.get("cols")?.replaceAll("'", "") ?? ""),
  ];
  if (config.tables.has(name)) refuse(name, "is already a table");
  if (columns.length === 1) refuse(columns.join(), "needs a column for the value beside that of the key");
  const definition: Definition = {
    slots: 2 ** Math.min(14, Math.max(2, number("size", 4))),
    autoexpire: number("autoexpire", 0),
    updatesExpiry: number("updateexpire", 1) !== 0,
    initial: attributes.has("initval") ? number("initval", 0) : null,
    dbtable,
    columns,
    isSaved: number("dbmode", 0) === 1 && dbtable !== "" && columns.length === 0,
    isReplicated: number("dmqreplicate", 0) !== 0,
  };
  config.tables.set(name, definition);
}

function start(box: Box): void {
  box.tables.onExpiry = (table, key, value) => raise(box, `htable:expired:${table}`, { event: { key, value } });
  raise(box, "htable:mod-init");
}

export const htable: ScriptModule = {
  name: "htable",
  about:
    "Tables of keys and values. Each takes 200,000 items of 32 MB in all; beyond that the oldest goes if the table has " +
    "autoexpire, and else the assignment fails. A table keeps its items when the script is reloaded.",
  onLoad: (config) => void config.startups.push(start),
  parameters: {
    htable: {
      about:
        "Defines `NAME=>attribute=value;…`: autoexpire (seconds), updateexpire, initval, dbtable (loaded from the store), " +
        "cols, dbmode (1 writes each change back within two seconds), and dmqreplicate (1 shares it within a cluster). " +
        "size is only reported.",
      kind: "string",
      set: define,
    },
    key_name_column: layout.text("keyColumn", "The column of an imported table that holds the key."),
    key_type_column: layout.text("keyTypeColumn", "The one that holds 1 for an element of an array."),
    value_type_column: layout.text("valueTypeColumn", "The one that holds 1 for a number."),
    key_value_column: layout.text("valueColumn", "The one that holds the value."),
    expires_column: layout.text("expiresColumn", "The one that holds the expiry."),
    array_size_suffix: layout.text("sizeSuffix", 'Names the item with the size of an array. "::size" by default.'),
    db_expires: layout.toggle("keepsExpiry", "Saves and loads each item's expiry. Off by default."),
    ...ignored(OWN_STORE, "db_url fetch_rows"),
    ...ignored("each item has its own timer", "timer_interval timer_procs"),
    ...ignored("in a cluster, dmqreplicate is enough", "enable_dmq dmq_init_sync"),
    ...ignored("there are no KEMI scripts: write the event_route", "event_callback event_callback_mode"),
  },
  functions,
  events: {
    "htable:mod-init": "When the script has been loaded, before its first message.",
    "htable:expired:*": "When an item of that table has expired.",
  },
  variables,
};
