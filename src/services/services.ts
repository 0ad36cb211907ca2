import type { Database } from "../store/database.ts";
import { type Accounts, openAccounts } from "./accounts/accounts.ts";
import { type Aliases, openAliases } from "./aliases/aliases.ts";
import { openSettings, type Settings } from "./settings/settings.ts";
import { openTrunks, type Trunks } from "./trunks/trunks.ts";

/** What the owner configures. It can be changed with or without a running server. */
export interface Services {
  readonly settings: Settings;
  readonly accounts: Accounts;
  readonly aliases: Aliases;
  readonly trunks: Trunks;
}

/** `addresses` stands in for those of the box's interfaces, which go into password hashes. */
export async function openServices(database: Database, addresses?: () => readonly string[]): Promise<Services> {
  const settings = await openSettings(database);
  const accounts = await openAccounts(database, settings, addresses);
  const aliases = await openAliases(database, settings, accounts);
  return { settings, accounts, aliases, trunks: await openTrunks(database) };
}
