/** Where the parts are wired together, with optionals.ts. Nothing here opens a socket or reads the clock. */
import { type Bounds, WIDEST } from "./base/bounds.ts";
import type { Random } from "./base/keyed-hash.ts";
import type { Log } from "./base/log.ts";
import { Timers } from "./base/timers.ts";
import type { Backups, Running, Stored } from "./control/context.ts";
import { createGate } from "./guard/gate.ts";
import { Elsewhere } from "./guard/limits/elsewhere.ts";
import { Meter } from "./guard/limits/meter.ts";
import { openUsage } from "./guard/limits/usage.ts";
import type { GuardParts } from "./guard/parts.ts";
import { Recognition } from "./guard/recognition.ts";
import { Rights } from "./guard/rights.ts";
import { openRules } from "./guard/rules.ts";
import { Screen } from "./guard/screening/screen.ts";
import { Transfers } from "./guard/transfers.ts";
import { planOptionals, startOptionals } from "./optionals.ts";
import { type Core, newState } from "./proxy/core.ts";
import { Dialogs } from "./proxy/dialogs.ts";
import { Hooks } from "./proxy/hooks.ts";
import type { Sender } from "./proxy/originate.ts";
import { Signatures } from "./proxy/signatures.ts";
import { adoptConfig, type ScriptConfig } from "./script/config.ts";
import { bindRoutes, sendingHook } from "./script/context.ts";
import type { Policy, ScriptFile } from "./script/load.ts";
import { fileOf, openScripts } from "./script/saved.ts";
import { openAccess } from "./services/access/access.ts";
import { openAudit } from "./services/access/audit.ts";
import { Accounting } from "./services/accounting/accounting.ts";
import { openRecords } from "./services/accounting/records.ts";
import { openAlerts } from "./services/alerts/alerts.ts";
import { Authenticator } from "./services/auth/authenticator.ts";
import { ClickToDial } from "./services/calls/click-to-dial.ts";
import { probeCalls } from "./services/calls/probing.ts";
import { keepDialogs } from "./services/calls/saved-dialogs.ts";
import type { Helper } from "./services/firmware/helper.ts";
import { GATEWAY_NETWORK } from "./services/firmware/network.ts";
import { Tables } from "./services/htable/tables.ts";
import { MediaRelay } from "./services/media/relay.ts";
import type { Serial } from "./services/messaging/fleet.ts";
import { openMessaging, startMessengers } from "./services/messaging/messaging.ts";
import { keepFlowsAlive } from "./services/nat/keepalive.ts";
import { Topology } from "./services/nat/topology.ts";
import type { Outlets } from "./services/outlets.ts";
import { type Pair, SINGLE } from "./services/pair/pairing.ts";
import { forgetRevoked } from "./services/presence/rows.ts";
import { openLocation } from "./services/registrar/location.ts";
import type { TrunkStanding } from "./services/routing/outgoing.ts";
import { Router } from "./services/routing/router.ts";
import { Queues } from "./services/scripting/queues.ts";
import { openRows } from "./services/scripting/rows.ts";
import { openSelfService } from "./services/self-service/self-service.ts";
import { openServices } from "./services/services.ts";
import { Trace } from "./services/trace/trace.ts";
import { Links } from "./services/trunks/links.ts";
import { type Database, withoutCommits } from "./store/database.ts";
import { membershipOf } from "./store/membership.ts";
import { createWriteBehind, type WriteBehind } from "./store/write-behind.ts";
import { createTransactions } from "./transaction/table.ts";
import { withInside } from "./transport/inside.ts";
import type { Network } from "./transport/network.ts";
import type { RtpPorts } from "./transport/rtp.ts";

/** What the box is given. Tests give a virtual clock and a simulated network. */
export interface Surroundings {
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  readonly timers: Timers;
  readonly log: Log;
  readonly backups: Backups;
  readonly bounds?: Bounds;
  readonly pair?: Pair;
}

export interface ServerSurroundings extends Surroundings {
  readonly network: Network;
  readonly rtp: RtpPorts;
  readonly serial: Serial;
  readonly outlets: Outlets;
  readonly random: Random;
  readonly recentLog: readonly string[];
  readonly helper?: Helper | undefined;
}

/** Surroundings in which nothing is written, and no timer runs. */
function withoutSaving(surroundings: Surroundings): Surroundings {
  const database = withoutCommits(surroundings.database);
  const timers = new Timers({ ...surroundings.timers.clock, wakeAt() {} }, () => {});
  return { ...surroundings, database, timers, writeBehind: createWriteBehind(database, surroundings.log) };
}

/** All that the store holds, which is what a command works on when no server is running. */
export async function openStored(
  surroundings: Surroundings,
  script: ScriptFile | undefined,
  running: Stored["running"],
): Promise<Stored> {
  const services = await openServices(surroundings.database);
  const needs = { ...surroundings, ...services };
  const { database, timers, log, backups, bounds = WIDEST, pair = SINGLE } = surroundings;
  const scripts = await openScripts(database);
  // Before the location service, which then flushes.
  forgetRevoked(services.accounts, surroundings.writeBehind);
  const location = await openLocation({ ...needs, maxBindings: bounds.bindings });
  const rules = await openRules(database, services);
  return {
    ...services,
    ...rules,
    location,
    rights: new Rights({ ...services, ...rules }, location),
    alerts: await openAlerts(needs),
    usage: await openUsage(database, surroundings.writeBehind, timers.clock),
    elsewhere: new Elsewhere(timers.clock.now),
    records: await openRecords(needs),
    ...(await openAccess(database)),
    ...(await openMessaging(needs)),
    ...(await openSelfService(needs)),
    membership: membershipOf(database),
    audit: openAudit(database, timers.clock),
    rows: openRows(database, surroundings.writeBehind),
    scratchCopy: () => openStored(withoutSaving(surroundings), script, running),
    health: database.health,
    bounds,
    log,
    backups,
    pair,
    scripts,
    script: script ?? fileOf(scripts.find("current")?.text),
    running,
  };
}

