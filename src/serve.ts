import { boundsFor, machineMemory } from "./base/bounds.ts";
import { Failure, messageOf } from "./base/failure.ts";
import { boundedWriter, createLog, type Log } from "./base/log.ts";
import { systemTimers } from "./base/timers.ts";
import type { Running } from "./control/context.ts";
import { createRpc, type Rpc } from "./control/rpc.ts";
import { type ControlListener, listenControl } from "./control/socket.ts";
import { reporter, serveSip, standBy } from "./ground.ts";
import { backupsOf, mindAbsence } from "./offline.ts";
import type { Half } from "./paired.ts";
import { ownCommandLine, tellParent, writeSyslog } from "./process.ts";
import type { ScriptConfig } from "./script/config.ts";
import { formatProblem } from "./script/language/problems.ts";
import { loadPolicy, type Policy, readScript } from "./script/load.ts";
import { openScripts, savedPolicy } from "./script/saved.ts";
import { recoveryNotice, scheduleBackups } from "./services/alerts/storage.ts";
import type { NatsAccess } from "./services/cluster/access.ts";
import { type Pair, readPairing, writePairing } from "./services/pair/pairing.ts";
import { backUp, hasBackup, recover } from "./store/automatic-backup.ts";
import { claimDirectory } from "./store/claim.ts";
import type { Database } from "./store/database.ts";
import { createQueue } from "./store/queue.ts";
import { openServed } from "./store/served.ts";
import { createWriteBehind } from "./store/write-behind.ts";
import {
  defaultListenAddresses,
  type ListenAddress,
  parseListenAddress,
  withAddresses,
} from "./transport/listen-address.ts";
import { formatListener } from "./transport/network.ts";
import { serveWeb, type WebAddresses } from "./web/server.ts";

export interface ServeOptions extends WebAddresses {
  readonly directory: string;
  /** That of -f. Without it, the saved script or else the stock policy. */
  readonly policy: Policy | undefined;
  /** Its path, whatever the working directory has become. */
  readonly reloadFrom: string | undefined;
  readonly listen: readonly { text: string; port?: number | undefined }[];
  /** Puts what the command line says into a script's configuration. */
  adjust(config: ScriptConfig): void;
  /** In bytes, in place of what the machine has. */
  readonly memory: number | undefined;
  readonly toStderr: boolean;
  readonly toSyslog: boolean;
  readonly helper?: string | undefined;
  /** For a node of a cluster. */
  readonly nats?: NatsAccess | undefined;
}

const ABSENT =
  "This box is a node of a cluster, but was started without --cluster. What you change now will hold for all nodes when " +
  'it is back. To make it a single box, run "ringfence cluster leave"';
const RECENT_LINES = 1000;
/** A stalled disk must not keep the box from being stopped. */
const STOP_PATIENCE_MS = 8000;
/** So that whoever has asked for a restart has the answer. */
const RESTART_DELAY_MS = 100;

async function listenAddresses(given: ServeOptions["listen"], config: ScriptConfig): Promise<ListenAddress[]> {
  const { listen, port, disabledTransports } = config;
  const named: ServeOptions["listen"] = given.length > 0 ? given : listen.map((text) => ({ text }));
  const all = named.length > 0 ? [] : defaultListenAddresses(port);
  for (const each of named)
    for (const text of await withAddresses(each.text)) all.push(...parseListenAddress(text, each.port ?? port));
  const enabled = all.filter(
    ({ transport }) => !disabledTransports.has(transport) && !(transport === "tls" && disabledTransports.has("tcp")),
  );
  if (enabled.length === 0) throw new Failure("There is nothing to listen on: the script disables that transport");
  return enabled;
}

/** Keeps the latest lines. One that syslog does not take goes to standard error. */
function keepingWriter(
  recent: string[],
  { toStderr, toSyslog }: ServeOptions,
  config: ScriptConfig,
): (line: string) => void {
  const write = boundedWriter(process.stderr, Date.now);
  return (line) => {
    if (!(toSyslog && writeSyslog(config.process, line)) || toStderr) write(line);
    if (recent.push(line.trimEnd()) > RECENT_LINES) recent.shift();
  };
}

