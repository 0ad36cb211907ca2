import type { Classified } from "./classify.ts";
import { isCountry } from "./country.ts";
import { homeOf } from "./home.ts";
import { nationalSpelling } from "./spelling.ts";

export const TRUNK_FORMATS = ["national", "e164", "as-dialled"] as const;

export type TrunkFormat = (typeof TRUNK_FORMATS)[number];

function spell(classified: Classified, format: TrunkFormat, country: string | undefined): string {
  const { dialled, e164 } = classified;
  if (e164 === undefined || format === "as-dialled") return dialled;
  if (classified.class === "emergency" || classified.class === "unknown") return dialled;
  if (format === "e164") return e164;
  if (country === undefined || !isCountry(country)) return dialled;
  return nationalSpelling(e164, homeOf(country.toUpperCase())) ?? e164;
}

/** What to send to a trunk for a number that has been classified. `country` is the box's own. */
export function formatForTrunk(
  classified: Classified,
  trunk: { readonly format: TrunkFormat; readonly prefix?: string },
  country: string | undefined,
): string {
  return (trunk.prefix ?? "") + spell(classified, trunk.format, country);
}
