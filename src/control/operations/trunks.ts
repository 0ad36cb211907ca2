import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { TRUNK_FORMATS } from "../../guard/numbers/format.ts";
import type { Services } from "../../services/services.ts";
import { DIVERSION_STYLES, NUMBER_PLACES, TRUNK_DEFAULTS, type Trunk } from "../../services/trunks/trunk.ts";
import type { Running } from "../context.ts";
import { defineOperation, needingServer } from "../operation.ts";
import { choice, integer, onOrOff, requireChange, text } from "../params.ts";
import { columns, table } from "../render.ts";

const name = text("NAME", "your name for the trunk");
const uri = text("URI", "HOST[:PORT], or sip:HOST[:PORT][;transport=tcp|tls]");
const options = {
  format: v.optional(choice("FORMAT", `how numbers are sent (at first ${TRUNK_DEFAULTS.format})`, TRUNK_FORMATS)),
  prefix: v.optional(text("DIGITS", "put before every number that is sent")),
  channels: v.optional(integer("N", "the most calls at once; 0, as at first, is no limit")),
  priority: v.optional(integer("N", `the lowest is used first (at first ${TRUNK_DEFAULTS.priority})`)),
  username: v.optional(text("U", "the name with which the box answers its challenges")),
  password: v.optional(text("P", "the password for that", { secret: true })),
  register: onOrOff("keep the box registered there"),
  expires: v.optional(integer("SECONDS", `the registration to ask for (at first ${TRUNK_DEFAULTS.expires})`)),
  check: v.optional(integer("SECONDS", `between health checks; 0 for none (at first ${TRUNK_DEFAULTS.check})`)),
  fromUser: v.optional(text("USER", "put in From in place of the caller id, and registered as")),
  fromDomain: v.optional(text("DOMAIN", "put in From, and registered at, in place of the trunk's host")),
  contactUser: v.optional(text("USER", "put in Contact")),
  numberIn: v.optional(choice("PLACE", "where its calls give the dialled number", NUMBER_PLACES)),
  diversion: v.optional(choice("HEADER", "how it is told of forwarding", DIVERSION_STYLES)),
};

function view(context: Services | Running, { password, ...trunk }: Trunk) {
  const status = "trunkLinks" in context ? context.trunkLinks.of(trunk)?.status() : undefined;
  return { ...trunk, hasPassword: password !== "", ...status };
}

type View = ReturnType<typeof view>;

function renderTrunks(trunks: readonly View[]): string[] {
  return table(
    ["TRUNK", "URI", "FORMAT", "PREFIX", "CHANNELS", "PRIORITY", "STATE"],
    trunks.map((trunk) => [
      trunk.name,
      trunk.uri,
      trunk.format,
      trunk.prefix,
      trunk.channels || "any",
      trunk.priority,
      trunk.summary ?? "",
    ]),
    "There are no trunks",
  );
}

function renderTrunk(trunk: View): string[] {
  const flag = (key: string): string => key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  const shown: Record<string, unknown> = { ...trunk, password: trunk.hasPassword ? "(set)" : "" };
  return columns([
    ["trunk", trunk.name],
    ["uri", trunk.uri],
    ["state", trunk.summary ?? "The server is not running"],
    ["last error", trunk.lastError ? `${trunk.lastError} (${trunk.lastErrorAt})` : ""],
    ...Object.keys(options).map((key) => [flag(key), String(shown[key])]),
  ]);
}

export const trunkOperations = [
  defineOperation({
    name: "trunk.add",
    about: "Add a gateway or carrier for outside calls",
    example: "trunk add gateway sip:192.0.2.10:5060 --channels 4",
    role: "admin",
    params: { name, uri, ...options },
    positional: 2,
    run: async (context: Services, { name, uri, ...rest }) => view(context, await context.trunks.add(name, uri, rest)),
    render: ({ name, uri }) => [`Added trunk ${name} at ${uri}`],
  }),
  defineOperation({
    name: "trunk.set",
    about: "Change a trunk",
    example: "trunk set gateway --format e164",
    role: "admin",
    params: { name, uri: v.optional(uri), ...options },
    positional: 2,
    async run(context: Services, { name, ...changes }) {
      requireChange(changes);
      return view(context, await context.trunks.update(name, changes));
    },
    render: (trunk) => renderTrunks([trunk]),
  }),
  defineOperation({
    name: "trunk.list",
    about: "List the trunks in their order of use, with their state",
    example: "trunk list",
    role: "viewer",
    params: {},
    run: (context: Services) => context.trunks.list().map((trunk) => view(context, trunk)),
    render: renderTrunks,
  }),
  defineOperation({
    name: "trunk.show",
    about: "Show a trunk's settings, its state and its last error",
    example: "trunk show gateway",
    role: "viewer",
    params: { name },
    positional: 1,
    run: (context: Services, { name }) => view(context, context.trunks.get(name)),
    render: renderTrunk,
  }),
  defineOperation({
    name: "trunk.rm",
    about: "Remove a trunk",
    example: "trunk rm gateway",
    role: "admin",
    params: { name },
    positional: 1,
    async run(context: Services, { name }) {
      const trunk = context.trunks.get(name);
      const route = context.trunkRoutes.list().find(({ trunks }) => trunks.includes(trunk.name));
      if (route) throw new Failure(`The route for ${route.match} uses ${trunk.name}: change or remove that first`);
      return view(context, await context.trunks.remove(name));
    },
    render: ({ name }) => [`Removed trunk ${name}`],
  }),
];

export const trunkCheck = needingServer(
  defineOperation({
    name: "trunk.check",
    about: "Ask a trunk now whether it is there, and start registering anew",
    example: "trunk check gateway",
    role: "operator",
    params: { name },
    positional: 1,
    async run(context: Running, { name }) {
      const trunk = context.trunks.get(name);
      const link = context.trunkLinks.of(trunk);
      link?.renew(true);
      if (link) await new Promise<void>((resolve) => link.check(resolve));
      return view(context, trunk);
    },
    render: (trunk) => renderTrunks([trunk]),
  }),
);
