import type { Stored } from "../context.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { describeParams } from "../params.ts";

/** Describes a table of operations, and itself. The web page builds its forms from this. */
export function apiOperation(operations: () => readonly Operation<never>[]) {
  return defineOperation({
    name: "api.reference",
    about: "Print every JSON-RPC method with its role and parameters, as Markdown",
    example: "api reference",
    role: "viewer",
    params: {},
    run: (_: Stored) =>
      operations().map(({ name, about, role, params }) => ({ name, about, role, params: describeParams(params) })),
    render: (methods) => [
      "# API reference",
      "",
      "`make docs` writes this page from the operation table. [The web page](web.md#api) says how to call a method.",
      "Parameters are in their positional order, and those in brackets may be left out.",
      "",
      "| Method | Role | Parameters | Effect |",
      "|---|---|---|---|",
      ...methods.map(({ name, about, role, params }) => {
        const listed = params.map(({ key, optional }) => (optional ? `[\`${key}\`]` : `\`${key}\``)).join(" ");
        return `| \`${name}\` | ${role} | ${listed} | ${about} |`;
      }),
    ],
  });
}
