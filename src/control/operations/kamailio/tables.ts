/** The methods for what a script keeps or looks up: htable.*, mqueue.*, pike.*, and the dumps of the store's tables. */
import * as v from "valibot";
import { Failure } from "../../../base/failure.ts";
import { pikeSenders } from "../../../script/modules/pike.ts";
import type { Item, Stored, Table } from "../../../services/htable/table.ts";
import { fromWire, toWire } from "../../../sip/text.ts";
import type { Running } from "../../context.ts";
import { choice, integer, text } from "../../params.ts";
import { method } from "./method.ts";

const htable = text("TABLE", "the name of an htable");
const key = text("KEY", "the item");
const expire = integer("SECONDS", "until it expires");
const [string, number] = [text("VALUE", "text"), integer("VALUE", "a whole number")];
const queue = text("QUEUE", "the name of an mqueue");

const shown = (value: Stored): Stored => (typeof value === "string" ? fromWire(value) : value);

function existing(table: Table, wanted: string): Item {
  const item = table.item(toWire(wanted));
  if (!item) throw new Failure("Key name doesn't exist in htable.");
  return item;
}

/** What is acknowledged is on the disk, for a table that is saved. */
async function change(box: Running, name: string, answer: string, apply: (table: Table) => unknown): Promise<string> {
  const table = box.tables.get(name);
  apply(table);
  if (table.definition.isSaved) await box.rows.flush();
  return answer;
}

function set(box: Running, given: { htable: string; key: string; value: Stored; expire?: number }): Promise<string> {
  const { value, expire } = given;
  return change(box, given.htable, expire === undefined ? "Ok. Key set to new value." : "Ok", (table) => {
    table.set(toWire(given.key), typeof value === "string" ? toWire(value) : value);
    if (expire !== undefined) table.expireIn(toWire(given.key), expire);
  });
}

const dumped = ({ key, value }: Item) => ({
  name: fromWire(key),
  value: shown(value),
  type: typeof value === "number" ? "int" : "str",
});
const reloaded = (name: string) =>
  method(name, "For Kamailio's tools: a change applies at once without it", "operator", {}, () => "Reload OK");