/** Calls in progress go on. A script with errors changes nothing. */
async function reload(box: Running, { reloadFrom, adjust }: ServeOptions, announce: Log["info"]): Promise<void> {
  try {
    const file = reloadFrom === undefined ? box.script : readScript(reloadFrom, box.script.defines);
    const { policy, problems } = loadPolicy(file);
    const errors = problems
      .filter(({ severity }) => severity === "error")
      .map((each) => formatProblem(each).replace(/\n.*/s, ""));
    for (const line of errors) box.log.error(line);
    if (!policy) throw new Failure(errors[0] ?? "");
    adjust(policy.config);
    const isWhole = await box.applyPolicy(policy);
    announce(
      `Reloaded ${file.name}${isWhole ? "" : ". Its listeners, socket options and process settings apply from the next start"}`,
    );
  } catch (error) {
    const text = `The script was not reloaded, and the one before stays in use: ${messageOf(error)}`;
    box.log.error(text);
    box.alerts.raise({ key: "reload", severity: "warning", text });
  }
}

/** A box that nobody manages does not hold the operations in memory. */
function rpcOnDemand(box: Running): Rpc {
  let loaded: Promise<Rpc> | undefined;
  return async (...request) => {
    loaded ??= import("./control/operations/all.ts").then(({ OPERATIONS }) => createRpc(OPERATIONS, box, box.log));
    return (await loaded)(...request);
  };
}

/** On a disk that takes no file, the socket is made as soon as it does. Gives the way to close it. */
function serveControl(directory: string, rpc: Rpc, { health, log }: Running): () => Promise<void> {
  let control: ControlListener | undefined;
  function listen(): void {
    try {
      control ??= listenControl(directory, rpc);
    } catch (error) {
      log.error(messageOf(error));
    }
  }
  if (health.problem) listen();
  else control = listenControl(directory, rpc);
  health.onChange(() => health.problem || listen());
  return async () => control?.close();
}

function giveUpSoon(log: Log): void {
  setTimeout(() => {
    log.error("Stopping without saving: the disk does not answer");
    process.exit(1);
  }, STOP_PATIENCE_MS).unref();
}

