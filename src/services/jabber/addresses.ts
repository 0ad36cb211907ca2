/** Names on either side. To a phone, ann@example.com is ann*example.com at the box, as it was with SER. */
import type { Settings } from "../settings/settings.ts";

/** RFC 7622 §3.3.1. */
const CONTACT = /^([^\s\p{C}"&'/:<>@]{1,100})[*@]([\w.-]{1,150})$/u;

export const bareJid = (jid: string): string => jid.replace(/\/.*/s, "").toLowerCase();

export const contactOf = (jid: string): string => bareJid(jid).replace("@", "*");

export const jidOf = (contact: string): string => contact.replace(/\*(?=[^*]*$)/, "@");

export const ownJid = (settings: Settings, user: string): string =>
  `${user.toLowerCase()}@${settings.get("jabber-domain")}`;

/** The extension that a stanza is for. Empty for the component itself. */
export const nameIn = (jid: string): string => /^([^@/]*)@/.exec(jid)?.[1] ?? "";

/** The contact that a user part or a bare address stands for, if the owner lets the phones deal with that one. */
export function allowedContact(settings: Settings, name: string): string | undefined {
  const [, local, domain = ""] = CONTACT.exec(name.toLowerCase()) ?? [];
  const [listed, own] = [settings.get("jabber-allow"), settings.get("jabber-domain")];
  const allowed = listed.length > 0 ? listed : [own.slice(own.indexOf(".") + 1)];
  const may = local && domain !== own && (allowed.includes(domain) || allowed.includes(`${local}@${domain}`));
  return may ? `${local}*${domain}` : undefined;
}
