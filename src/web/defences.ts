/** What keeps other sites from using a browser against the box. */
import { hostname } from "node:os";
import type { Settings } from "../services/settings/settings.ts";
import { parseIp } from "../sip/ip.ts";

export const SAFETY_HEADERS = {
  "Content-Security-Policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "media-src blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "X-Content-Type-Options": "nosniff",
  "Referrer-Policy": "same-origin",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Cache-Control": "no-store",
};

/** A name that a stranger's DNS points at the box would make that stranger's page count as the box's own. */
export function isOwnHost(host: string, settings: Settings): boolean {
  const own = hostname().toLowerCase();
  const names = [
    "localhost",
    own,
    `${own}.local`,
    settings.get("domain"),
    ...settings.get("domains"),
    ...settings.get("web-hosts"),
  ];
  return parseIp(host) !== undefined || names.includes(host.replace(/\.$/, ""));
}

/** A browser says where a request that is no GET comes from. SameSite alone would let in another port of the same host. */
export function isFromOwnPage({ headers }: Request): boolean {
  const [origin, site] = [headers.get("origin"), headers.get("sec-fetch-site")];
  if (site !== null && site !== "same-origin" && site !== "none") return false;
  return origin === null || URL.parse(origin)?.host === headers.get("host");
}
