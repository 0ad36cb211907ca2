import { Failure } from "../base/failure.ts";
import type { Services } from "../services/services.ts";
import { type Collection, openCollection } from "../store/collection.ts";
import type { Database } from "../store/database.ts";
import { type LimitRule, subjectKey } from "./limits/limit.ts";
import type { Rate } from "./limits/rates.ts";
import type { Override } from "./numbers/overrides.ts";
import type { AddressRule } from "./screening/addresses.ts";
import type { BlockedCaller } from "./screening/callers.ts";

/** What the owner has told the guard. */
export interface GuardRules {
  readonly prefixes: Collection<Override>;
  readonly rates: Collection<Rate>;
  readonly limits: Collection<LimitRule>;
  readonly bans: Collection<AddressRule>;
  readonly allowed: Collection<AddressRule>;
  readonly blocked: Collection<BlockedCaller>;
}

export async function openRules(database: Database, { accounts, aliases }: Services): Promise<GuardRules> {
  const open = <Item>(table: string, noun: string, max: number, keyOf: (item: Item) => string) =>
    openCollection(database, { table, noun, max, keyOf });
  const prefixes = await open<Override>("prefixes", "class for", 1000, ({ prefix }) => prefix);

  function refuseIfEmergency(name: string): void {
    if (prefixes.find(name)?.class === "emergency") throw new Failure(`${name} is an emergency number here`);
  }
  accounts.beforeAdd(refuseIfEmergency);
  aliases.beforeAdd(refuseIfEmergency);

  return {
    prefixes,
    rates: await open<Rate>("rates", "rate for", 100_000, ({ prefix }) => prefix),
    limits: await open<LimitRule>("limits", "limit for", 100_000, subjectKey),
    bans: await open<AddressRule>("bans", "ban of", 10_000, ({ address }) => address),
    allowed: await open<AddressRule>("allowed_addresses", "allowed address", 1000, ({ address }) => address),
    blocked: await open<BlockedCaller>("blocked_callers", "blocked caller", 10_000, ({ number }) => number),
  };
}
