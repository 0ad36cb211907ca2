import * as v from "valibot";
import type { Account } from "../../services/accounts/accounts.ts";
import { sendersTo } from "../../services/routing/places.ts";
import type { Services } from "../../services/services.ts";
import { defineOperation } from "../operation.ts";
import { requireChange, text } from "../params.ts";
import { columns, table } from "../render.ts";
import { removal, renderRemoval } from "./aliases.ts";
import { renderPassword, withPassword } from "./passwords.ts";

export const userName = text("NAME", "the user, such as 201 or ann");

const password = v.optional(text("P", "the password; without it, one is generated and shown", { secret: true }));
const details = {
  displayName: v.optional(text("TEXT", "the person's name", { flag: "name" })),
  email: v.optional(text("ADDRESS", "the person's e-mail address")),
  callerId: v.optional(text("NUMBER", "the number that outside calls come from")),
  digest: v.optional(text("LIST", "MD5 (the default), SHA-256, or both with a comma, the preferred one first")),
};

const view = (account: Account) => ({ ...account, groups: [...account.groups] });

function renderUser(user: ReturnType<typeof view>): string[] {
  return columns([
    ["User", user.name],
    ["Name", user.displayName],
    ["E-mail", user.email],
    ["Caller id", user.callerId],
    ["Classes", user.groups.join(", ")],
    ["Locked", user.locked ? "yes" : "no"],
    ["Digest", user.algorithms.join(", ")],
  ]);
}

function locking(verb: string, locked: boolean, about: string, outcome: string) {
  return defineOperation({
    name: `user.${verb}`,
    about,
    example: `user ${verb} 201`,
    role: "operator",
    params: { name: userName },
    positional: 1,
    run: async ({ accounts }: Services, { name }) => view(await accounts.update(name, { locked })),
    render: ({ name }) => [`${name} ${outcome}`],
  });
}

export const userOperations = [
  defineOperation({
    name: "user.add",
    about: "Add a user, who can call inside and emergency numbers until granted more",
    example: 'user add 201 --name "Ann Smith"',
    role: "admin",
    params: { name: userName, password, ...details },
    positional: 1,
    run: ({ accounts }: Services, { name, password, digest, ...rest }) =>
      withPassword(password, (chosen) =>
        accounts.add(name, chosen, { ...rest, algorithms: digest?.split(",") }).then(view),
      ),
    render: ({ name, password }) => [`Added user ${name}`, ...renderPassword(password)],
  }),
  defineOperation({
    name: "user.set",
    about: "Change a user's details; empty text clears one",
    example: "user set 201 --caller-id +12125550101",
    role: "admin",
    params: { name: userName, ...details },
    positional: 1,
    async run({ accounts }: Services, { name, digest, ...rest }) {
      const changes = { ...rest, algorithms: digest?.split(",") };
      requireChange(changes);
      return view(await accounts.update(name, changes));
    },
    render: renderUser,
  }),
  defineOperation({
    name: "user.passwd",
    about: "Give a user a new password",
    example: "user passwd 201 --password -",
    role: "admin",
    params: { name: userName, password },
    positional: 1,
    run: ({ accounts }: Services, { name, password }) =>
      withPassword(password, (chosen) => accounts.setPassword(name, chosen).then(view)),
    render: ({ name, password }) => [`Changed the password of ${name}`, ...renderPassword(password)],
  }),
  defineOperation({
    name: "user.rm",
    about: "Remove a user",
    example: "user rm 201",
    role: "admin",
    params: { name: userName },
    positional: 1,
    run: async (services: Services, { name }) => ({
      ...removal(await services.accounts.remove(name), services.aliases),
      stillRungBy: sendersTo(services, name),
    }),
    render: (removed) => [
      ...renderRemoval("user", removed),
      ...removed.stillRungBy.map((sender) => `It is still named by ${sender}`),
    ],
  }),
  defineOperation({
    name: "user.show",
    about: "Show a user",
    example: "user show 201",
    role: "viewer",
    params: { name: userName },
    positional: 1,
    run: ({ accounts }: Services, { name }) => view(accounts.get(name)),
    render: renderUser,
  }),
  locking("lock", true, "Stop a user's outside calls", "is locked: inside and emergency calls still work"),
  locking("unlock", false, "Allow a user's outside calls again", "is unlocked"),
  defineOperation({
    name: "user.list",
    about: "List the users",
    example: "user list",
    role: "viewer",
    params: {},
    run: ({ accounts }: Services) => accounts.list().map(view),
    render: (users) =>
      table(
        ["USER", "NAME", "CALLER ID", "CLASSES", "STATE"],
        users.map((user) => [
          user.name,
          user.displayName,
          user.callerId,
          user.groups.join(","),
          user.locked ? "locked" : "",
        ]),
        "There are no users",
      ),
  }),
];
