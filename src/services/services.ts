import type { Database } from "../store/database.ts";
import { type Accounts, openAccounts } from "./accounts/accounts.ts";
import { type Aliases, openAliases } from "./aliases/aliases.ts";
import { type Certificates, openCertificates } from "./certificates/certificates.ts";
import { type CallPolicies, openCallPolicies } from "./cpl/policies.ts";
import { type Dialplan, openDialplan } from "./dialplan/dialplan.ts";
import { openWaitingMessages, type WaitingMessages } from "./presence/message-summary.ts";
import { keepConsistent, openRoutingTables, type RoutingTables } from "./routing/tables.ts";
import { type Addresses, openAddresses } from "./scripting/addresses.ts";
import { openSettings, type Settings } from "./settings/settings.ts";
import { openTrunks, type Trunks } from "./trunks/trunks.ts";
import { Mailboxes } from "./voicemail/mailboxes.ts";

/** What the owner configures. It can be changed with or without a running server. */
export interface Services extends RoutingTables {
  readonly settings: Settings;
  readonly accounts: Accounts;
  readonly aliases: Aliases;
  readonly trunks: Trunks;
  readonly dialplan: Dialplan;
  readonly certificates: Certificates;
  readonly addresses: Addresses;
  readonly waitingMessages: WaitingMessages;
  readonly mailboxes: Mailboxes;
  readonly callPolicies: CallPolicies;
}

/** `addresses` stands in for those of the box's interfaces, which go into password hashes. */
export async function openServices(database: Database, addresses?: () => readonly string[]): Promise<Services> {
  const settings = await openSettings(database);
  const accounts = await openAccounts(database, settings, addresses);
  const tables = await openRoutingTables(database);
  const services = {
    ...tables,
    settings,
    accounts,
    aliases: await openAliases(database, settings, accounts, tables.ringGroups),
    trunks: await openTrunks(database),
    dialplan: await openDialplan(database),
    addresses: await openAddresses(database),
    waitingMessages: await openWaitingMessages(database, accounts),
    mailboxes: await Mailboxes.open(database, settings, accounts),
    callPolicies: openCallPolicies(database, accounts),
    certificates: await openCertificates(database, settings),
  };
  keepConsistent(services);
  return services;
}
