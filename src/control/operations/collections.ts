/** `add`, `set`, `list` and `rm` for a table of the owner's rules. */
import * as v from "valibot";
import type { Collection } from "../../store/collection.ts";
import type { Stored } from "../context.ts";
import { defineOperation, type Operation, type Params, type Values } from "../operation.ts";
import { requireChange } from "../params.ts";
import { type Cell, table } from "../render.ts";

export interface Rules<Item, Entries extends Params> {
  /** The first word of the commands. */
  readonly name: string;
  /** For help: "a rate". */
  readonly one: string;
  readonly about: { readonly add: string; readonly list: string };
  /** The first is the key. */
  readonly params: Entries;
  readonly positional: number;
  /** What follows `add` and `set`. */
  readonly example: { readonly key: string; readonly add: string; readonly set: string };
  of(context: Stored): Collection<Item>;
  /** From a key as it is typed to the stored one, where they differ. */
  acceptKey?(context: Stored, text: string): string;
  accept(context: Stored, values: Values<Entries>): Item;
  /** The values that would add this item again. */
  valuesOf(item: Item): Values<Entries>;
  readonly headings: readonly string[];
  row(item: Item): readonly Cell[];
  readonly whenEmpty: string;
  /** Throws a Failure while something else needs it. */
  beforeRemoving?(context: Stored, key: string): void;
}

export function ruleOperations<Item, Entries extends Params>(rules: Rules<Item, Entries>) {
  const { name, one, about, params, positional, example } = rules;
  const [[key, keySchema] = ["", v.string()], ...fields] = Object.entries(params);
  const keyIn = (context: Stored, values: object): string => {
    const text = String((values as Record<string, unknown>)[key]);
    return rules.acceptKey?.(context, text) ?? text;
  };
  const render = (items: readonly Item[]): string[] => table(rules.headings, items.map(rules.row), rules.whenEmpty);
  const optional = (schema: v.GenericSchema) => (schema.type === "optional" ? schema : v.optional(schema));

  const operations = {
    add: defineOperation({
      name: `${name}.add`,
      about: about.add,
      example: `${name} add ${example.key} ${example.add}`.trimEnd(),
      role: "admin",
      params,
      positional,
      run: (context: Stored, values) => rules.of(context).add(() => rules.accept(context, values)),
      render: (item) => render([item]),
    }),
    set: defineOperation({
      name: `${name}.set`,
      about: `Change ${one}`,
      example: `${name} set ${example.key} ${example.set}`,
      role: "admin",
      params: { [key]: keySchema, ...Object.fromEntries(fields.map(([field, schema]) => [field, optional(schema)])) },
      positional,
      run(context: Stored, values) {
        const changes = Object.fromEntries(
          Object.entries(values).filter(([field, value]) => field !== key && value !== undefined),
        );
        requireChange(changes);
        const collection = rules.of(context);
        return collection.put(() =>
          rules.accept(context, { ...rules.valuesOf(collection.get(keyIn(context, values))), ...changes }),
        );
      },
      render: (item) => render([item]),
    }),
    list: defineOperation({
      name: `${name}.list`,
      about: about.list,
      example: `${name} list`,
      role: "viewer",
      params: {},
      run: (context: Stored) => rules.of(context).list(),
      render,
    }),
    rm: defineOperation({
      name: `${name}.rm`,
      about: `Remove ${one}`,
      example: `${name} rm ${example.key}`,
      role: "admin",
      params: { [key]: keySchema },
      positional: 1,
      run(context: Stored, values) {
        rules.beforeRemoving?.(context, keyIn(context, values));
        return rules.of(context).remove(keyIn(context, values));
      },
      render: (item) => [`Removed ${rules.row(item)[0]}`],
    }),
  };
  return operations satisfies Record<string, Operation<Stored>>;
}
