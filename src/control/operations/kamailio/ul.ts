/** The ul.* methods of Kamailio, with its positional parameters and the shape of its results. */
import * as v from "valibot";
import { Failure } from "../../../base/failure.ts";
import type { Clock } from "../../../base/timers.ts";
import { refuseEmergencyName } from "../../../services/accounts/names.ts";
import { userPart } from "../../../services/registrar/aor.ts";
import { type Binding, DEFAULT_TABLE, endsOf, secondsLeft } from "../../../services/registrar/binding.ts";
import type { Location } from "../../../services/registrar/location.ts";
import { acceptAor, addBinding, removeBindings } from "../../../services/registrar/manual.ts";
import type { Services } from "../../../services/services.ts";
import { ALL_METHODS } from "../../../sip/methods.ts";
import { fromWire } from "../../../sip/text.ts";
import { defineOperation } from "../../operation.ts";
import { choice, integer, text } from "../../params.ts";

type Context = Services & { location: Location };

const table = text("TABLE", `the table, usually ${DEFAULT_TABLE}`);
const aor = text("AOR", "USER or USER@DOMAIN");
const contact = text("CONTACT", "a SIP URI");
const rpcOnly = { command: false, render: () => [] } as const;

const shown = (value: string): string => fromWire(value) || "[not set]";
const given = (value = ""): string => (value === "0" || value === "." ? "" : value);

function contactView(binding: Binding, clock: Clock) {
  const modified = Math.floor((clock.wall() - clock.now() + binding.updatedAt) / 1000);
  return {
    Contact: {
      Address: fromWire(binding.contact),
      Expires: binding.permanent ? "permanent" : secondsLeft(binding, clock.now()),
      Q: binding.q ?? -1,
      "Call-ID": fromWire(binding.callId),
      CSeq: binding.cseq,
      "User-Agent": fromWire(binding.userAgent) || "n/a",
      Received: shown(binding.received),
      Path: shown(binding.path),
      State: binding.persistent ? "CS_SYNC" : "CS_NEW",
      Flags: binding.persistent ? 0 : 1,
      CFlags: binding.flags >>> 0,
      Socket: shown(binding.socket || endsOf(binding).local),
      Methods: binding.methods >>> 0,
      Ruid: String(binding.id),
      Instance: shown(binding.instance),
      "Reg-Id": binding.regId,
      "Server-Id": 0,
      "Tcpconn-Id": -1,
      Keepalive: 0,
      "Last-Keepalive": modified,
      "KA-Roundtrip": 0,
      "Last-Modified": modified,
    },
  };
}

/** The fields that describe Kamailio's hash table are there for programs that expect them. */
function tableView(name: string, bindings: readonly Binding[], clock: Clock, brief: boolean) {
  const records = Array.from(
    Map.groupBy(bindings, ({ aor }) => fromWire(aor)),
    ([AoR, own]) =>
      brief ? { AoR } : { Info: { AoR, HashID: 0, Contacts: own.map((binding) => contactView(binding, clock)) } },
  );
  const Stats = { Records: records.length, "Max-Slots": Math.min(1, records.length) };
  return { Domain: { Domain: name, Size: records.length, AoRs: records, Stats } };
}

export const kamailioLocationOperations = [
  defineOperation({
    ...rpcOnly,
    name: "ul.dump",
    about: "List all bindings",
    example: "rpc ul.dump",
    role: "viewer",
    params: { brief: v.optional(choice("BRIEF", "names only", ["brief"])) },
    run({ location }: Context, { brief }) {
      const tables = new Map([[DEFAULT_TABLE, []], ...Map.groupBy(location.all(), ({ table }) => table)]);
      return { Domains: Array.from(tables, ([name, all]) => tableView(name, all, location.clock, Boolean(brief))) };
    },
  }),
  defineOperation({
    ...rpcOnly,
    name: "ul.lookup",
    about: "List the bindings of an address of record",
    example: "rpc ul.lookup location 201",
    role: "viewer",
    params: { table, aor },
    run({ location }: Context, { table, aor }) {
      const bindings = location.bindings(acceptAor(aor), table);
      if (!bindings[0]) throw new Failure("AOR not found in location table");
      return { AoR: fromWire(bindings[0].aor), Contacts: bindings.map((each) => contactView(each, location.clock)) };
    },
  }),
  defineOperation({
    ...rpcOnly,
    name: "ul.add",
    about: "Add a binding",
    example: "rpc ul.add location 201 sip:201@192.0.2.7 0 1 . 0 0 0",
    role: "admin",
    params: {
      table,
      aor,
      contact,
      expires: integer("EXPIRES", "seconds, or 0 for ever"),
      q: v.number("must be a number"),
      path: text("PATH", "its Path, or . for none"),
      flags: integer("FLAGS", "not used"),
      cflags: integer("CFLAGS", "its branch flags"),
      methods: integer("METHODS", "the bits of the methods that it takes, or 0 for all"),
      received: v.optional(text("RECEIVED", "a URI to send to in place of the contact")),
      socket: v.optional(text("SOCKET", "the listener to send from")),
    },
    async run(
      { location, settings }: Context,
      { table, aor, contact, expires, q, path, cflags, methods, received, socket },
    ) {
      refuseEmergencyName("binding", userPart(acceptAor(aor)), settings);
      await addBinding(location, {
        table,
        aor,
        contact,
        lifetime: expires,
        q: q === -1 ? undefined : q,
        path: given(path),
        flags: cflags | 0,
        methods: methods | 0 || ALL_METHODS,
        received: given(received),
        socket: given(socket),
      });
      return {};
    },
  }),
  defineOperation({
    ...rpcOnly,
    name: "ul.rm",
    about: "Remove the bindings of an address of record",
    example: "rpc ul.rm location 201",
    role: "admin",
    params: { table, aor },
    run: ({ location }: Context, { table, aor }) => removeBindings(location, table, aor).then(() => ({})),
  }),
  defineOperation({
    ...rpcOnly,
    name: "ul.rm_contact",
    about: "Remove one binding",
    example: "rpc ul.rm_contact location 201 sip:201@192.0.2.7",
    role: "admin",
    params: { table, aor, contact },
    async run({ location }: Context, { table, aor, contact }) {
      if ((await removeBindings(location, table, aor, contact)).length === 0) throw new Failure("Contact not found");
      return {};
    },
  }),
  defineOperation({
    ...rpcOnly,
    name: "ul.flush",
    about: "Write the bindings to the store now",
    example: "rpc ul.flush",
    role: "operator",
    params: {},
    run: ({ location }: Context) => location.flush().then(() => ({})),
  }),
];
