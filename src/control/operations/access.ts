import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import {
  acceptHolderName,
  type Holder,
  hashAdminPassword,
  hashToken,
  newToken,
  ROLES,
} from "../../services/access/access.ts";
import { formatLocal } from "../../services/hours/week.ts";
import type { Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { atMost, choice, text } from "../params.ts";
import { table } from "../render.ts";
import { renderPassword, withPassword } from "./passwords.ts";

const name = text("NAME", "such as ann");
const role = choice("ROLE", "admin changes all, operator only day-to-day things, and viewer nothing", ROLES);
const password = v.optional(
  text("P", "of 8 characters or more; without it, one is generated and shown", { secret: true }),
);

const view = ({ name, role }: Holder) => ({ name, role });

/** Without one, the set-up link would come back, or nobody could put things right on the page. */
function keepOneAdmin({ admins }: Stored, leaving: string): void {
  const [only, other] = admins.list().filter(({ role }) => role === "admin");
  if (only && !other && only === admins.find(leaving))
    throw new Failure(`${only.name} is the only full administrator: add another first`);
}

const withHash = (given: string | undefined, save: (hash: string) => Promise<Holder>) =>
  withPassword(given, (chosen) => hashAdminPassword(chosen).then(save).then(view));

function holderOperations(word: "admin" | "token", plural: string, of: (context: Stored) => Stored["admins"]) {
  return [
    defineOperation({
      name: `${word}.set`,
      about: `Change the role of one of the ${plural}`,
      example: `${word} set ann --role viewer`,
      role: "admin",
      params: { name, role },
      positional: 1,
      async run(context: Stored, { name, role }) {
        const changed = await of(context).put(() => {
          if (word === "admin" && role !== "admin") keepOneAdmin(context, name);
          return { ...of(context).get(name), role };
        });
        return view(changed);
      },
      render: ({ name, role }) => [`${name} has the role ${role}`],
    }),
    defineOperation({
      name: `${word}.list`,
      about: `List the ${plural}`,
      example: `${word} list`,
      role: "viewer",
      params: {},
      run: (context: Stored) => of(context).list().map(view),
      render: (all) =>
        table(
          ["NAME", "ROLE"],
          all.map(({ name, role }) => [name, role]),
          `There are no ${plural}`,
        ),
    }),
    defineOperation({
      name: `${word}.rm`,
      about: `Remove one of the ${plural}`,
      example: `${word} rm ann`,
      role: "admin",
      params: { name },
      positional: 1,
      async run(context: Stored, { name }) {
        if (word === "admin") keepOneAdmin(context, name);
        return view(await of(context).remove(name));
      },
      render: ({ name }) => [`Removed ${name}`],
    }),
  ];
}

export const accessOperations = [
  defineOperation({
    name: "admin.add",
    about: "Add someone who can log in to the web page",
    example: "admin add ann --role viewer",
    role: "admin",
    params: { name, password, role: v.optional(role, "admin") },
    positional: 1,
    run: ({ admins }: Stored, { name, password, role }) =>
      withHash(password, (hash) => admins.add(() => ({ name: acceptHolderName(name), role, hash }))),
    render: ({ name, password }) => [`Added administrator ${name}`, ...renderPassword(password)],
  }),
  defineOperation({
    name: "admin.passwd",
    about: "Give an administrator a new password, as when it is forgotten. It ends that one's sessions",
    example: "admin passwd admin",
    role: "admin",
    params: { name, password },
    positional: 1,
    run: ({ admins }: Stored, { name, password }) =>
      withHash(password, (hash) => admins.put(() => ({ ...admins.get(name), hash }))),
    render: ({ name, password }) => [`Changed the password of ${name}`, ...renderPassword(password)],
  }),
  ...holderOperations("admin", "administrators", ({ admins }) => admins),
  defineOperation({
    name: "token.add",
    about: "Make a token with which a program can use /rpc and /metrics. It is shown once",
    example: "token add prometheus --role viewer",
    role: "admin",
    params: { name: text("NAME", "what it is for"), role: v.optional(role, "admin") },
    positional: 1,
    async run({ tokens }: Stored, { name, role }) {
      const token = newToken();
      return {
        ...view(await tokens.add(() => ({ name: acceptHolderName(name), role, hash: hashToken(token) }))),
        token,
      };
    },
    render: ({ token }) => [token],
  }),
  ...holderOperations("token", "tokens", ({ tokens }) => tokens),
  defineOperation({
    name: "audit.list",
    about: "List who changed what, newest first",
    example: "audit list",
    role: "viewer",
    params: { limit: atMost(10_000, 100) },
    run: async ({ audit, settings }: Stored, { limit }) =>
      (await audit.latest(limit)).map((entry) => ({
        ...entry,
        localTime: formatLocal(entry.time, settings.get("timezone")),
      })),
    render: (entries) =>
      table(
        ["TIME", "WHO", "WHAT", "DETAILS"],
        entries.map(({ localTime, who, method, details }) => [localTime, who, method, details]),
        "Nothing has been changed yet",
      ),
  }),
];
