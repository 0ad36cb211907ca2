import type { Exchange } from "../../proxy/exchange.ts";
import { reply } from "../../proxy/respond.ts";
import { MAX_LENGTH, MAX_LIFETIME } from "../../services/registrar/binding.ts";
import { PATH_MODES } from "../../services/registrar/config.ts";
import { bindingsAt, lookup, lookupAsBranches } from "../../services/registrar/lookup.ts";
import { acceptTable } from "../../services/registrar/manual.ts";
import type { Registrar } from "../../services/registrar/registrar.ts";
import { save } from "../../services/registrar/save.ts";
import { appendHeaders } from "../../sip/edits.ts";
import type { Reply } from "../../sip/response.ts";
import type { Box, Context, ScriptModule } from "../context.ts";
import { custom, fn, optional, text } from "../language/module.ts";
import { isToken, refuse, requireRange } from "./checks.ts";
import { avpName, ignored } from "./parameters.ts";
import { mode, number, sharedParameters, toggle } from "./usrloc.ts";

const SaveFlag = { InMemory: 0x01, NoReply: 0x02, Single: 0x04, PrepareHeaders: 0x10 } as const;
const SAVE_CODES = { added: 1, refreshed: 2, removed: 3, listed: 4, refused: -1, full: -2 };
const LOOKUP_CODES = { found: 1, nobody: -1, "method not allowed": -2, "bad URI": -3 };
const routes = ["request", "failure"] as const;

const token = (name: string): string => (isToken(name) ? name : refuse(name, "is not a name of a header or parameter"));

const table = custom("table", acceptTable);
const uri = optional(text("uri"));
const saveFlags = custom("flags", (flags) =>
  /^(\d*|0x[\da-f]+)$/i.test(flags) && Number(flags) <= 0x1f
    ? Number(flags)
    : refuse(flags, 'is not a sum of the flags of save(): write one such as "0x02"'),
);

export const tableOf = ({ location, config }: Box, table: string): Registrar => ({
  location,
  config: config.registrar,
  table,
});

/** For reg_send_reply(). */
const unsent = new WeakMap<Exchange, Reply>();

function saveAndReply({ box, draft }: Context, table: string, flags = 0, uri?: string): number {
  const options = { uri, inMemory: (flags & SaveFlag.InMemory) !== 0, single: (flags & SaveFlag.Single) !== 0 };
  const saved = save(tableOf(box, table), draft, options);
  if (!(flags & SaveFlag.NoReply)) {
    reply(box.core, draft, saved.reply);
  } else if (flags & SaveFlag.PrepareHeaders) {
    draft.exchange.replyHeaders += saved.reply.headers ?? "";
    unsent.set(draft.exchange, { ...saved.reply, headers: "" });
  } else {
    unsent.set(draft.exchange, saved.reply);
  }
  return SAVE_CODES[saved.outcome];
}

const saving = (flags: number, about: string) =>
  fn({ about, args: [table], routes, run: (context: Context, table) => saveAndReply(context, table, flags) });

const looking = (find: typeof lookup, about: string) =>
  fn({
    about: `${about}. Gives -1 for no binding, -2 if none takes the method, and -3 for a bad URI`,
    args: [table, uri],
    routes,
    run: ({ box, draft }: Context, table, uri) => LOOKUP_CODES[find(tableOf(box, table), box.core.network, draft, uri)],
  });

const functions: ScriptModule["functions"] = {
  save: fn({
    about:
      "Applies a REGISTER and answers it. Gives 1 added, 2 refreshed, 3 removed, 4 listed, -1 refused, -2 no room. " +
      "Flags: 1 in memory only, 2 no reply, 4 one binding only, 16 with 2 puts the headers in the script's reply",
    args: [table, optional(saveFlags), uri],
    routes,
    run: saveAndReply,
  }),
  save_noreply: saving(SaveFlag.NoReply, "Like save(), but sends no reply"),
  save_memory: saving(SaveFlag.InMemory, "Like save(), but the bindings do not outlive a restart"),
  reg_send_reply: fn({
    about: "Sends the reply that save() has held back",
    routes,
    run({ box, draft }) {
      const held = unsent.get(draft.exchange);
      if (held) reply(box.core, draft, held);
      return held !== undefined;
    },
  }),
  lookup: looking(lookup, "Aims the request at the best binding, and adds the others as branches"),
  lookup_to_dset: looking(lookupAsBranches, "Adds the bindings as branches, and leaves the Request-URI"),
  registered: fn({
    about: "Whether the URI has a binding. Without one it takes the Request-URI, or a response's To",
    args: [table, uri],
    run({ box, draft: { message, target } }, table, uri = message.status ? message.toUri : target.uri) {
      return Boolean(bindingsAt(tableOf(box, table), uri)?.length);
    },
  }),
  unregister: fn({
    about: "Removes the URI's registered bindings, or the one with that Ruid. Gives -1 for a bad URI, -3 for none",
    args: [table, text("uri"), optional(text("ruid"))],
    run({ box }, table, uri, ruid) {
      const bindings = bindingsAt(tableOf(box, table), uri);
      if (!bindings) return -1;
      const removed = bindings.filter(({ id, permanent }) => !permanent && (!ruid || ruid === String(id)));
      box.location.change(removed, []);
      return removed.length > 0 ? 1 : -3;
    },
  }),
  add_sock_hdr: fn({
    about: "Adds a header that names the socket on which the request came",
    args: [custom("name", token)],
    routes: ["request"],
    run({ draft }, name) {
      const { listener, local } = draft.source;
      const line = `${name}: ${listener.transport}:${local.host}:${listener.port}\r\n`;
      draft.edits = appendHeaders(draft.edits, draft.message, line);
    },
  }),
};

