import * as assert from "uvu/assert";
import { simulated } from "../../support/office.ts";
import { uriIn } from "../../support/sip.ts";

const MODULES = ["tm", "sl", "pv", "textops", "usrloc", "registrar"];
const CALL = 'if (!lookup("location")) { sl_send_reply("404", "$rc"); exit; } t_relay();';

/** A registrar that trusts everyone. Parameters are named `registrar`'s, or `usrloc.NAME`. */
export function script({ parameters = {}, register = 'save("location");', call = CALL, more = "" } = {}) {
  const modparams = Object.entries(parameters).map(([key, value]) => {
    const [name, module = "registrar"] = key.split(".").reverse();
    return `modparam("${module}", "${name}", ${JSON.stringify(value)})`;
  });
  return [
    ...MODULES.map((name) => `loadmodule "${name}.so"`),
    ...modparams,
    `request_route { if (is_method("REGISTER")) { ${register} exit; } ${call} }`,
    more,
  ].join("\n");
}

/** A test body, given the office and the unregistered phone of `ann`, at 10.0.0.21. */
export const withRegistrar = (options, body) =>
  simulated(async (office) => body(office, await office.agent({ user: "ann" })), { script: script(options) });

export const listed = (response) => response.list("contact").map(uriIn).sort();

export const contactsOf = (office, aor = "ann", table = undefined) =>
  office.box.location.bindings(aor, table).map(({ contact }) => contact);

export async function registered(phone, headers) {
  const response = await phone.register(headers);
  assert.is(response.startLine, "SIP/2.0 200 OK");
  return response;
}

/** Sends a request from a new peer. Gives the copies that the box passes on, as `ADDRESS URI`, or its own answer. */
export async function dial(office, target = "ann", method = "MESSAGE", headers = {}) {
  const caller = await office.agent();
  const request = caller.request(method, target, { headers });
  await office.settle();
  const sent = office.network.sent.filter(({ text }) => text.includes(`${request.callId}\r`));
  const copies = sent
    .filter(({ text }) => text.startsWith(method))
    .map(({ to, text }) => `${to} ${text.split(" ")[1]}`);
  return copies.length > 0 ? copies : (await caller.final(request)).startLine.slice(8);
}
