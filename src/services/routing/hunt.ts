/** Who rings for a call, step by step: users, their forwarding, ring groups and incoming numbers. */
import type { Diversion, Target } from "../../proxy/draft.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import { userOf } from "../../sip/uri.ts";
import type { Services } from "../services.ts";
import { OFFICE, type Place, showPlace, VOICEMAIL } from "./places.ts";
import type { Forwarding, IncomingNumber, RingGroup } from "./tables.ts";

/** Targets that ring together. */
export interface Step {
  readonly targets: readonly Target[];
  readonly declineEnds: Exchange["declineEnds"];
}

/** Yields each step, is told the status with which it failed, and returns that of the whole. */
export type Hunt = Generator<Step, number, number>;

export interface Surroundings {
  readonly services: Services;
  phonesOf(name: string): readonly Target[];
  outside(number: string, shared: Omit<Target, "uri">): Target | undefined;
  /** Undefined when it can take no message. */
  mailbox(user: string): Target | undefined;
  /** Runs the user's call policy, if there is one. It ends with `Status.Undecided` where the script leaves the call alone. */
  policyOf(user: string, way: Way): Hunt | undefined;
  /** The call has come to this user. */
  tried(user: string): void;
  say(step: string): void;
  /** Whether it is meant for the one party of a call that it replaces. */
  readonly replaces: boolean;
  /** False for that, and for what is no call. */
  readonly mayForward: boolean;
  /** How often the call was diverted before it came to the box. */
  readonly diverted: number;
  /** How many more places may be looked at, however the groups nest. */
  visitsLeft: number;
}

/** How the call came to a place. */
export interface Way {
  readonly passed: readonly string[];
  readonly diversions: readonly Diversion[];
  /** Whose rights an outside number goes under; undefined for the caller's own. */
  readonly payer: string | undefined;
  readonly ringTime?: number | undefined;
  /** A member's own voicemail must not take the call of a group. */
  readonly isMember?: boolean;
  readonly onRedirect?: Target["onRedirect"];
}

export const Status = { Undecided: 0, NotFound: 404, NoAnswer: 408, Unavailable: 480, Loop: 482 } as const;

const BUSY = [486, 600, 603];
export const MAX_DIVERSIONS = 5;
const MEMBER_SECONDS = 20;

export function carried({ diversions, ringTime, onRedirect }: Way): Omit<Target, "uri"> {
  return { diversions: diversions.length > 0 ? diversions : undefined, ringTime, onRedirect };
}

export function divert(way: Way, from: string, reason: Diversion["reason"], payer: string): Way {
  return { ...way, payer, diversions: [{ from, reason }, ...way.diversions] };
}

function* ringAway(around: Surroundings, place: Place, way: Way): Hunt {
  const number = place.startsWith("tel:") ? place.slice("tel:".length) : undefined;
  const ownersNumber = way.payer === OFFICE ? (number ?? userOf(place)) : undefined;
  const shared = { ...carried(way), onBehalfOf: way.payer, ownersNumber };
  const target = number === undefined ? { ...shared, uri: place } : around.outside(number, shared);
  return target ? yield { targets: [target], declineEnds: way.isMember ? "branch" : "step" } : Status.NotFound;
}

function* ringMailbox(around: Surroundings, user: string, way: Way): Hunt {
  const target = way.isMember ? undefined : around.mailbox(user);
  if (!target) return Status.Unavailable;
  around.tried(user);
  return yield { targets: [target], declineEnds: "step" };
}

/** Those with the highest q first. */
function* ringPhones(around: Surroundings, name: string, way: Way, goesOn: boolean): Hunt {
  const phones = around.phonesOf(name).map((phone) => ({ ...phone, ...carried(way) }));
  const tiers = [...Map.groupBy(phones, ({ q }) => q ?? -1)].sort(([a], [b]) => b - a);
  let status: number = Status.Unavailable;
  for (const [, targets] of tiers) {
    status = yield { targets, declineEnds: goesOn || way.isMember ? "step" : "request" };
    if (status >= 600) break;
  }
  return status;
}