const parameters: ScriptModule["parameters"] = {
  ...sharedParameters,
  default_expires: number("defaultExpires", 1, MAX_LIFETIME, "Seconds granted where a REGISTER asks for none"),
  min_expires: number("minExpires", 0, MAX_LIFETIME, "The fewest seconds granted"),
  min_expires_mode: toggle("refuseBrief", "Answer 423 to less than min_expires, in place of granting that"),
  max_expires: number("maxExpires", 0, MAX_LIFETIME, "The most seconds granted; 0 for no limit"),
  default_q: {
    about: "The q of a Contact without one: hundredths up to 100, as in SER, and thousandths above, as in Kamailio",
    kind: "integer",
    set({ registrar }, q) {
      registrar.defaultQ = requireRange("a q value", q, -1, 1000) < 0 ? undefined : q / (q > 100 ? 1000 : 100);
    },
  },
  case_sensitive: toggle("caseSensitive", "User names that differ in case are different"),
  realm_prefix: {
    about: "Taken off the start of the host, with use_domain",
    kind: "string",
    set({ registrar }, prefix) {
      registrar.realmPrefix = prefix.toLowerCase();
    },
  },
  max_contacts: number("maxContacts", 0, MAX_LIFETIME, "The most registered bindings of one address; 0 for 64"),
  drop_oldest: toggle("dropOldest", "At max_contacts, drop the binding longest without a refresh, and refuse none"),
  contact_max_size: number("maxContactLength", 1, MAX_LENGTH.contact, "The longest URI in a Contact"),
  retry_after: number("retryAfter", 0, MAX_LIFETIME, "Seconds for Retry-After in a 503; 0 for none"),
  append_branches: toggle("appendBranches", "lookup() takes all bindings, not only the best"),
  method_filtering: toggle("methodFiltering", "lookup() skips phones whose Allow lacks the method"),
  nat_flag: number("natFlag", -1, 31, "The message flag that save() keeps and lookup() restores"),
  use_branch_flags: toggle("useBranchFlags", "For further branches, restore nat_flag as a branch flag"),
  received_avp: {
    about: "The AVP with the URI at which the phone is reached in place of its Contact",
    kind: "string",
    set({ registrar }, avp) {
      registrar.receivedAvp = avpName(avp);
    },
  },
  received_param: {
    about: "The Contact parameter that shows that URI in the 200; empty for none",
    kind: "string",
    set({ registrar }, name) {
      registrar.receivedParam = name && token(name);
    },
  },
  sock_flag: number("socketFlag", -1, 31, "The message flag that makes save() read sock_hdr_name"),
  sock_hdr_name: {
    about: "The header that names the socket from which to reach the phone",
    kind: "string",
    set({ registrar }, name) {
      registrar.socketHeader = token(name);
    },
  },
  use_path: toggle("usePath", "Keep the Path of a REGISTER, and route by it (RFC 3327)"),
  path_mode: mode(
    "pathMode",
    PATH_MODES,
    "0 never returns Path; 1 returns it to a phone that supports it; 2 also answers 420 to one that does not",
  ),
  path_use_received: toggle("pathUseReceived", "Take the received address from the first Path URI"),
  ...ignored("the registrar issues no GRUUs", "gruu_enabled"),
  ...ignored(
    "instance and reg-id always count, and outbound is not announced",
    "outbound_mode",
    "regid_mode",
    "flow_timer",
  ),
  ...ignored("intervals are not shortened at random", "default_expires_range", "expires_range"),
};

export const registrar: ScriptModule = {
  name: "registrar",
  about: "Answers REGISTER, and finds the phones of an address",
  requires: ["usrloc"],
  parameters,
  functions,
};
