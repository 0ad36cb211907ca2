/** How a script names the items that it means. */
import type { Item, Table } from "../../../services/htable/table.ts";
import { checked, type Value } from "../../language/module.ts";
import { posixRegex } from "../../language/posix-regex.ts";
import { int } from "../../language/values.ts";
import { refuse } from "../checks.ts";
import { ownPart } from "../parameters.ts";

export const iteratorsOf = ownPart(
  () => new Map<string, { table: Table; rest: Iterator<Item>; item?: Item | undefined }>(),
);

export function split(place: string): [string, string] {
  const [, name = "", key = ""] = /^\s*([^=\s]+)\s*=>(.*)$/s.exec(place) ?? refuse(place, "is not TABLE=>KEY");
  return [name, key];
}

export type Test = (text: string) => boolean;

export function matchingRe(operand: string): Test {
  const pattern = posixRegex(operand, { ignoreCase: true, lines: true });
  return (text) => pattern.test(text);
}

const OPERATORS: Readonly<Record<string, (operand: string) => Test>> = {
  re: matchingRe,
  sw: (operand) => (text) => text.startsWith(operand),
  ew: (operand) => (text) => text.endsWith(operand),
  eq: (operand) => (text) => text === operand,
  ne: (operand) => (text) => text !== operand,
};

export const operator = checked(
  "op",
  (name) => (Object.hasOwn(OPERATORS, name) && OPERATORS[name]) || refuse(name, "is not re, sw, ew, eq or ne"),
);

export function matching(table: Table, part: "key" | "value", test: Test): Item[] {
  return [...table.all().filter((item) => typeof item[part] === "string" && test(item[part]))];
}

/** The operators of `$shtcn` and `$shtcv`. */
export function count(table: Table, part: "key" | "value", given: string): Value {
  const [mark, rest] = [given.slice(0, 2), given.slice(2)];
  if (mark === "**") return table.size;
  if (mark === "eq" && part === "value") return [...table.all()].filter(({ value }) => value === int(rest)).length;
  const named = OPERATORS[{ "~~": "re", "~%": "ew", "%~": "sw", "==": "eq" }[mark] ?? ""];
  try {
    return matching(table, part, named ? named(rest) : matchingRe(given)).length;
  } catch {
    return null;
  }
}
