import { Failure } from "../../base/failure.ts";
import { type Columns, readSheet, type Sheet } from "../sheets/sheet.ts";
import { STOCK_SET } from "./dialplan.ts";
import { compileRule, type Rule } from "./rule.ts";

/** Kamailio's names, in the order of its table, or ours. */
const HEADINGS = {
  dpid: /^(dpid|set)$/,
  pr: /^(pr|priority)$/,
  match_op: /^(match op|operator)$/,
  match_exp: /^match( exp)?$/,
  match_len: /^(match len|length)$/,
  subst_exp: /^(subst exp|substitution)$/,
  repl_exp: /^(repl exp|replacement)$/,
  attrs: /^(attrs|attributes)$/,
};

export const RULE_COLUMNS = Object.keys(HEADINGS) as (keyof typeof HEADINGS)[];

const COLUMNS: Columns<keyof typeof HEADINGS> = {
  headings: HEADINGS,
  required: ["match_exp"],
  unheaded(first) {
    if (!/^\d+$/.test(first[0] ?? "")) return undefined;
    return first.length > RULE_COLUMNS.length ? [undefined, ...RULE_COLUMNS] : RULE_COLUMNS;
  },
  advice: RULE_COLUMNS.join(),
};

const OPERATORS: Readonly<Record<string, Rule["operator"]>> = {
  0: "equal",
  equal: "equal",
  1: "regex",
  regex: "regex",
};

export function readRules(text: string): Promise<Sheet<Rule>> {
  return readSheet(text, COLUMNS, (cells) => {
    const cell = (name: keyof typeof HEADINGS, absent = ""): string =>
      cells[name]?.replace(/^(NULL|\\N)$/, "") ?? absent;
    const operator = OPERATORS[cell("match_op", "regex").toLowerCase().replace(/\.0$/, "")];
    if (!operator) throw new Failure("The operator (match_op) must be equal or 0, or regex or 1");
    const rule: Rule = {
      id: 0,
      set: Number(cell("dpid", String(STOCK_SET)) || Number.NaN),
      priority: Number(cell("pr", "10")),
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