export const tableMethods = [
  method("htable.get ipban 192.0.2.7", "Show an item", "operator", { htable, key }, ({ tables, core }, given) => {
    const table = tables.get(given.htable);
    const item = existing(table, given.key);
    const left = table.msLeft(item);
    const expiry =
      left === undefined
        ? "NEVER"
        : new Date(core.timers.clock.wall() + left).toISOString().slice(0, 19).replace("T", " ");
    return {
      item: {
        name: given.key,
        value: shown(item.value),
        flags: typeof item.value === "string" ? 2 : 0,
        expire: expiry,
      },
    };
  }),
  method("htable.sets names 201 Ann", "Set an item to text", "admin", { htable, key, value: string }, set),
  method("htable.seti ipban 192.0.2.7 1", "Set an item to a number", "admin", { htable, key, value: number }, set),
  method(
    "htable.setxs names 201 Ann 60",
    "Set text that expires",
    "admin",
    { htable, key, value: string, expire },
    set,
  ),
  method(
    "htable.setxi ipban 192.0.2.7 1 60",
    "Set a number that expires",
    "admin",
    { htable, key, value: number, expire },
    set,
  ),
  method(
    "htable.setex ipban 192.0.2.7 60",
    "Set when an item expires",
    "admin",
    { htable, key, expire },
    (box, given) =>
      change(box, given.htable, "Ok", (table) => table.expireIn(existing(table, given.key).key, given.expire)),
  ),
  method("htable.delete ipban 192.0.2.7", "Remove an item", "admin", { htable, key }, (box, given) =>
    change(box, given.htable, "Ok. Key deleted.", (table) => table.delete(existing(table, given.key).key)),
  ),
  method("htable.flush ipban", "Remove all items", "admin", { htable }, (box, given) =>
    change(box, given.htable, "Ok. Htable flushed.", (table) => table.clear()),
  ),
  method(
    "htable.dump ipban",
    "List the items, each as a slot of its own",
    "operator",
    { htable },
    ({ tables }, given) =>
      Array.from(tables.get(given.htable).all(), (item, entry) => ({ entry, size: 1, slot: [dumped(item)] })),
  ),
  method("htable.reload names", "Load a table from its dbtable", "admin", { htable }, ({ tables }, given) =>
    tables.reload(given.htable).then(() => "Ok. Htable reloaded."),
  ),
  method("htable.store names", "Write a table to its dbtable", "admin", { htable }, ({ tables }, given) =>
    tables.store(given.htable).then(() => "Ok. Htable stored."),
  ),
  method("htable.listTables", "List the tables", "viewer", {}, ({ tables }) =>
    Array.from(
      tables.all.values(),
      ({ name, definition: { dbtable, isSaved, autoexpire, updatesExpiry, slots, isReplicated } }) => ({
        ...{ name, dbtable, dbmode: Number(isSaved), expire: autoexpire },
        ...{ updateexpire: Number(updatesExpiry), size: slots, dmqreplicate: Number(isReplicated) },
      }),
    ),
  ),
  method("htable.stats", "Count the items of each table", "viewer", {}, ({ tables }) =>
    Array.from(tables.all.values(), ({ name, size, definition: { slots } }) => ({
      name,
      slots,
      all: size,
      min: 0,
      max: Math.min(1, size),
    })),
  ),

  method("mqueue.get_size jobs", "Count the items of a queue", "viewer", { queue }, ({ queues }, given) => ({
    name: given.queue,
    size: queues.get(given.queue).size,
  })),
  method("mqueue.get_sizes", "Count those of each", "viewer", {}, ({ queues }) =>
    Array.from(queues.all, ([name, { size }]) => ({ name, size })),
  ),
  method("mqueue.fetch jobs", "Take the oldest item", "admin", { queue }, ({ queues }, given) => {
    const item = queues.get(given.queue).take();
    if (!item) throw new Failure("The queue is empty");
    return { key: fromWire(item.key), val: fromWire(item.value) };
  }),

  method(
    "pike.top ALL",
    "List the addresses that pike blocks, or all that it counts",
    "viewer",
    { which: v.optional(choice("WHICH", "which", ["HOT", "ALL"])) },
    (box, { which }) => {
      const list = pikeSenders(box)
        .filter(({ isBlocked }) => isBlocked || which === "ALL")
        .map(({ address, hits, earlierHits, isBlocked }) => ({
          ip_addr: address,
          leaf_hits_prev: earlierHits,
          leaf_hits_curr: hits,
          status: isBlocked ? "HOT" : "OK",
        }));
      return { list, number_of_rows: list.length };
    },
  ),

  method(
    "dialplan.dump 1",
    "List the rules of a set",
    "viewer",
    { dpid: integer("SET", "the set") },
    ({ dialplan }, { dpid }) => ({
      DPID: dpid,
      ENTRIES: dialplan
        .ordered()
        .filter(({ set }) => set === dpid)
        .map((rule) => ({
          ENTRY: {
            ...{
              PRIO: rule.priority,
              MATCHOP: Number(rule.operator === "regex"),
              MATCHEXP: rule.match,
              MATCHLEN: rule.length,
            },
            ...{ SUBSTEXP: rule.substitution, REPLEXP: rule.replacement, ATTRS: rule.attributes },
          },
        })),
    }),
  ),
  method("permissions.addressDump", "List the single addresses of the groups", "viewer", {}, ({ addresses }) =>
    addresses.rules
      .list()
      .filter(({ address }) => !address.includes("/"))
      .map(({ group, address, port, tag }, table) => ({ table, group, item: { ip: address, port, tag } })),
  ),
  method("permissions.subnetDump", "List their subnets", "viewer", {}, ({ addresses }) =>
    addresses.rules
      .list()
      .filter(({ address }) => address.includes("/"))
      .map(({ group, address, port, tag }, id) => {
        const [ip, mask] = address.split("/");
        return { id, group, item: { ip, mask: Number(mask) || mask, port, tag } };
      }),
  ),
  method("domain.dump", "List the domains", "viewer", {}, ({ settings }) => ({
    domains: [settings.get("domain"), ...settings.get("domains")]
      .filter(Boolean)
      .map((domain) => ({ domain, did: domain })),
    attributes: [],
  })),
  reloaded("permissions.addressReload"),
  reloaded("domain.reload"),
];
