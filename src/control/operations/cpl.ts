import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import type { Running, Stored } from "../context.ts";
import { defineOperation, needingServer } from "../operation.ts";
import { text, toggle } from "../params.ts";
import { table } from "../render.ts";
import { userName as name } from "./users.ts";

export const cplOperations = [
  defineOperation({
    name: "cpl.set",
    about: "Check a user's call policy, a CPL script (RFC 3880), and put it in the place of the one before",
    example: "cpl set 201 policy.xml",
    role: "operator",
    own: "name",
    params: {
      name,
      file: text("FILE", "the script, or - for standard input", { file: true }),
      preview: toggle("only check it"),
    },
    positional: 2,
    async run(context: Stored, { name, file, preview }) {
      const user = context.accounts.get(name).name;
      const { script, warnings } = await (await import("../../services/cpl/upload.ts")).acceptScript(
        context,
        user,
        file,
      );
      if (!preview) await context.callPolicies.put(user, script);
      return { name: user, isSaved: !preview, warnings };
    },
    render: ({ name, isSaved, warnings }) => [
      isSaved ? `Saved the call policy of ${name}` : "The script is valid",
      ...warnings,
    ],
  }),
  defineOperation({
    name: "cpl.show",
    about: "Print a user's call policy",
    example: "cpl show 201",
    role: "viewer",
    own: "name",
    params: { name },
    positional: 1,
    run: async ({ accounts, callPolicies }: Stored, given) => ({
      script: await callPolicies.of(accounts.get(given.name).name),
    }),
    render: ({ script }) =>
      script
        ? script
            .trimEnd()
            .replaceAll("\t", "  ")
            .split(/\r\n?|\n/)
        : ["This user has no call policy"],
  }),
  defineOperation({
    name: "cpl.list",
    about: "List the users who have a call policy",
    example: "cpl list",
    role: "viewer",
    params: {},
    run: async ({ callPolicies }: Stored) =>
      (await callPolicies.all()).map(({ user, script }) => ({ name: user, size: script.length })),
    render: (all) =>
      table(
        ["USER", "CHARACTERS"],
        all.map(({ name, size }) => [name, size]),
        "No user has a call policy",
      ),
  }),
  defineOperation({
    name: "cpl.rm",
    about: "Remove a user's call policy",
    example: "cpl rm 201",
    role: "operator",
    own: "name",
    params: { name },
    positional: 1,
    async run({ accounts, callPolicies }: Stored, given) {
      const user = accounts.get(given.name).name;
      if (!(await callPolicies.of(user))) throw new Failure(`${user} has no call policy`);
      await callPolicies.put(user, "");
      return { name: user };
    },
    render: ({ name }) => [`Removed the call policy of ${name}`],
  }),
  needingServer(
    defineOperation({
      name: "cpl.log",
      about: "List what call policies have logged since they were saved or the box started, newest first",
      example: "cpl log 201",
      role: "viewer",
      own: "name",
      params: { name: v.optional(name) },
      positional: 1,
      run({ accounts, cpl }: Running, given) {
        const wanted = given.name && accounts.get(given.name).name;
        return (cpl.current?.lines ?? []).filter(({ user }) => !wanted || user === wanted).reverse();
      },
      render: (lines) =>
        table(
          ["TIME", "USER", "TEXT"],
          lines.map(({ localTime, user, text }) => [localTime, user, text]),
          "Nothing has been logged",
        ),
    }),
  ),
];
