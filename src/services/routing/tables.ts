import { Failure } from "../../base/failure.ts";
import { type Collection, openCollection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";
import { keepEmergencyNumbersFree } from "../accounts/names.ts";
import type { OpeningHours } from "../hours/opening.ts";
import type { Services } from "../services.ts";
import type { Place } from "./places.ts";

export const STRATEGIES = ["all", "in-order"] as const;
export const CONDITIONS = ["always", "busy", "no-answer", "offline"] as const;

export interface RingGroup {
  readonly name: string;
  readonly members: readonly Place[];
  readonly strategy: (typeof STRATEGIES)[number];
  /** In seconds: for each member in order, or for all together. Null leaves the default. */
  readonly ringTime: number | null;
  /** Where the call goes when nobody takes it. Empty for nowhere. */
  readonly otherwise: Place;
}

export type Forwarding = { readonly [Condition in (typeof CONDITIONS)[number]]?: Place | undefined } & {
  readonly user: string;
  /** Seconds until `no-answer`. */
  readonly after: number;
};

export interface IncomingNumber {
  /** `*` takes every call that nothing else does. */
  readonly number: string;
  readonly target: Place;
  /** The name of the opening hours outside which `closed` applies. Empty for none. */
  readonly hours: string;
  readonly closed: Place;
}

/** The trunks for the numbers of a class, or that start with a prefix, in their order of use. */
export interface TrunkRoute {
  readonly match: string;
  readonly trunks: readonly string[];
}

export interface RoutingTables {
  readonly ringGroups: Collection<RingGroup>;
  readonly forwards: Collection<Forwarding>;
  readonly incomingNumbers: Collection<IncomingNumber>;
  readonly openingHours: Collection<OpeningHours>;
  readonly trunkRoutes: Collection<TrunkRoute>;
}

export async function openRoutingTables(database: Database): Promise<RoutingTables> {
  const open = <Item>(table: string, noun: string, max: number, keyOf: (item: Item) => string) =>
    openCollection(database, { table, noun, max, keyOf });
  return {
    ringGroups: await open<RingGroup>("ring_groups", "ring group", 10_000, ({ name }) => name),
    forwards: await open<Forwarding>("forwards", "forwarding for", 200_000, ({ user }) => user),
    incomingNumbers: await open<IncomingNumber>("incoming_numbers", "incoming number", 10_000, ({ number }) => number),
    openingHours: await open<OpeningHours>("opening_hours", "timetable", 1000, ({ name }) => name),
    trunkRoutes: await open<TrunkRoute>("routes", "route for", 10_000, ({ match }) => match),
  };
}

/** Ring groups share their names with users and aliases, and a user's forwarding goes with the user. */
export function keepConsistent({ accounts, aliases, settings, ringGroups, forwards }: Services): void {
  function refuseIfGroup(name: string): void {
    if (ringGroups.find(name)) throw new Failure(`${name} is already a ring group`);
  }
  accounts.beforeAdd(refuseIfGroup);
  aliases.beforeAdd(refuseIfGroup);
  keepEmergencyNumbersFree("ring group", () => ringGroups.list().map(({ name }) => name), settings);
  accounts.onRemoving((name) => forwards.removal(name));
}