/** The parts that speak SIP in the box's own name: to trunks, and within calls. */
async function openSignalling(surroundings: ServerSurroundings, stored: Stored, config: ScriptConfig) {
  const { database, writeBehind, network, timers, random, log, bounds } = surroundings;
  const topology = new Topology(stored.settings, surroundings.helper && GATEWAY_NETWORK, network.neighbours);
  const recognition = new Recognition(stored.trunks, stored.location, network, timers);
  const sender: Sender = {
    transactions: createTransactions(timers, network, config.timing, random, bounds),
    signatures: new Signatures(random, network.neighbours?.self),
    advertised: (flow) => topology.advertised(flow),
  };
  const resolved = recognition.learn.bind(recognition);
  const trunkLinks = new Links({ ...sender, topology, alerts: stored.alerts, log, resolved }, stored.trunks);
  const dialogs = new Dialogs({ ...sender, trunkLinks }, config.dialog, bounds);
  await keepDialogs(dialogs, network, database, writeBehind);
  keepFlowsAlive(sender, stored.location);
  return { sender, topology, recognition, trunkLinks, dialogs };
}

/** `listen` opens the listeners, which need the stored certificate and are needed by the stored calls. */
export async function assemble(
  given: ServerSurroundings,
  policy: Policy,
  listen?: (stored: Stored) => Promise<void>,
): Promise<Running> {
  const { file, script, config } = policy;
  const { timers, random, log, helper } = given;
  // From a timer, as over a socket: the sender has not yet finished with what it has sent.
  const network = withInside(given.network, (text, flow) =>
    timers.after(0, () => box.voicemail.current?.received(text, flow)),
  );
  const surroundings = { ...given, network };
  const stored = await openStored(surroundings, file, async () => box);
  await listen?.(stored);
  const { settings, accounts, rights } = stored;
  const { now } = timers.clock;
  const { sender, topology, recognition, trunkLinks, dialogs } = await openSignalling(surroundings, stored, config);
  const needs = { ...surroundings, ...stored, topology, dialogs, recognition };

  const optionals = planOptionals(needs, () => box);
  // Before the accounting, which closes the records of calls that a restart has lost.
  await optionals.radius.follow();
  // The relay comes first, so that it has noted a call's quality by the time that the record is closed.
  const media = new MediaRelay(needs);
  const accounting = new Accounting(needs, await stored.records.find({ isActive: true }));
  probeCalls(needs);

  const authenticator = new Authenticator(stored, config.auth, random, now, network.neighbours?.self);
  const screen = new Screen(needs, config.screening);
  authenticator.observe(screen);
  accounts.onRevoked((user) => screen.guesses.forgive(({ name }) => name === user.toLowerCase()));
  const meter = new Meter(needs);
  const transfers = new Transfers(rights, stored, sender, dialogs, random, now);
  const guard: GuardParts = { services: stored, recognition, rights, transfers, screen, meter, topology, log };
  const standing: TrunkStanding = {
    isDown: (trunk) => Boolean(trunkLinks.of(trunk)?.problem),
    isFull: (trunk) => meter.channels.isFull(trunk),
  };

  const core: Core = {
    ...sender,
    ...bindRoutes(script, () => box),
    network,
    timers,
    dialogs,
    trunkLinks,
    media,
    gate: createGate(guard),
    calls: accounting,
    config: config.proxy,
    ...newState(),
    log,
    isDomain: (host) =>
      host !== "" &&
      (host === settings.get("domain") ||
        settings.get("domains").includes(host) ||
        host === topology.publicAddress?.host),
    namesOwnRealm: (header) => accounts.realms().some((realm) => header.includes(realm)),
  };
  const router = new Router(stored, rights, standing, timers.clock, () => optionals.cpl.current);
  const messengers = await startMessengers({ ...needs, core });
  const parts = { ...messengers, core, config, guard, router, topology, authenticator, accounting, trunkLinks, media };
  const [tables, queues] = [new Tables(timers, stored.rows), new Queues()];
  let started = new DisposableStack();
  async function applyPolicy(next: Policy): Promise<boolean> {
    const defineTables = await tables.prepare(next.config.tables, next.config.tableLayout);
    started.dispose();
    started = new DisposableStack();
    Object.assign(
      core,
      bindRoutes(next.script, () => box),
      { hooks: new Hooks() },
    );
    Object.assign(box, { routes: next.script, script: next.file });
    const appliesAtOnce = adoptConfig(config, next.config);
    defineTables();
    queues.define(config.queues);
    core.hooks.sending = sendingHook(box);
    for (const start of config.startups) start(box, started);
    return appliesAtOnce;
  }
  const watching = { trace: new Trace(timers.clock.wall), recentLog: surroundings.recentLog };
  const box: Running = {
    ...stored,
    ...parts,
    ...watching,
    ...optionals,
    clickToDial: new ClickToDial({ ...needs, core }),
    tables,
    queues,
    scriptValues: [],
    helper,
    routes: script,
    applyPolicy,
    startedAt: now(),
  };
  await applyPolicy(policy);
  await startOptionals(box);
  return box;
}
