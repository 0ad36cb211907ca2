/** Gives the box its real surroundings: sockets, modems and outlets, or for a standby none of them. */
import { randomBytes } from "node:crypto";
import { serialLink } from "../sms-modem/serial/link.ts";
import { assemble, type ServerSurroundings } from "./app.ts";
import type { Bounds } from "./base/bounds.ts";
import { messageOf } from "./base/failure.ts";
import { LoadWatch } from "./base/load.ts";
import type { Log } from "./base/log.ts";
import type { Member } from "./clustered.ts";
import type { Running, Stored } from "./control/context.ts";
import { unplugged } from "./offline.ts";
import { stopOptionals } from "./optionals.ts";
import { receive } from "./proxy/receive.ts";
import { loadPolicy, type Policy, stockScript } from "./script/load.ts";
import { deliverAlerts } from "./services/alerts/delivery.ts";
import { realSenders } from "./services/alerts/senders.ts";
import { watchDisk } from "./services/alerts/storage.ts";
import { watchExpiry } from "./services/certificates/certificates.ts";
import { REAL_OUTLETS } from "./services/outlets.ts";
import type { ListenAddress } from "./transport/listen-address.ts";
import { realRtpPorts } from "./transport/rtp.ts";
import { Sockets } from "./transport/sockets.ts";

/** What is there before the box is. */
export interface Ground
  extends Pick<
    ServerSurroundings,
    "database" | "writeBehind" | "timers" | "log" | "backups" | "recentLog" | "helper" | "pair"
  > {
  readonly stack: AsyncDisposableStack;
  readonly bounds: Bounds;
  readonly memory: number;
  readonly member: Member | undefined;
}

const MODEM_PATIENCE_MS = 5000;

export function reporter(log: Log): (error: unknown) => void {
  return (error) => log.error(`Internal error: ${error instanceof Error ? error.stack : messageOf(error)}`);
}

async function useCertificate(
  { certificates }: Stored,
  network: Sockets,
  report: (error: unknown) => void,
): Promise<void> {
  const identify = async (): Promise<void> => network.identify(await certificates.ensure());
  await identify();
  certificates.held.onChange(() => void identify().catch(report));
}

export async function serveSip(ground: Ground, policy: Policy, addresses: readonly ListenAddress[]): Promise<Running> {
  const { stack, timers, log, bounds, memory } = ground;
  const report = reporter(log);
  const network = new Sockets(timers, report, bounds);
  stack.defer(() => network.close());
  ground.member?.attach(network);
  const outside = { network, serial: serialLink, rtp: realRtpPorts(), outlets: REAL_OUTLETS, random: randomBytes };
  const box = await assemble({ ...ground, ...outside }, policy, async (stored) => {
    if (addresses.some(({ transport }) => transport === "tls")) await useCertificate(stored, network, report);
    for (const address of addresses) network.listen(address, policy.config.sockets);
  });
  // A part that is cut off in the middle may be sent twice.
  stack.defer(() =>
    Promise.race([box.fleet.stop(), new Promise<void>((resolve) => timers.after(MODEM_PATIENCE_MS, resolve))]),
  );
  stack.defer(() => stopOptionals(box));
  network.tap = (isSent, flow, text) => box.trace.add(isSent, flow, text);
  network.isKnown = (flow) =>
    box.location.at(flow.remote, flow.port).length > 0 || box.guard.recognition.at(flow) !== undefined;
  const load = new LoadWatch(timers, memory);
  network.start((message, flow) => {
    load.count(message.text.length);
    receive(box.core, message, flow);
  });
  watchDisk(box.health, box.alerts);
  box.records.prune();
  watchExpiry(box.certificates, box.alerts, timers);
  deliverAlerts({ ...box, timers }, realSenders(box));
  return box;
}

/** The standby of a pair has a box only for its own page. That sends nothing, and runs nothing of the owner's script. */
export async function standBy({
  database,
  backups,
  timers,
  log,
  recentLog,
  helper,
  pair,
  bounds,
}: Ground): Promise<Running> {
  const policy = loadPolicy(stockScript()).policy as Policy;
  const inert = unplugged(database, policy.config.port, backups);
  const box = await assemble(
    { ...inert, network: { ...inert.network, listeners: [] }, recentLog, helper, pair, bounds },
    policy,
  );
  return { ...box, log, core: { ...box.core, timers } };
}
