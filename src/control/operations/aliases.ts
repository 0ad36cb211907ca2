import * as v from "valibot";
import type { Alias, Aliases } from "../../services/aliases/aliases.ts";
import type { Services } from "../../services/services.ts";
import { defineOperation } from "../operation.ts";
import { text } from "../params.ts";
import { table } from "../render.ts";

const name = text("ALIAS", "the name or number that is dialled");
const target = text("TARGET", "a user, another alias, a number or a sip: URI");

const view = (alias: Alias, aliases: Aliases) => ({ ...alias, destination: aliases.resolve(alias.name) });

function reaches({ destination }: ReturnType<typeof view>): string {
  if (!destination || destination.kind === "missing") return "nobody";
  return destination.kind === "uri" ? destination.target : `${destination.kind} ${destination.target}`;
}

/** The result of removing a user or an alias, with the aliases that still name it. */
export function removal({ name }: { name: string }, aliases: Aliases) {
  return { name, aliases: aliases.naming(name).map((alias) => alias.name) };
}

export function renderRemoval(kind: string, { name, aliases }: ReturnType<typeof removal>): string[] {
  const warn = (alias: string) => `The alias ${alias} still names ${name}: change it with alias set, or remove it`;
  return [`Removed ${kind} ${name}`, ...aliases.map(warn)];
}

function pointing(verb: string, method: "add" | "update", about: string) {
  return defineOperation({
    name: `alias.${verb}`,
    about,
    example: `alias ${verb} sales 201`,
    role: "admin",
    params: { name, target },
    positional: 2,
    run: async ({ aliases }: Services, { name, target }) => view(await aliases[method](name, target), aliases),
    render: (alias) => [`${alias.name} reaches ${reaches(alias)}`],
  });
}

const renderAliases = (aliases: readonly ReturnType<typeof view>[]): string[] =>
  table(
    ["ALIAS", "TARGET", "REACHES"],
    aliases.map((alias) => [alias.name, alias.target, reaches(alias)]),
    "There are no aliases",
  );

export const aliasOperations = [
  pointing("add", "add", "Add another name for a user, a number or a SIP URI"),
  pointing("set", "update", "Point an alias somewhere else"),
  defineOperation({
    name: "alias.list",
    about: "List the aliases and whom they reach",
    example: "alias list",
    role: "viewer",
    params: {},
    run: ({ aliases }: Services) => aliases.list().map((alias) => view(alias, aliases)),
    render: renderAliases,
  }),
  defineOperation({
    name: "alias.show",
    about: "Show one alias, or all",
    example: "alias show sales",
    role: "viewer",
    params: { name: v.optional(name) },
    positional: 1,
    run: ({ aliases }: Services, { name }) =>
      (name === undefined ? aliases.list() : [aliases.get(name)]).map((alias) => view(alias, aliases)),
    render: renderAliases,
  }),
  defineOperation({
    name: "alias.rm",
    about: "Remove an alias",
    example: "alias rm sales",
    role: "admin",
    params: { name },
    positional: 1,
    run: async ({ aliases }: Services, { name }) => removal(await aliases.remove(name), aliases),
    render: (removed) => renderRemoval("alias", removed),
  }),
];