function* ringUser(around: Surroundings, name: string, way: Way): Hunt {
  around.tried(name);
  const policy = around.mayForward && !way.isMember ? around.policyOf(name, way) : undefined;
  const decided = policy ? yield* policy : Status.Undecided;
  if (decided !== Status.Undecided) return decided;
  const own = around.mayForward ? around.services.forwards.find(name) : undefined;
  const rules: Partial<Forwarding> = (way.isMember ? { always: own?.always } : own) ?? {};

  function* forward(place: Place | undefined, reason: Diversion["reason"], status: number): Hunt {
    if (!place) return status;
    if (around.diverted + way.diversions.length >= MAX_DIVERSIONS) return Status.Loop;
    around.say(`${name} forwards the call to ${showPlace(place)} (${reason})`);
    const result = yield* ring(around, place, divert(way, name, reason, own?.user ?? name));
    return result === Status.Loop && reason !== "unconditional" ? status : result;
  }

  if (rules.always) return yield* forward(rules.always, "unconditional", Status.Loop);
  const unreachable = rules.offline ?? rules["no-answer"];
  if (around.phonesOf(name).length === 0) {
    around.say(`${name} has no phone registered`);
    return yield* forward(unreachable, "unavailable", Status.Unavailable);
  }
  const ringTime = rules["no-answer"] ? (rules.after ?? 0) * 1000 : way.ringTime;
  const status = yield* ringPhones(around, name, { ...way, ringTime }, rules.busy !== undefined);
  if (BUSY.includes(status)) return yield* forward(rules.busy, "user-busy", status);
  if (status === Status.NoAnswer) return yield* forward(rules["no-answer"], "no-answer", status);
  return yield* forward(unreachable, "unavailable", status);
}

function* ringGroup(around: Surroundings, group: RingGroup, way: Way): Hunt {
  const { name, members, strategy, otherwise } = group;
  const seconds = group.ringTime ?? (strategy === "in-order" || otherwise ? MEMBER_SECONDS : 0);
  const ringTime = seconds * 1000 || way.ringTime;
  const hunts = members.map((member) => ring(around, member, { ...way, payer: OFFICE, isMember: true, ringTime }));
  around.say(`${name} is a ring group: ${members.map(showPlace).join(strategy === "all" ? " and " : ", then ")}`);
  let status: number = Status.Unavailable;
  if (strategy === "all") {
    const targets = hunts.flatMap((hunt) => firstStep(hunt)?.targets ?? []);
    // Two members may lead to one phone.
    const distinct = [...new Map(targets.map((target) => [target.uri, target])).values()];
    if (distinct.length > 0) status = yield { targets: distinct, declineEnds: "branch" };
  } else {
    for (const hunt of hunts) {
      const result = yield* hunt;
      if (result !== Status.Loop && result !== Status.NotFound) status = result;
    }
  }
  if (!otherwise || way.isMember || !around.mayForward) return status;
  const reason = BUSY.includes(status) ? "user-busy" : "no-answer";
  return yield* ring(around, otherwise, divert(way, name, reason, OFFICE));
}

export function firstStep(hunt: Hunt): Step | undefined {
  const { done, value } = hunt.next();
  return done ? undefined : value;
}

export function* ring(around: Surroundings, place: Place, before: Way): Hunt {
  if (/^(sips?|tel):/i.test(place)) return yield* ringAway(around, place, before);
  if (place.startsWith(VOICEMAIL)) return yield* ringMailbox(around, place.slice(VOICEMAIL.length), before);
  if (before.passed.includes(place.toLowerCase()) || around.visitsLeft-- <= 0) return Status.Loop;
  const way = { ...before, passed: [...before.passed, place.toLowerCase()] };
  const { aliases, ringGroups, accounts } = around.services;
  if (around.replaces && around.phonesOf(place).length > 0) return yield* ringPhones(around, place, way, false);
  const [alias, group] = [aliases.resolve(place), ringGroups.find(place)];
  if (alias) around.say(`${place} is an alias of ${alias.target}`);
  if (alias) return yield* ring(around, alias.kind === "number" ? `tel:${alias.target}` : alias.target, way);
  if (group) return yield* ringGroup(around, group, way);
  const exists = accounts.find(place) !== undefined || around.phonesOf(place).length > 0;
  return exists ? yield* ringUser(around, place, way) : Status.NotFound;
}

/** `called` is how the trunk wrote it. */
export function* ringIncoming(around: Surroundings, incoming: IncomingNumber, called: string, isOpen: boolean): Hunt {
  const place = isOpen ? incoming.target : incoming.closed;
  const when = incoming.hours ? `, ${isOpen ? "within" : "outside"} the hours ${incoming.hours},` : "";
  around.say(`The incoming number ${incoming.number}${when} rings ${showPlace(place) || "nobody"}`);
  if (!place) return Status.Unavailable;
  const way: Way = { passed: [], diversions: [], payer: OFFICE };
  const isAway = place.includes(":");
  if (isAway && around.diverted >= MAX_DIVERSIONS) return Status.Loop;
  const from = incoming.number === "*" ? called : incoming.number;
  return yield* ring(
    around,
    place,
    isOpen && !isAway ? way : divert(way, from, isOpen ? "unconditional" : "time-of-day", OFFICE),
  );
}
