/** A server that is half of a pair. It is active while it holds the floating address, and starts again when that changes. */
import type { Log } from "./base/log.ts";
import type { Alerts } from "./services/alerts/alerts.ts";
import { Follower } from "./services/pair/follow.ts";
import { Journal } from "./services/pair/journal.ts";
import { Lead, type Side } from "./services/pair/lead.ts";
import { readLineage } from "./services/pair/lineage.ts";
import type { Pair, Pairing, Standing } from "./services/pair/pairing.ts";
import { type Ip, isWildcard, parseIp } from "./sip/ip.ts";
import { type Database, withoutCommits } from "./store/database.ts";
import { ownAddresses } from "./transport/interfaces.ts";
import type { ListenAddress } from "./transport/listen-address.ts";

interface Needs {
  readonly directory: string;
  readonly pairing: Pairing;
  readonly store: Database;
  /** The most bytes that wait for the standby. */
  readonly room: number;
  readonly change: Pair["change"];
  restart(reason: string): void;
}

export interface Half {
  readonly standing: Standing;
  /** The store, as the server must use it. The standby's own server writes nothing. */
  readonly database: Database;
  /** Every peer is to know the pair by one address. */
  pin(address: ListenAddress): ListenAddress;
  /** Once the server is up. */
  start(log: Log, alerts: Alerts): void;
  close(): Promise<unknown>;
}

const LOOK_MS = 200;
const ALERT_MS = 30_000;

export async function openHalf({ directory, pairing, store, room, change, restart }: Needs): Promise<Half> {
  const floating = parseIp(pairing.address) as Ip;
  const lineage = await readLineage(store, pairing);
  const isReady = pairing.primarySince > 0 || lineage !== undefined;
  const isToServe = (): boolean => isReady && ownAddresses().some(({ text }) => text === floating.text);
  const journal = isToServe() ? await Journal.open(store, pairing) : undefined;
  const standing = { isStandby: !journal, isReady, problem: "it has not connected yet" };
  let link: Lead | Follower | undefined;
  let watch: Timer | undefined;

  function start(log: Log, alerts: Alerts): void {
    let apartSince = performance.now();
    const side: Side = {
      directory,
      pairing,
      restart,
      stepDown: () => change({ ...pairing, primarySince: 0 }),
      note(problem) {
        if (problem === standing.problem) return;
        if (standing.problem === "") apartSince = performance.now();
        standing.problem = problem;
        log.info(problem ? `Not in step with ${pairing.peer}: ${problem}` : `In step with ${pairing.peer}`);
      },
    };
    link = journal ? new Lead(side, journal, room) : new Follower(side, store);
    // Once the other is back as the standby, nothing else would show that it has failed.
    if (journal && lineage && lineage.author !== pairing.id)
      alerts.raise({
        key: `takeover from ${lineage.epoch}`,
        severity: "warning",
        text: `The box at ${pairing.peer} no longer has ${pairing.address}, and the other of the pair has taken over`,
      });
    watch = setInterval(() => {
      if (isToServe() === standing.isStandby)
        restart(standing.isStandby ? "taking the floating address" : "losing the floating address");
      if (!journal || !standing.problem || performance.now() - apartSince < ALERT_MS) return;
      apartSince = Number.POSITIVE_INFINITY;
      alerts.raise({
        key: "pair",
        severity: "warning",
        text: `The other box of the pair, at ${pairing.peer}, cannot take over: ${standing.problem}`,
      });
    }, LOOK_MS);
  }

  // So that the store says whose it is, even if nothing else is ever written.
  await journal?.database.commit([]).catch(() => {});
  return {
    standing,
    database: journal?.database ?? withoutCommits(store),
    pin: (address) => (isWildcard(address.ip) && !address.ip.v6 ? { ...address, ip: floating } : address),
    start,
    async close() {
      clearInterval(watch);
      await link?.close();
    },
  };
}
