import * as v from "valibot";
import { CALL_CLASSES } from "../../guard/numbers/classes.ts";
import type { Account } from "../../services/accounts/accounts.ts";
import type { Services } from "../../services/services.ts";
import { defineOperation } from "../operation.ts";
import { texts, toggle } from "../params.ts";
import { table } from "../render.ts";
import { userName } from "./users.ts";

const view = ({ name, groups }: Account) => ({ name, groups: [...groups] });

const classes = texts("CLASS", CALL_CLASSES.join(", "));

function changing(verb: "grant" | "revoke", about: string) {
  return defineOperation({
    name: `acl.${verb}`,
    about,
    example: `acl ${verb} 201 national mobile`,
    role: "admin",
    params: {
      name: userName,
      groups: verb === "grant" ? classes : v.optional(classes),
      custom: toggle("accept a group that is not a calling class, for a script's is_user_in()"),
    },
    positional: 2,
    run: async ({ accounts }: Services, { name, groups, custom }) =>
      view(await accounts[verb](name, groups?.join(",").split(/,+/) ?? [...accounts.get(name).groups], custom)),
    render: ({ name, groups }) => [`${name} has ${groups.join(", ") || "no classes"}`],
  });
}

export const aclOperations = [
  changing("grant", "Let a user call classes of numbers"),
  changing("revoke", "Take classes from a user, or all that the user has"),
  defineOperation({
    name: "acl.show",
    about: "Show the classes of one user, or of all",
    example: "acl show 201",
    role: "viewer",
    params: { name: v.optional(userName) },
    positional: 1,
    run: ({ accounts }: Services, { name }) => (name === undefined ? accounts.list() : [accounts.get(name)]).map(view),
    render: (users) =>
      table(
        ["USER", "CLASSES"],
        users.map(({ name, groups }) => [name, groups.join(", ")]),
        "There are no users",
      ),
  }),
];
