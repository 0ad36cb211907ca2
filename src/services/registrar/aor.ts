/** Addresses of record, written `user` or `user@domain`. */
import { unescaped } from "../../sip/text.ts";
import type { Uri } from "../../sip/uri.ts";
import type { RegistrarConfig } from "./config.ts";

/** ASCII only: the other characters are bytes of UTF-8. */
export function lowerCase(text: string): string {
  return /[A-Z]/.test(text) ? text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) : text;
}

export function userPart(aor: string): string {
  const at = aor.indexOf("@");
  return at < 0 ? aor : aor.slice(0, at);
}

/** With its @, or empty. */
export const domainPart = (aor: string): string => aor.slice(userPart(aor).length);

/** An @ stays escaped, so that no user can pose as another with a domain. */
export function formatAor(user: string, domain: string): string {
  const name = unescaped(user).replaceAll("@", "%40");
  return domain ? `${name}@${domain}` : name;
}

/** RFC 3261 §10.3 step 5. */
export function aorOf(config: Readonly<RegistrarConfig>, { user, host }: Uri): string {
  const { useDomain, realmPrefix, caseSensitive } = config;
  const domain = host.startsWith(realmPrefix) ? host.slice(realmPrefix.length) : host;
  const aor = formatAor(user, useDomain ? domain : "");
  return caseSensitive ? aor : lowerCase(aor);
}
