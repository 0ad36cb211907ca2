/** The location set of RFC 3880 §2.3, and how its members are rung. */
import type { Rights } from "../../guard/rights.ts";
import type { Core } from "../../proxy/core.ts";
import type { Diversion, Draft, Target } from "../../proxy/draft.ts";
import { isMyself } from "../../proxy/myself.ts";
import { unescaped } from "../../sip/text.ts";
import { parseUri } from "../../sip/uri.ts";
import {
  carried,
  divert,
  firstStep,
  type Hunt,
  MAX_DIVERSIONS,
  ring,
  Status,
  type Surroundings,
  type Way,
} from "../routing/hunt.ts";
import { type Place, VOICEMAIL } from "../routing/places.ts";
import { mailboxDialled } from "../voicemail/address.ts";
import type { Ringing } from "./script.ts";

export interface Location {
  readonly url: string;
  readonly priority: number;
  /** Where it came from a registration. */
  readonly phone?: Target;
  /** Whether a peer that is no user has redirected the call there. */
  readonly isHearsay?: boolean;
}

/** One run of a user's script. */
export interface Run {
  readonly core: Core;
  readonly rights: Rights;
  readonly user: string;
  readonly isIncoming: boolean;
  readonly draft: Draft;
  readonly around: Surroundings;
  readonly way: Way;
}

export interface Tried {
  readonly status: number;
  /** Where the call was redirected, if it was. */
  readonly contacts: Location[];
}

export const byPriority = (locations: readonly Location[]): Location[] =>
  locations.toSorted((a, b) => b.priority - a.priority);

/** Undefined for where no script may send a call. */
function placeOf({ core, rights, user, around }: Run, { url, isHearsay }: Location): Place | undefined {
  if (url.startsWith(VOICEMAIL)) return url === VOICEMAIL ? VOICEMAIL + user : url;
  const uri = parseUri(url);
  if (!uri || (isHearsay && rights.outsideNumber(uri.user))) return undefined;
  if (uri.scheme !== "tel" && !isMyself(core, uri.host, uri.port)) return url;
  const name = unescaped(uri.user);
  if (rights.reachesHelp(uri.user) || name.includes(":")) return undefined;
  const mailbox = mailboxDialled(around.services, name);
  if (mailbox) return VOICEMAIL + mailbox;
  return rights.isExtension(uri.user) ? name : `tel:${name}`;
}

function* ringTargets(targets: readonly Target[]): Hunt {
  return targets.length > 0 ? yield { targets, declineEnds: "step" } : Status.Unavailable;
}

/** A call that a user's script sends on goes under that user's rights. */
function* ringLocation(
  run: Run,
  location: Location,
  given: Way,
  reason: Diversion["reason"],
  contacts: Location[],
): Hunt {
  const { user, around, isIncoming } = run;
  const noting = (isHearsay: boolean): Way => ({
    ...given,
    onRedirect: (uris) => void contacts.push(...uris.map((url) => ({ url, priority: 1, isHearsay }))),
  });
  const place = location.phone ? user : placeOf(run, location);
  if (place === undefined) return Status.NotFound;
  if (place.toLowerCase() === user.toLowerCase()) {
    const phones = location.phone ? [location.phone] : around.phonesOf(user);
    return yield* ringTargets(phones.map((phone) => ({ ...phone, ...carried(noting(false)) })));
  }
  if (isIncoming && around.diverted + given.diversions.length >= MAX_DIVERSIONS) return Status.Loop;
  const way = /^sips?:/i.test(place) ? noting(true) : given;
  return yield* ring(around, place, isIncoming ? divert(way, user, reason, user) : way);
}

/** In sequence, each gets an equal share of the time. */
export function* ringLocations(
  run: Run,
  locations: readonly Location[],
  { ordering, timeout }: Omit<Ringing, "recurses">,
  reason: Diversion["reason"],
): Generator<NonNullable<ReturnType<typeof firstStep>>, Tried, number> {
  const contacts: Location[] = [];
  const isTogether = ordering === "parallel" && locations.length > 1;
  const ringTime = timeout && (isTogether ? timeout : timeout / locations.length);
  const way = { ...run.way, ringTime, isMember: isTogether };
  const hunts = byPriority(locations).map((location) => ringLocation(run, location, way, reason, contacts));
  if (isTogether) {
    const targets = hunts.flatMap((hunt) => firstStep(hunt)?.targets ?? []);
    const status = yield* ringTargets([...new Map(targets.map((target) => [target.uri, target])).values()]);
    return { status, contacts };
  }
  let status: number = Status.Unavailable;
  for (const hunt of hunts) {
    status = yield* hunt;
    if (status >= 600) break;
  }
  return { status, contacts };
}
