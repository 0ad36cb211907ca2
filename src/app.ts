/** The one place where the parts are wired together. Nothing here opens a socket or reads the clock. */
import type { Random } from "./base/keyed-hash.ts";
import type { Log } from "./base/log.ts";
import type { Timers } from "./base/timers.ts";
import type { Running, Stored } from "./control/context.ts";
import { createGate } from "./guard/gate.ts";
import type { GuardParts } from "./guard/parts.ts";
import { Recognition } from "./guard/recognition.ts";
import { Rights } from "./guard/rights.ts";
import { Transfers } from "./guard/transfers.ts";
import { type Core, newCounters } from "./proxy/core.ts";
import { Dialogs } from "./proxy/dialogs.ts";
import { Signatures } from "./proxy/signatures.ts";
import type { Policy, ScriptFile } from "./script/load.ts";
import { Authenticator } from "./services/auth/authenticator.ts";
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
export async function openStored(surroundings: Surroundings, script: ScriptFile): Promise<Stored> {
  const services = await openServices(surroundings.database);
  const location = await openLocation({ ...surroundings, accounts: services.accounts });
  return { ...services, location, script };
}

function assembleGuard(
  stored: Stored,
  dialogs: Dialogs,
  { network, timers, random, log }: ServerSurroundings,
): GuardParts {
  const rights = new Rights(stored, stored.location);
  return {
    services: stored,
    recognition: new Recognition(stored.trunks, stored.location, network, timers),
    rights,
    transfers: new Transfers(rights, stored.accounts, dialogs, random, timers.clock.now),
    log,
  };
}

export async function assemble(surroundings: ServerSurroundings, { file, script, config }: Policy): Promise<Running> {
  const { database, writeBehind, network, timers, random, log } = surroundings;
  const stored = await openStored(surroundings, file);
  const { settings } = stored;
  const transactions = createTransactions(timers, network, config.timing, random);
  const signatures = new Signatures(random);
  const dialogs = new Dialogs({ transactions, signatures }, config.dialog);
  const guard = assembleGuard(stored, dialogs, surroundings);
  const { request, reply } = script;
  const core: Core = {
    network,
    timers,
    transactions,
    dialogs,
    signatures,
    gate: createGate(guard),
    config: config.proxy,
    counters: newCounters(),
    log,
    requestRoute: (draft) => request({ box, draft }),
    replyRoute: reply && ((draft) => reply({ box, draft })),
    isDomain: (host) => host !== "" && host === settings.get("domain"),
    realm: () => settings.get("realm"),
  };
  const authenticator = new Authenticator(stored, config.auth, random, timers.clock.now);
  const box: Running = { ...stored, core, config, guard, authenticator, startedAt: timers.clock.now() };
  await keepDialogs(dialogs, network, database, writeBehind);
  return box;
}
