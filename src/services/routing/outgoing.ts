import { internationalForm } from "../../guard/numbers/abroad.ts";
import type { Classified } from "../../guard/numbers/classify.ts";
import type { Target } from "../../proxy/draft.ts";
import type { Services } from "../services.ts";
import type { Trunk } from "../trunks/trunks.ts";
import type { TrunkRoute } from "./tables.ts";

export interface TrunkStanding {
  isDown(trunk: Trunk): boolean;
  isFull(trunk: Trunk): boolean;
}

/** The longest prefix, else the class. */
function routeFor({ trunkRoutes, settings }: Services, number: Classified): TrunkRoute | undefined {
  if (trunkRoutes.size === 0) return undefined;
  const spellings =
    number.class === "emergency"
      ? [number.dialled]
      : [internationalForm(number, settings.get("country")), number.dialled];
  for (let cut = 0; cut < Math.max(...spellings.map(({ length }) => length)); cut++) {
    for (const spelling of spellings) {
      const route = cut < spelling.length ? trunkRoutes.find(spelling.slice(0, spelling.length - cut)) : undefined;
      if (route) return route;
    }
  }
  return trunkRoutes.find(number.class);
}

/** The trunks to try, in order. One that seems down comes last rather than not at all, and for help all are tried. */
export function trunksFor(services: Services, standing: TrunkStanding, number: Classified | undefined): Trunk[] {
  const { trunks } = services;
  const routed = number && routeFor(services, number)?.trunks.flatMap((name) => trunks.find(name) ?? []);
  const isUrgent = number?.class === "emergency";
  const all = isUrgent ? [...new Set([...(routed ?? []), ...trunks.list()])] : (routed ?? trunks.list());
  const rank = (trunk: Trunk): number =>
    (standing.isDown(trunk) ? 2 : 0) + (isUrgent && standing.isFull(trunk) ? 1 : 0);
  return all.toSorted((a, b) => rank(a) - rank(b));
}

/** The first trunk, with each of the others as the fallback of the one before. */
export function trunkTarget(
  trunks: readonly Trunk[],
  userPart: string,
  shared: Omit<Target, "uri">,
): Target | undefined {
  return trunks.reduceRight<Target | undefined>(
    (fallback, { uri, name }) => ({
      ...shared,
      uri: uri.replace("sip:", () => `sip:${userPart}@`),
      trunk: name,
      fallback,
    }),
    undefined,
  );
}
