import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { STOCK_SET } from "../../services/dialplan/dialplan.ts";
import { compileRule, type Rule } from "../../services/dialplan/rule.ts";
import { RULE_COLUMNS, readRules } from "../../services/dialplan/sheet.ts";
import type { Services } from "../../services/services.ts";
import { quote } from "../../services/settings/values.ts";
import { defineOperation, type Values } from "../operation.ts";
import { choice, integer, requireChange, text } from "../params.ts";
import { table } from "../render.ts";
import { sheetOperations } from "./sheets.ts";

const id = integer("ID", "from dialplan list");
const match = text("MATCH", "a regular expression, or with --operator equal the whole input");
const fields = {
  replacement: v.optional(text("REPLACEMENT", "the output, with \\1 for the first group")),
  set: v.optional(integer("N", `the set of rules; the stock policy uses ${STOCK_SET}, as at first`)),
  priority: v.optional(integer("N", "the lowest is tried first (at first 10)")),
  operator: v.optional(choice("OPERATOR", "how it matches (at first regex)", ["regex", "equal"] as const)),
  length: v.optional(integer("N", "only for inputs of this length")),
  substitution: v.optional(text("REGEX", "whose groups the replacement names, if not those of MATCH")),
  attributes: v.optional(text("TEXT", "given to the script")),
};

const BLANK = {
  set: STOCK_SET,
  priority: 10,
  operator: "regex",
  length: 0,
  substitution: "",
  replacement: "",
  attributes: "",
} as const;

function changed(rule: Rule, changes: Values<typeof fields> & { match?: string | undefined }): Rule {
  const result = { ...rule, ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)) };
  compileRule(result);
  return result;
}

function render(rules: readonly Rule[]): string[] {
  return table(
    ["ID", "SET", "PRIORITY", "OPERATOR", "MATCH", "LENGTH", "SUBSTITUTION", "REPLACEMENT", "ATTRIBUTES"],
    rules.map((rule) => [
      rule.id,
      rule.set,
      rule.priority,
      rule.operator,
      rule.match,
      rule.length || "",
      rule.substitution,
      rule.replacement,
      rule.attributes,
    ]),
    "There are no rules",
  );
}

export const dialplanOperations = [
  defineOperation({
    name: "dialplan.add",
    about: "Add a rule that rewrites what is dialled",
    example: "dialplan add '^9(\\d+)$' '\\1'",
    role: "admin",
    params: { match, ...fields },
    positional: 2,
    run: ({ dialplan }: Services, given) =>
      dialplan.rules.add(() => changed({ ...BLANK, id: dialplan.nextId(), match: "" }, given)),
    render: (rule) => render([rule]),
  }),
  defineOperation({
    name: "dialplan.set",
    about: "Change a rule",
    example: "dialplan set 3 --priority 5",
    role: "admin",
    params: { id, match: v.optional(match), ...fields },
    positional: 3,
    run({ dialplan: { rules } }: Services, { id, ...changes }) {
      requireChange(changes);
      return rules.put(() => changed(rules.get(String(id)), changes));
    },
    render: (rule) => render([rule]),
  }),
  defineOperation({
    name: "dialplan.list",
    about: "List the rules in the order that they are tried",
    example: "dialplan list",
    role: "viewer",
    params: {},
    run: ({ dialplan }: Services) => dialplan.ordered(),
    render,
  }),
  defineOperation({
    name: "dialplan.rm",
    about: "Remove a rule",
    example: "dialplan rm 3",
    role: "admin",
    params: { id },
    positional: 1,
    run: ({ dialplan }: Services, { id }) => dialplan.rules.remove(String(id)),
    render: ({ id }) => [`Removed rule ${id}`],
  }),
  ...sheetOperations<Rule>({
    name: "dialplan",
    plural: "rules",
    about:
      "Read rules from a CSV file with the columns of Kamailio's table. Those that the box already has are left out",
    mayReplace: true,
    headings: RULE_COLUMNS,
    row: (rule) => [
      rule.set,
      rule.priority,
      rule.operator === "regex" ? 1 : 0,
      rule.match,
      rule.length,
      rule.substitution,
      rule.replacement,
      rule.attributes,
    ],
    all: ({ dialplan }) => dialplan.ordered(),
    read: (_, text) => readRules(text),
    async save({ dialplan }, rules, replace) {
      const content = ({ id: _, ...rule }: Rule): string => JSON.stringify(rule, Object.keys(rule).sort());
      const known = new Set(replace ? [] : dialplan.rules.list().map(content));
      const fresh = rules.filter((rule) => !known.has(content(rule)));
      await dialplan.rules.putAll(() => {
        const first = replace ? 1 : dialplan.nextId();
        return fresh.map((rule, index) => ({ ...rule, id: first + index }));
      }, replace);
      return { imported: fresh.length, total: dialplan.rules.size };
    },
  }),
  defineOperation({
    name: "dialplan.translate",
    about: "Show what a set of rules makes of an input",
    example: "dialplan translate 1 903012345678",
    role: "viewer",
    params: {
      set: integer("SET", `the set; the stock policy uses ${STOCK_SET}`),
      input: text("INPUT", "what is dialled"),
    },
    positional: 2,
    run({ dialplan }: Services, { set, input }) {
      const found = dialplan.translate(set, input);
      if (!found) throw new Failure(`No rule of set ${set} matches ${quote(input)}`);
      return { Output: found.output, Attributes: found.attributes };
    },
    render: ({ Output, Attributes }) => [Output, ...(Attributes ? [`Attributes: ${Attributes}`] : [])],
  }),
  defineOperation({
    name: "dialplan.reload",
    about: "Compile the rules anew. Changes apply at once without it; it is there for Kamailio's tools",
    example: "dialplan reload",
    role: "operator",
    params: {},
    run: ({ dialplan }: Services) => ({ rules: dialplan.reload() }),
    render: ({ rules }) => [`${rules} rules are in use`],
  }),
];
