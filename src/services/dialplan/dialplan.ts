import { Failure } from "../../base/failure.ts";
import { type Collection, openCollection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";
import { acceptRows, parseCsv } from "../settings/csv.ts";
import { compileRule, type Rule, type Translation } from "./rule.ts";

/** The set that the stock policy applies to what phones dial. */
export const STOCK_SET = 1;

const MAX_RULES = 10_000;
/** With the bound on a pattern, this bounds the time that a rule can take. */
const MAX_INPUT = 256;

export interface Dialplan {
  readonly rules: Collection<Rule>;
  /** In the order that they are tried. */
  ordered(): Rule[];
  nextId(): number;
  /** Compiles the rules now, and returns their number. */
  reload(): number;
  /** By the first rule of the set that matches. */
  translate(set: number, input: string): Translation | undefined;
}

export async function openDialplan(database: Database): Promise<Dialplan> {
  const rules = await openCollection<Rule>(database, {
    table: "dialplan",
    noun: "rule",
    max: MAX_RULES,
    keyOf: ({ id }) => String(id),
  });
  const ordered = (): Rule[] =>
    rules.list().toSorted((a, b) => a.set - b.set || a.priority - b.priority || a.id - b.id);
  let sets: Map<number, ReturnType<typeof compileRule>[]> | undefined;
  const compileAll = () =>
    new Map([...Map.groupBy(ordered(), (rule) => rule.set)].map(([id, members]) => [id, members.map(compileRule)]));
  rules.onChange(() => {
    sets = undefined;
  });

  return {
    rules,
    ordered,
    nextId: () => rules.list().reduce((highest, { id }) => Math.max(highest, id), 0) + 1,
    reload() {
      sets = compileAll();
      return rules.size;
    },
    translate(set, input) {
      if (rules.size === 0 || input.length > MAX_INPUT) return undefined;
      sets ??= compileAll();
      for (const apply of sets.get(set) ?? []) {
        const translation = apply(input);
        if (translation) return translation;
      }
      return undefined;
    },
  };
}

const COLUMNS = ["dpid", "pr", "match_op", "match_exp", "match_len", "subst_exp", "repl_exp", "attrs"];
const OPERATORS: Readonly<Record<string, Rule["operator"]>> = {
  0: "equal",
  equal: "equal",
  1: "regex",
  regex: "regex",
};

/** An export of Kamailio's table: with its headings in any order, or without them in its own, with or without `id`. */
export async function parseRules(text: string): Promise<Rule[]> {
  const rows = await parseCsv(text);
  const first = rows[0]?.cells.map((cell) => cell.toLowerCase()) ?? [];
  const isHeaded = first.includes("match_exp");
  if (!isHeaded && first.length > 0 && !/^\d+$/.test(first[0] ?? "")) {
    throw new Failure(`Nothing was imported. The first line must be a rule, or the headings ${COLUMNS.join(",")}`);
  }
  const headings = isHeaded ? first : first.length > COLUMNS.length ? ["id", ...COLUMNS] : COLUMNS;
  return acceptRows(rows.slice(isHeaded ? 1 : 0), (cells) => {
    if (cells.slice(headings.length).some((each) => each !== "")) throw new Failure("it has too many columns");
    const cell = (name: string): string => cells[headings.indexOf(name)]?.replace(/^(NULL|\\N)$/, "") ?? "";
    const operator = OPERATORS[cell("match_op").toLowerCase()];
    if (!operator) throw new Failure("match_op must be 0 for equal or 1 for a regular expression");
    const rule: Rule = {
      id: 0,
      set: Number(cell("dpid") || Number.NaN),
      priority: Number(cell("pr")),
      operator,
      match: cell("match_exp"),
      length: Number(cell("match_len")),
      substitution: cell("subst_exp"),
      replacement: cell("repl_exp"),
      attributes: cell("attrs"),
    };
    compileRule(rule);
    return rule;
  });
}
