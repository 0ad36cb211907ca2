/** Works out what a REGISTER changes, so that it can be applied whole or not at all (RFC 3261 §10.3 step 7). */
import { sameUri } from "../../sip/uri.ts";
import { type Binding, newestFirst } from "./binding.ts";
import type { RegistrarConfig } from "./config.ts";
import type { Contact } from "./contacts.ts";
import type { Origin } from "./origin.ts";

export interface Plan {
  /** The bindings that the request names. Each is removed or replaced. */
  readonly named: readonly Binding[];
  /** The others, the newest first. */
  readonly others: readonly Binding[];
  /** With the id of the binding that each replaces, or 0. */
  readonly added: readonly { readonly contact: Contact; readonly id: number }[];
}

type Identity = Pick<Binding, "contact" | "instance" | "regId" | "callId" | "path">;

function isSame({ matching }: Readonly<RegistrarConfig>, origin: Origin, contact: Contact, known: Identity): boolean {
  // RFC 5626 §6. Two phones behind different NATs can have one Contact, and one phone a new Contact each time.
  if (contact.instance && known.instance) return contact.instance === known.instance && contact.regId === known.regId;
  if (matching === "call-id") return origin.callId === known.callId;
  if (matching === "contact and call-id" && origin.callId !== known.callId) return false;
  if (matching === "contact and path" && origin.path !== known.path) return false;
  return sameUri(contact.uri, known.contact);
}

export function plan(
  config: Readonly<RegistrarConfig>,
  origin: Origin,
  contacts: readonly Contact[] | "*",
  registered: readonly Binding[],
): Plan {
  if (contacts === "*") return { named: registered, others: [], added: [] };
  const named = new Set<Binding>();
  let added: Plan["added"] = [];
  for (const contact of contacts) {
    const matches = registered.filter((binding) => isSame(config, origin, contact, binding));
    const id = matches.find((binding) => !named.has(binding))?.id ?? 0;
    for (const binding of matches) named.add(binding);
    // A removal is for what was there before: a phone that moves sends its old and new Contact with one instance id.
    if (contact.lifetime === 0) continue;
    const twin = added.find(({ contact: { uri, instance, regId } }) =>
      isSame(config, origin, contact, { ...origin, contact: uri, instance, regId }),
    );
    added = [...added.filter((each) => each !== twin), { contact, id: twin?.id ?? id }];
  }
  return { named: [...named], others: registered.filter((binding) => !named.has(binding)).sort(newestFirst), added };
}
