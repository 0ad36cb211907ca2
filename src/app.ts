/** The one place where the parts are wired together. Nothing here opens a socket or reads the clock. */
import type { Random } from "./base/keyed-hash.ts";
import type { Log } from "./base/log.ts";
import type { Timers } from "./base/timers.ts";
import type { Running, Stored } from "./control/context.ts";
import { createGate } from "./guard/gate.ts";
import { Meter } from "./guard/limits/meter.ts";
import { openUsage } from "./guard/limits/usage.ts";
import type { GuardParts } from "./guard/parts.ts";
import { Recognition } from "./guard/recognition.ts";
import { Rights } from "./guard/rights.ts";
import { openRules } from "./guard/rules.ts";
import { Screen } from "./guard/screening/screen.ts";
import { Transfers } from "./guard/transfers.ts";
import { type Core, newCounters } from "./proxy/core.ts";
import { Dialogs } from "./proxy/dialogs.ts";
import { Signatures } from "./proxy/signatures.ts";
import { bindRoutes } from "./script/context.ts";
import type { Policy, ScriptFile } from "./script/load.ts";
import { Accounting } from "./services/accounting/accounting.ts";
import { openRecords } from "./services/accounting/records.ts";
import { openAlerts } from "./services/alerts/alerts.ts";
import { Authenticator } from "./services/auth/authenticator.ts";
import { probeCalls } from "./services/calls/probing.ts";
import { keepDialogs } from "./services/calls/saved-dialogs.ts";
import { openLocation } from "./services/registrar/location.ts";
import { openServices } from "./services/services.ts";
import type { Database } from "./store/database.ts";
import type { WriteBehind } from "./store/write-behind.ts";
import { createTransactions } from "./transaction/table.ts";
import type { Network } from "./transport/network.ts";

/** What the box is given. Tests give a virtual clock and a simulated network. */
export interface Surroundings {
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  readonly timers: Timers;
  readonly log: Log;
}

export interface ServerSurroundings extends Surroundings {
  readonly network: Network;
  readonly random: Random;
}

/** All that the store holds, which is what a command works on when no server is running. */
export async function openStored(
  surroundings: Surroundings,
  script: ScriptFile,
  running: Stored["running"],
): Promise<Stored> {
  const services = await openServices(surroundings.database);
  const needs = { ...surroundings, ...services };
  return {
    ...services,
    location: await openLocation(needs),
    alerts: await openAlerts(needs),
    ...(await openRules(surroundings.database, services)),
    usage: await openUsage(surroundings.database, surroundings.writeBehind, surroundings.timers.clock),
    records: await openRecords(needs),
    script,
    running,
  };
}

export async function assemble(surroundings: ServerSurroundings, { file, script, config }: Policy): Promise<Running> {
  const { database, writeBehind, network, timers, random, log } = surroundings;
  const stored = await openStored(surroundings, file, async () => box);
  const { settings, accounts, trunks, location } = stored;
  const { now } = timers.clock;
  const transactions = createTransactions(timers, network, config.timing, random);
  const signatures = new Signatures(random);
  const dialogs = new Dialogs({ transactions, signatures }, config.dialog);
  await keepDialogs(dialogs, network, database, writeBehind);

  const authenticator = new Authenticator(stored, config.auth, random, now);
  const rights = new Rights(stored, location);
  const recognition = new Recognition(trunks, location, network, timers);
  const needs = { ...surroundings, ...stored, dialogs, authenticator, rights, recognition };
  const meter = new Meter(needs);
  const accounting = new Accounting(needs, await stored.records.find({ isActive: true }));
  const screen = new Screen(needs, config.screening);
  authenticator.observe(screen);
  accounts.onRevoked((user) => screen.guesses.forgive(({ name }) => name === user.toLowerCase()));
  probeCalls(needs);
  const transfers = new Transfers(rights, accounts, dialogs, random, now);
  const guard: GuardParts = { services: stored, recognition, rights, transfers, screen, meter, log };

  const core: Core = {
    network,
    timers,
    transactions,
    dialogs,
    signatures,
    gate: createGate(guard),
    calls: accounting,
    config: config.proxy,
    counters: newCounters(),
    log,
    ...bindRoutes(script, () => box),
    isDomain: (host) => host !== "" && host === settings.get("domain"),
    realm: () => settings.get("realm"),
  };
  const box: Running = { ...stored, core, config, routes: script, guard, authenticator, accounting, startedAt: now() };
  return box;
}