/** Resolves when it has stopped. */
async function run(options: ServeOptions, earlierRecovery?: string): Promise<{ startsAgain: boolean }> {
  const { directory, listen, nats, memory = machineMemory() } = options;
  const bounds = boundsFor(memory);
  await using stack = new AsyncDisposableStack();
  const { database: store, recovery = earlierRecovery } = await openServed(directory);
  stack.defer(store.close);
  const stopped = Promise.withResolvers<string>();
  const ending = { startsAgain: true };
  const restart = (reason: string): void => void setTimeout(stopped.resolve, RESTART_DELAY_MS, reason);
  /** It also wins over a restart that is under way. */
  function stop(signal: string): void {
    ending.startsAgain = false;
    stopped.resolve(signal);
  }

  const pairing = readPairing(directory);
  if (nats && pairing) throw new Failure("Half of a pair cannot be a node of a cluster: leave the pair first");
  const pair: Pair = {
    pairing,
    standing: () => half?.standing,
    change(next) {
      writePairing(directory, next);
      restart("a change of the pair");
    },
  };
  const half: Half | undefined =
    pairing &&
    (await (
      await import("./paired.ts")
    ).openHalf({ directory, pairing, store, room: bounds.streamBytes, change: pair.change, restart }));
  if (half) stack.defer(async () => void (await half.close()));
  const isStandby = half?.standing.isStandby === true;
  let changed = (): void => {};
  const own: Database = { ...(half?.database ?? store), inTurn: (change) => store.inTurn(change).finally(changed) };
  const member =
    nats && (await (await import("./clustered.ts")).openMember({ access: nats, directory, store: own, restart }));
  const database = member?.database ?? own;

  const { policy, problem } = options.policy
    ? { policy: options.policy, problem: undefined }
    : savedPolicy(await openScripts(database));
  const { config } = policy;
  options.adjust(config);
  const addresses = (await listenAddresses(listen, config)).map((address) => half?.pin(address) ?? address);
  const recentLog: string[] = [];
  const write = keepingWriter(recentLog, options, config);
  const log = createLog(write, () => config.logLevel, Date.now);
  // The script's `debug` setting does not silence the lines that say where the box is.
  const announce = createLog(write, "info", Date.now).info;
  const report = reporter(log);
  const writeBehind = createWriteBehind(database, log, undefined, bounds.waitingWrites);
  stack.defer(writeBehind.flush);

  const backups = backupsOf(directory, database, writeBehind.flush, () => restart("a restore"));
  const timers = systemTimers(report);
  const helper =
    options.helper === undefined ? undefined : (await import("./services/firmware/helper.ts")).helperAt(options.helper);
  const basics = { stack, database, writeBehind, timers, log, backups, recentLog };
  const ground = { ...basics, helper, pair, member, bounds, memory };
  const box = isStandby ? await standBy(ground) : await serveSip(ground, policy, addresses);
  half?.start(log, box.alerts);

  if (problem) box.alerts.raise({ key: "script", severity: "critical", text: problem });
  if (recovery) box.alerts.raise(recoveryNotice(recovery));
  changed = scheduleBackups(() => backUp(directory), box.health, box.alerts, timers);
  const rpc = rpcOnDemand(box);
  if (member) stack.defer(await member.start(box, writeBehind, rpc));
  stack.defer(serveControl(directory, rpc, box));
  if (!member && (await mindAbsence(box, writeBehind)))
    box.alerts.raise({ key: "cluster", severity: "warning", text: ABSENT });
  if (config.process.fifo && !isStandby)
    stack.defer((await import("./control/fifo/server.ts")).serveFifo(box, rpc, config.process).close);
  const image =
    helper && (await (await import("./control/firmware/attend.ts")).attend(box, helper, problem !== undefined));
  const web = await serveWeb({ box, rpc, directory, isOpenTo: image?.isOpenTo }, options);
  stack.defer(web.close);
  image?.serving(web.setupToken);

  process.on("uncaughtException", report).on("unhandledRejection", report);
  for (const signal of ["SIGTERM", "SIGINT"]) process.once(signal, () => stop(signal));
  const inTurn = createQueue();
  process.on("SIGHUP", () => isStandby || void inTurn(() => reload(box, options, announce)));
  if (web.urls.length > 0) announce(`The web page is at ${web.urls.join(" and ")}`);
  // Not among the recent lines, which the page shows.
  for (const url of web.setupToken && !image && !isStandby ? web.urls : [])
    process.stderr.write(`To set the box up, open ${url}/#setup=${web.setupToken}\n`);
  const doing = isStandby
    ? `Standing by for ${pairing?.address}`
    : `Serving SIP on ${box.core.network.listeners.map(formatListener).join(", ")}`;
  announce(`${doing} with data in ${directory}`);
  tellParent();
  announce(`Stopping on ${await stopped.promise}`);
  if (!ending.startsAgain) giveUpSoon(log);
  return ending;
}

/** Serves until a signal asks it to stop. To start again, as after a restore, it becomes a new program with the same process id. */
export async function serve(options: ServeOptions): Promise<void> {
  const { directory } = options;
  const { startsAgain } = await run(options).catch(async (error) => {
    // SQLite's own check does not read what a row says.
    if (!messageOf(error).startsWith("JSON Parse error") || !hasBackup(directory)) throw error;
    const claim = await claimDirectory(directory);
    return run(options, await recover(directory, "was damaged").finally(claim.release));
  });
  if (startsAgain) process.execve?.(process.execPath, ownCommandLine(), process.env);
  // The NATS client cannot give up a connection that it is still dialling.
  if (options.nats) setTimeout(() => process.exit(), RESTART_DELAY_MS).unref();
}
