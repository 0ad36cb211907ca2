import type { Classified } from "./classify.ts";
import { homeOf } from "./home.ts";
import { read } from "./spelling.ts";

/** For matching prefixes. What has no such form, like a short number, stands behind the box's own country code. */
export function internationalForm({ e164, dialled }: Classified, country: string): string {
  if (e164 !== undefined) return e164;
  const home = country ? homeOf(country) : undefined;
  const digits = dialled.replace(/[*#].*/, "");
  return read(digits, home)?.e164 ?? `+${home?.callingCode ?? ""}${digits}`;
}

/** The box's own country always is. A foreign number of no country, such as a satellite's, never is. */
export function isInCountries(number: Classified, countries: readonly string[], own: string): boolean {
  if (number.country !== undefined) return number.country === own || countries.includes(number.country);
  const isAtHome = own !== "" && internationalForm(number, own).startsWith(`+${homeOf(own).callingCode}`);
  return isAtHome && number.class !== "international";
}
