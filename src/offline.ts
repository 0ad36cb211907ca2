/** What a command works on when no server is running. */
import { randomBytes } from "node:crypto";
import { assemble, openStored } from "./app.ts";
import { Failure, messageOf } from "./base/failure.ts";
import { createLog } from "./base/log.ts";
import { systemTimers, Timers } from "./base/timers.ts";
import type { Running, Stored } from "./control/context.ts";
import { loadPolicy, stockScript } from "./script/load.ts";
import type { Database } from "./store/database.ts";
import { createWriteBehind } from "./store/write-behind.ts";
import { unpluggedNetwork, unpluggedRtpPorts } from "./transport/unplugged.ts";

/** A box under the stock policy that can read the store, and can neither write to it nor send. */
function standIn(store: Database): Promise<Running> {
  const { policy } = loadPolicy(stockScript());
  if (!policy) throw new Failure("The stock policy does not compile");
  const ignore = (): void => {};
  const database = { ...store, commit: async () => {} };
  const log = createLog(ignore, "error", Date.now);
  const timers = new Timers({ now: () => performance.now(), wall: Date.now, wakeAt: ignore }, ignore);
  const network = unpluggedNetwork(policy.config.port, timers, ignore);
  const writeBehind = createWriteBehind(database, log);
  return assemble(
    { database, writeBehind, timers, log, network, rtp: unpluggedRtpPorts(), random: randomBytes },
    policy,
  );
}

export async function openOffline(database: Database): Promise<{ context: Stored; close(): Promise<void> }> {
  const log = createLog((line) => process.stderr.write(line), "warn", Date.now);
  const timers = systemTimers((error) => log.error(messageOf(error)));
  const writeBehind = createWriteBehind(database, log);
  const context = await openStored({ database, writeBehind, timers, log }, stockScript(), () => standIn(database));
  return { context, close: writeBehind.flush };
}
