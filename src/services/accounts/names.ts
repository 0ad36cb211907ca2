/** Users and aliases share one space of names, which must leave the emergency numbers free. */
import { Failure } from "../../base/failure.ts";
import { isEmergency } from "../../guard/numbers/emergency.ts";
import type { Settings } from "../settings/settings.ts";
import { accept, matching, plainNumber } from "../settings/values.ts";

/** None of these needs an escape in the user part of a URI (RFC 3261 §25.1) or in a quoted string. */
const NAME = matching(
  /^[\w+*][\w+*.-]{0,63}$/,
  "use up to 64 of the letters a to z, digits and . _ - + *, and do not begin with . or -",
);

type Kind = "user" | "alias" | "binding" | "ring group";

function shadowsEmergency(name: string, country: string): boolean {
  return isEmergency(plainNumber(name) ?? name, country);
}

export function acceptName(kind: Kind, text: string, settings: Settings): string {
  const name = accept(NAME, `${kind} name`, text);
  refuseEmergencyName(kind, name, settings);
  return name;
}

export function refuseEmergencyName(kind: Kind, name: string, settings: Settings): void {
  if (shadowsEmergency(name, settings.get("country"))) {
    throw new Failure(`${name} is an emergency number, so no ${kind} can have it`);
  }
}

/** Refuses a country in which one of `names` is an emergency number. */
export function keepEmergencyNumbersFree(kind: Kind, names: () => Iterable<string>, settings: Settings): void {
  settings.beforeChange("country", ({ country }) => {
    for (const name of names()) {
      if (!shadowsEmergency(name, country)) continue;
      const where = country ? `in ${country}` : "while no country is set";
      throw new Failure(`${name} is an emergency number ${where}: remove the ${kind} ${name} first`);
    }
  });
}
