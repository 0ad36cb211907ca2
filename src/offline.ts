/** What works on the store without a running server: commands, and the check of a backup. */
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { assemble, openStored, type ServerSurroundings } from "./app.ts";
import { messageOf } from "./base/failure.ts";
import { createLog } from "./base/log.ts";
import { systemTimers, Timers } from "./base/timers.ts";
import type { Backups, Running, Stored } from "./control/context.ts";
import { openScripts, savedPolicy } from "./script/saved.ts";
import { recoveryNotice } from "./services/alerts/storage.ts";
import { UNPLUGGED_OUTLETS } from "./services/outlets.ts";
import { type Pair, readPairing, writePairing } from "./services/pair/pairing.ts";
import { copyStore, stageRestore } from "./store/backup.ts";
import { type Database, withoutCommits } from "./store/database.ts";
import { refuseOtherNodes } from "./store/membership.ts";
import { createWriteBehind, type WriteBehind } from "./store/write-behind.ts";
import { unpluggedNetwork, unpluggedRtpPorts } from "./transport/unplugged.ts";

/** Surroundings in which a box can read the store, and can neither write to it nor send. No timer runs. */
export function unplugged(store: Database, port: number, backups: Backups): ServerSurroundings {
  const ignore = (): void => {};
  const database = withoutCommits(store);
  const log = createLog(ignore, "error", Date.now);
  const timers = new Timers({ now: () => performance.now(), wall: Date.now, wakeAt: ignore }, ignore);
  return {
    database,
    writeBehind: createWriteBehind(database, log),
    timers,
    log,
    backups,
    network: unpluggedNetwork(port, timers, ignore),
    rtp: unpluggedRtpPorts(),
    serial: () => () => Promise.reject(new Error("no server is running")),
    outlets: UNPLUGGED_OUTLETS,
    random: randomBytes,
    recentLog: [],
  };
}

async function standIn(store: Database, backups: Backups): Promise<Running> {
  const { policy } = savedPolicy(await openScripts(store));
  return assemble(unplugged(store, policy.config.port, backups), policy);
}

/** `flush` saves what is waiting, and `restart` is called once a restore is ready. */
export function backupsOf(
  directory: string,
  live: Database,
  flush: () => Promise<void>,
  restart?: () => void,
): Backups {
  const backups: Backups = {
    pathOf: (file) => join(directory, file),
    create: () => flush().then(() => copyStore(directory)),
    restore: (file) =>
      stageRestore(directory, file, (database) =>
        refuseOtherNodes(database, live).then(() => standIn(database, backups)),
      ).then(restart),
  };
  return backups;
}

/** Says whether this is the store of a node, which is now used without its cluster. */
export async function mindAbsence({ membership, location }: Stored, writeBehind: WriteBehind): Promise<boolean> {
  if (!(await membership.exists())) return false;
  (await import("./services/cluster/absence.ts")).saveDeletions(location, writeBehind);
  return true;
}

export async function openOffline(
  store: Database,
  directory: string,
  recovery?: string,
): Promise<{ context: Stored; close(): Promise<void> }> {
  const pairing = readPairing(directory);
  const pair: Pair = { pairing, standing: () => undefined, change: (next) => writePairing(directory, next) };
  // The other box must get to know of a change.
  const database = pairing
    ? (await (await import("./services/pair/journal.ts")).Journal.open(store, pairing)).database
    : store;
  const log = createLog((line) => process.stderr.write(line), "warn", Date.now);
  const timers = systemTimers((error) => log.error(messageOf(error)));
  const writeBehind = createWriteBehind(database, log);
  const backups = backupsOf(directory, database, writeBehind.flush);
  const context = await openStored({ database, writeBehind, timers, log, backups, pair }, undefined, () =>
    standIn(database, backups),
  );
  await mindAbsence(context, writeBehind);
  if (recovery) context.alerts.raise(recoveryNotice(recovery));
  return { context, close: writeBehind.flush };
}
