/** `ringfence serve`: gives the box its real surroundings, and takes them down again. */
import { randomBytes } from "node:crypto";
import { assemble } from "./app.ts";
import { Failure, messageOf } from "./base/failure.ts";
import { createLog, type Log } from "./base/log.ts";
import { systemTimers } from "./base/timers.ts";
import { OPERATIONS } from "./control/operations/all.ts";
import { createRpc } from "./control/rpc.ts";
import { listenControl } from "./control/socket.ts";
import { receive } from "./proxy/receive.ts";
import type { ScriptConfig } from "./script/config.ts";
import type { Policy } from "./script/load.ts";
import { deliverAlerts } from "./services/alerts/delivery.ts";
import { realSenders } from "./services/alerts/senders.ts";
import { watchExpiry } from "./services/certificates/certificates.ts";
import { claimDirectory } from "./store/claim.ts";
import { openStore } from "./store/open.ts";
import { createWriteBehind } from "./store/write-behind.ts";
import { defaultListenAddresses, type ListenAddress, parseListenAddress } from "./transport/listen-address.ts";
import { formatListener } from "./transport/network.ts";
import { realRtpPorts } from "./transport/rtp.ts";
import { Sockets } from "./transport/sockets.ts";
import { serveWeb } from "./web/server.ts";

export interface ServeOptions {
  readonly directory: string;
  readonly policy: Policy;
  readonly listen: readonly string[];
  /** HOST:PORT, or "off". */
  readonly http: string;
}

function listenAddresses(
  given: readonly string[],
  { listen, port, disabledTransports }: ScriptConfig,
): ListenAddress[] {
  const named = given.length > 0 ? given : listen;
  const all = named.length > 0 ? named.flatMap((text) => parseListenAddress(text, port)) : defaultListenAddresses(port);
  const enabled = all.filter(
    ({ transport }) => !disabledTransports.has(transport) && !(transport === "tls" && disabledTransports.has("tcp")),
  );
  if (enabled.length === 0) throw new Failure("There is nothing to listen on: the script disables that transport");
  return enabled;
}

function stopSignal(): Promise<string> {
  return new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.once(signal, () => resolve(signal));
  });
}

function reporter(log: Log): (error: unknown) => void {
  return (error) => log.error(`Internal error: ${error instanceof Error ? error.stack : messageOf(error)}`);
}

/** Serves until a signal asks it to stop. */
export async function serve({ directory, policy, listen, http }: ServeOptions): Promise<void> {
  const { config } = policy;
  const addresses = listenAddresses(listen, config);
  const write = (line: string): void => void process.stderr.write(line);
  const log = createLog(write, config.logLevel, Date.now);
  // The script's `debug` setting does not silence the lines that say where the box is.
  const announce = createLog(write, "info", Date.now).info;
  const report = reporter(log);
  await using stack = new AsyncDisposableStack();

  stack.defer((await claimDirectory(directory)).release);
  const database = await openStore(directory);
  stack.defer(database.close);
  const writeBehind = createWriteBehind(database, log);
  stack.defer(writeBehind.flush);

  const timers = systemTimers(report);
  const network = new Sockets(timers, report);
  stack.defer(() => network.close());
  const surroundings = { database, writeBehind, timers, log, network, rtp: realRtpPorts(), random: randomBytes };
  const box = await assemble(surroundings, policy, async ({ certificates, alerts }) => {
    if (addresses.some(({ transport }) => transport === "tls")) {
      network.identify(await certificates.ensure());
      certificates.held.onChange(
        () =>
          void certificates
            .ensure()
            .then((identity) => network.identify(identity))
            .catch(report),
      );
      watchExpiry(certificates, alerts, timers);
    }
    for (const address of addresses) network.listen(address, config.sockets);
  });
  network.start((message, flow) => receive(box.core, message, flow));

  box.records.prune();
  deliverAlerts({ ...box, timers, log }, realSenders(box.settings));
  stack.defer(listenControl(directory, createRpc(OPERATIONS, box, log)).close);
  const web = http === "off" ? undefined : serveWeb(http);
  if (web) stack.defer(web.close);

  process.on("uncaughtException", report).on("unhandledRejection", report);
  const stopped = stopSignal();
  if (web) announce(`Health check at ${web.url}/healthz`);
  announce(`Serving SIP on ${network.listeners.map(formatListener).join(", ")} with data in ${directory}`);
  announce(`Stopping on ${await stopped}`);
}
