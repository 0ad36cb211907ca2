import * as v from "valibot";
import type { Stored } from "../context.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { describeParams, text } from "../params.ts";

/** Describes a table of operations, and itself. The web page builds its forms from this. */
export function apiOperation(operations: () => readonly Operation<never>[]) {
  return defineOperation({
    name: "api.reference",
    about: "Print every JSON-RPC method with its role and parameters, as Markdown",
    example: "api reference",
    role: "viewer",
    own: "user",
    params: { user: v.optional(text("NAME", "only those that this user may call")) },
    run: (_: Stored, { user }) =>
      operations()
        .filter(({ own }) => user === undefined || own)
        .map(({ name, about, role, own, params }) => ({ name, about, role, own, params: describeParams(params) })),
    render: (methods) => [
      "# API reference",
      "",
      "`make docs` writes this page from the operation table. [The web page](web.md#api) says how to call a method.",
      "Parameters are in their positional order, and those in brackets may be left out.",
      "Where the role says so, a [user](users-page.md) may call it too, with that user's own name.",
      "",
      "| Method | Role | Parameters | Effect |",
      "|---|---|---|---|",
      ...methods.map(({ name, about, role, own, params }) => {
        const listed = params.map(({ key, optional }) => (optional ? `[\`${key}\`]` : `\`${key}\``)).join(" ");
        return `| \`${name}\` | ${role}${own ? ", or the user" : ""} | ${listed} | ${about} |`;
      }),
    ],
  });
}
