import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { refuseEmergencyName } from "../../services/accounts/names.ts";
import { userPart } from "../../services/registrar/aor.ts";
import { type Binding, DEFAULT_TABLE, endsOf, secondsLeft } from "../../services/registrar/binding.ts";
import type { Location } from "../../services/registrar/location.ts";
import { acceptAor, addBinding, removeBindings, setBinding } from "../../services/registrar/manual.ts";
import type { Services } from "../../services/services.ts";
import { quote, sortedByName } from "../../services/settings/values.ts";
import { fromWire } from "../../sip/text.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { text } from "../params.ts";
import { table as layOut } from "../render.ts";
import { kamailioLocationOperations } from "./kamailio/ul.ts";

type Context = Services & { location: Location };

const name = text("NAME", "a user, or any name that is dialled");
const table = v.optional(text("TABLE", `the table that the script names, if not "${DEFAULT_TABLE}"`));
const q = v.optional(
  v.pipe(v.number("must be a number"), v.metadata({ placeholder: "Q", about: "its preference, from 0 to 1" })),
);

function view({ clock }: Location, bindings: readonly Binding[]) {
  const views = bindings.map((binding) => ({
    name: fromWire(binding.aor),
    contact: fromWire(binding.contact),
    table: binding.table,
    permanent: binding.permanent,
    expires: binding.permanent ? null : secondsLeft(binding, clock.now()),
    q: binding.q ?? null,
    user: binding.account ?? null,
    source: endsOf(binding).remote,
    behindNat: binding.behindNat,
    received: binding.received,
    path: fromWire(binding.path),
    instance: fromWire(binding.instance),
    userAgent: fromWire(binding.userAgent),
  }));
  return sortedByName(views);
}

function render(bindings: ReturnType<typeof view>): string[] {
  const rows = bindings.map(({ name, table, contact, expires, q, source, behindNat, userAgent }) => [
    table === DEFAULT_TABLE ? name : `${name} (${table})`,
    contact,
    expires === null ? "never" : `${expires} s`,
    q ?? "",
    behindNat ? `${source} (NAT)` : source,
    userAgent,
  ]);
  return layOut(["NAME", "CONTACT", "EXPIRES", "Q", "FROM", "PHONE"], rows, "There are no bindings");
}

function show({ location }: Context, { name, table }: { name?: string | undefined; table?: string | undefined }) {
  if (name !== undefined) return view(location, location.bindings(acceptAor(name), table));
  const bindings = location.all().filter((binding) => table === undefined || binding.table === table);
  return view(location, bindings);
}

function binding(verb: string, change: typeof addBinding, about: string) {
  return defineOperation({
    name: `location.${verb}`,
    command: `ul ${verb}`,
    about,
    example: `ul ${verb} 201 sip:201@192.0.2.7:5060`,
    role: "admin",
    params: { name, uri: text("URI", "where its calls go"), q, table },
    positional: 2,
    async run({ location, settings }: Context, { name, uri, q, table = DEFAULT_TABLE }) {
      refuseEmergencyName("binding", userPart(acceptAor(name)), settings);
      return view(location, await change(location, { aor: name, contact: uri, q, table }));
    },
    render,
  });
}

/** The methods are named location.*, since ul.* has Kamailio's parameters and results. */
export const locationOperations: readonly Operation<Context>[] = [
  defineOperation({
    name: "location.show",
    command: "ul show",
    about: "Show where a user's phones are, or everyone's",
    example: "ul show 201",
    role: "viewer",
    own: "name",
    params: { name: v.optional(name), table },
    positional: 1,
    run: show,
    render,
  }),
  defineOperation({
    name: "location.list",
    command: "ul list",
    about: "List all bindings",
    example: "ul list",
    role: "viewer",
    params: { table },
    run: show,
    render,
  }),
  binding("add", addBinding, "Add a permanent binding, for a phone that does not register"),
  binding("set", setBinding, "Replace a name's permanent bindings with one"),
  defineOperation({
    name: "location.rm",
    command: "ul rm",
    about: "Remove a name's bindings, or one of them",
    example: "ul rm 201",
    role: "admin",
    params: { name, uri: v.optional(text("URI", "only the binding with this contact")), table },
    positional: 2,
    async run({ location }: Context, { name, uri, table = DEFAULT_TABLE }) {
      const removed = await removeBindings(location, table, name, uri);
      if (removed.length === 0) throw new Failure(`${quote(name)} has no binding${uri ? ` at ${quote(uri)}` : ""}`);
      return view(location, removed);
    },
    render: (removed) => removed.map(({ name, contact }) => `Removed ${contact} from ${name}`),
  }),
  ...kamailioLocationOperations,
];
