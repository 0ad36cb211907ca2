/** What the owner keeps for a script of their own, and what such a script has written. */
import * as v from "valibot";
import { type AddressRule, acceptAddressRule } from "../../services/scripting/addresses.ts";
import type { Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { atMost, integer, text } from "../params.ts";
import { table } from "../render.ts";
import { ruleOperations } from "./collections.ts";

const params = {
  name: text("NAME", "what it is called"),
  address: text("ADDRESS", "an IP address or a subnet"),
  group: v.optional(integer("N", "its group (at first 1)")),
  port: v.optional(integer("PORT", "only from this port")),
  tag: v.optional(text("TEXT", "given to the script")),
};

const addresses = ruleOperations<AddressRule, typeof params>({
  name: "address",
  one: "an address of a group",
  about: {
    add: "Put an address in a group, for a script's allow_source_address()",
    list: "List the addresses of the groups",
  },
  params,
  positional: 2,
  example: { key: "branch", add: "192.0.2.0/24 --group 2", set: "--port 5060" },
  of: ({ addresses }) => addresses.rules,
  accept: (_, values) => acceptAddressRule(values),
  valuesOf: (rule) => rule,
  headings: ["NAME", "ADDRESS", "GROUP", "PORT", "TAG"],
  row: ({ name, address, group, port, tag }) => [name, address, group, port || "", tag],
  whenEmpty: "There are no addresses",
});

export const scriptDataOperations = [
  ...Object.values(addresses),
  defineOperation({
    name: "acc.list",
    about: "List the latest rows that a script's acc module has written",
    example: "acc list missed_calls",
    role: "operator",
    audit: false,
    params: { table: v.optional(text("TABLE", "acc at first"), "acc"), limit: atMost(10_000, 50) },
    positional: 1,
    run: ({ rows }: Stored, given) => rows.latest(given.table, given.limit),
    render(rows) {
      const columns = [...new Set(rows.flatMap(Object.keys))];
      return table(
        columns.map((name) => name.toUpperCase()),
        rows.map((row) => columns.map((name) => row[name] ?? "")),
        "There are no rows",
      );
    },
  }),
];
