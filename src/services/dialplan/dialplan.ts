import { type Collection, openCollection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";
import type { Rule, Translation } from "./rule.ts";
import { compileSet } from "./rule-set.ts";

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
  /** Files the rules now, and returns their number. */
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
  let sets: Map<number, ReturnType<typeof compileSet>> | undefined;
  const compileAll = () =>
    new Map([...Map.groupBy(ordered(), (rule) => rule.set)].map(([id, members]) => [id, compileSet(members)]));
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
      return sets.get(set)?.(input);
    },
  };
}
