import * as v from "valibot";
import { TRUNK_FORMATS } from "../../guard/numbers/format.ts";
import type { Services } from "../../services/services.ts";
import { TRUNK_DEFAULTS, type Trunk } from "../../services/trunks/trunk.ts";
import { defineOperation } from "../operation.ts";
import { choice, integer, requireChange, text } from "../params.ts";
import { table } from "../render.ts";

const name = text("NAME", "your name for the trunk");
const uri = text("URI", "HOST[:PORT], or sip:HOST[:PORT][;transport=tcp]");
const options = {
  format: v.optional(choice("FORMAT", `how numbers are sent (at first ${TRUNK_DEFAULTS.format})`, TRUNK_FORMATS)),
  prefix: v.optional(text("DIGITS", "put before every number that is sent")),
  channels: v.optional(integer("N", "the most calls at once; 0, as at first, is no limit")),
  priority: v.optional(integer("N", `the lowest is used first (at first ${TRUNK_DEFAULTS.priority})`)),
};

function renderTrunks(trunks: readonly Trunk[]): string[] {
  return table(
    ["TRUNK", "URI", "FORMAT", "PREFIX", "CHANNELS", "PRIORITY"],
    trunks.map((trunk) => [trunk.name, trunk.uri, trunk.format, trunk.prefix, trunk.channels || "any", trunk.priority]),
    "There are no trunks",
  );
}

export const trunkOperations = [
  defineOperation({
    name: "trunk.add",
    about: "Add a gateway or carrier for outside calls",
    example: "trunk add gateway sip:192.0.2.10:5060 --channels 4",
    role: "admin",
    params: { name, uri, ...options },
    positional: 2,
    run: ({ trunks }: Services, { name, uri, ...rest }) => trunks.add(name, uri, rest),
    render: ({ name, uri }) => [`Added trunk ${name} at ${uri}`],
  }),
  defineOperation({
    name: "trunk.set",
    about: "Change a trunk",
    example: "trunk set gateway --format e164",
    role: "admin",
    params: { name, uri: v.optional(uri), ...options },
    positional: 2,
    run({ trunks }: Services, { name, ...changes }) {
      requireChange(changes);
      return trunks.update(name, changes);
    },
    render: (trunk) => renderTrunks([trunk]),
  }),
  defineOperation({
    name: "trunk.list",
    about: "List the trunks in their order of use",
    example: "trunk list",
    role: "viewer",
    params: {},
    run: ({ trunks }: Services) => trunks.list(),
    render: renderTrunks,
  }),
  defineOperation({
    name: "trunk.rm",
    about: "Remove a trunk",
    example: "trunk rm gateway",
    role: "admin",
    params: { name },
    positional: 1,
    run: ({ trunks }: Services, { name }) => trunks.remove(name),
    render: ({ name }) => [`Removed trunk ${name}`],
  }),
];
