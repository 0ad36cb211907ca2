import type { Table } from "../../../services/htable/table.ts";
import type { Context, Functions } from "../../context.ts";
import { checked, fn, idle, integer, text } from "../../language/module.ts";
import { refuse } from "../checks.ts";
import { isRehearsed } from "../events.ts";
import { withSynonyms } from "../synonyms.ts";
import { iteratorsOf, matching, matchingRe, operator, split, type Test } from "./selecting.ts";

const MAX_ITERATORS = 16;

function remove(ctx: Context, name: string, part: "key" | "value", test: Test): void {
  const table = ctx.box.tables.get(name);
  if (!isRehearsed(ctx)) for (const { key } of matching(table, part, test)) table.delete(key);
}

const removingByPattern = (part: "key" | "value") =>
  fn({
    about: `Removes the items whose ${part} matches.`,
    args: [checked("table=>pattern", (given) => [split(given)[0], matchingRe(split(given)[1])] as const)],
    run: (ctx: Context, [name, test]) => remove(ctx, name, part, test),
  });

const TEST_ARGUMENTS = [text("table"), operator, text("operand")] as const;

const removing = (part: "key" | "value") =>
  fn({
    about: `Removes the items whose ${part} matches (re), starts with (sw), ends with (ew), is (eq) or is not (ne) the operand.`,
    args: TEST_ARGUMENTS,
    run: (ctx: Context, name, test, operand) => remove(ctx, name, part, test(operand)),
  });

const finding = (part: "key" | "value") =>
  fn({
    about: `Whether there is an item with such a ${part}.`,
    args: TEST_ARGUMENTS,
    run: ({ box }: Context, name, test, operand) => matching(box.tables.get(name), part, test(operand)).length > 0,
  });

function setExpiring(ctx: Context, name: string, key: string, value: string | number, seconds: number): void {
  const table = ctx.box.tables.get(name);
  if (isRehearsed(ctx)) return;
  table.set(key, value);
  if (seconds > 0) table.expireIn(key, seconds);
}

function atIterator(ctx: Context, name: string, change: (table: Table, key: string) => unknown): boolean {
  const { table, item } = iteratorsOf(ctx.box.config).get(name) ?? {};
  if (table && item && !isRehearsed(ctx)) change(table, item.key);
  return item !== undefined;
}

export const functions: Functions = {
  sht_print: fn({
    about: "Logs the first 1,000 items of each table.",
    run({ box }: Context) {
      for (const table of box.tables.all.values())
        for (const { key, value } of table.all().take(1000)) box.core.log.error(`${table.name}=>${key}: ${value}`);
    },
  }),
  sht_rm: fn({
    about: "Removes one item.",
    args: [text("table"), text("key")],
    run: (ctx: Context, name, key) => void (isRehearsed(ctx) || ctx.box.tables.get(name).delete(key)),
  }),
  sht_rm_name_re: removingByPattern("key"),
  sht_rm_value_re: removingByPattern("value"),
  sht_rm_name: removing("key"),
  sht_rm_value: removing("value"),
  ...withSynonyms(["sht_match_name", "sht_has_name"], finding("key")),
  ...withSynonyms(["sht_match_str_value", "sht_has_str_value"], finding("value")),
  sht_reset: fn({
    about: "Removes all items.",
    args: [text("table")],
    run: (ctx: Context, name) => remove(ctx, name, "key", () => true),
  }),
  sht_setxs: fn({
    about: "Sets text that expires after so many seconds.",
    args: [text("table"), text("key"), text("value"), integer("seconds")],
    run: setExpiring,
  }),
  sht_setxi: fn({
    about: "The same for a number.",
    args: [text("table"), text("key"), integer("value"), integer("seconds")],
    run: setExpiring,
  }),
  ...idle("no other route runs until this one ends or waits", "sht_lock", "sht_unlock"),
  sht_iterator_start: fn({
    about: "Starts a walk through a table, which may be changed meanwhile. Up to 16 can be open.",
    args: [text("iterator"), text("table")],
    run({ box }: Context, name, tableName) {
      const [iterators, table] = [iteratorsOf(box.config), box.tables.get(tableName)];
      if (iterators.size >= MAX_ITERATORS && !iterators.has(name)) refuse(name, "is one iterator too many");
      iterators.set(name, { table, rest: table.all() });
    },
  }),
  sht_iterator_next: fn({
    about: "Moves to the next item. False when there is none.",
    args: [text("iterator")],
    run({ box }: Context, name) {
      const iterator = iteratorsOf(box.config).get(name);
      if (iterator) iterator.item = iterator.rest.next().value;
      return iterator?.item !== undefined;
    },
  }),
  sht_iterator_rm: fn({
    about: "Removes that item.",
    args: [text("iterator")],
    run: (ctx: Context, name) => atIterator(ctx, name, (table, key) => table.delete(key)),
  }),
  sht_iterator_sets: fn({
    about: "Sets it to text.",
    args: [text("iterator"), text("value")],
    run: (ctx: Context, name, value) => atIterator(ctx, name, (table, key) => table.set(key, value)),
  }),
  sht_iterator_seti: fn({
    about: "Sets it to a number.",
    args: [text("iterator"), integer("value")],
    run: (ctx: Context, name, value) => atIterator(ctx, name, (table, key) => table.set(key, value)),
  }),
  sht_iterator_setex: fn({
    about: "Sets its expiry.",
    args: [text("iterator"), integer("seconds")],
    run: (ctx: Context, name, seconds) => atIterator(ctx, name, (table, key) => table.expireIn(key, seconds)),
  }),
  sht_iterator_end: fn({
    about: "Ends the walk.",
    args: [text("iterator")],
    run: ({ box }: Context, name) => iteratorsOf(box.config).delete(name),
  }),
};
