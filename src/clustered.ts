/** A server that is a node of a cluster: where its parts are wired to the box. Only such a server loads this. */
import { hostname } from "node:os";
import { messageOf } from "./base/failure.ts";
import type { Running } from "./control/context.ts";
import type { Rpc } from "./control/rpc.ts";
import { linesKey } from "./guard/limits/channels.ts";
import { savedPolicy } from "./script/saved.ts";
import type { NatsAccess } from "./services/cluster/access.ts";
import { Bus, type Spell } from "./services/cluster/bus.ts";
import { Configuration } from "./services/cluster/configuration.ts";
import { Directory } from "./services/cluster/directory.ts";
import { Feed } from "./services/cluster/feed.ts";
import { bansKind, bindingsKind, htablesKind } from "./services/cluster/kinds.ts";
import { Ledger, STATE_MS } from "./services/cluster/ledger.ts";
import { SharedNonces } from "./services/cluster/nonces.ts";
import { Passing } from "./services/cluster/passing.ts";
import { answerQuestions, ask } from "./services/cluster/questions.ts";
import { Reports } from "./services/cluster/reports.ts";
import { describeNodes, tellOfAdditions, watchStanding } from "./services/cluster/standing.ts";
import { keepCopy } from "./store/backup.ts";
import type { Database } from "./store/database.ts";
import type { WriteBehind } from "./store/write-behind.ts";
import { ownAddresses } from "./transport/interfaces.ts";
import type { Sockets } from "./transport/sockets.ts";

interface Needs {
  readonly access: NatsAccess;
  readonly directory: string;
  readonly store: Database;
  restart(reason: string): void;
}

export interface Member {
  readonly database: Database;
  /** Before the box is assembled. */
  attach(network: Sockets): void;
  /** Once it is. Gives the way to leave. */
  start(box: Running, writeBehind: WriteBehind, rpc: Rpc): Promise<() => Promise<void>>;
}

const REPLACED_FILE = "before-joining.db";
const REPORTS = "ringfence.report";
const CONFIGURATION = { name: "configuration", maxAge: 0, maxMessages: -1 };
const STATE = { name: "state", maxAge: STATE_MS, maxMessages: 2_000_000 };
const ANNOUNCE_MS = 5000;

/** A script from -f is each node's own. */
async function followScript(box: Running): Promise<void> {
  if (box.script.origin === "file") return;
  const { policy, problem } = savedPolicy(box.scripts);
  if (problem) box.alerts.raise({ key: "script", severity: "critical", text: problem });
  await box.applyPolicy(policy);
}

export async function openMember({ access, directory: folder, store, restart }: Needs): Promise<Member> {
  const configuration = await Configuration.open(store, () => keepCopy(folder, REPLACED_FILE));
  const { database } = configuration;
  const directory = await Directory.open(database);
  const [self, name] = [directory.self.id, access.name ?? hostname()];
  let passing: Passing;

  async function start(box: Running, writeBehind: WriteBehind, rpc: Rpc): Promise<() => Promise<void>> {
    const { core, guard, log, elsewhere } = box;
    const { timers } = core;
    const complain = (error: unknown): void => log.error(`In the cluster: ${messageOf(error)}`);
    const tooLarge = (key: string): void =>
      box.alerts.raise({
        key: "cluster size",
        severity: "warning",
        text: `NATS takes nothing as large as ${key}, so only this node has it`,
      });

    const bus = new Bus(access, `ringfence ${name}`);
    const problem = (): string => bus.problem || feeds.state.problem || feeds.configuration.problem;
    const [room, tieBreak] = [3 * box.bounds.bindings, Number.parseInt(self, 16) % 1000];
    const ledger = new Ledger({ database, writeBehind, timers, room, tieBreak, isCutOff: () => problem() !== "" });
    const feeds = {
      state: new Feed(STATE, ledger, tooLarge),
      configuration: new Feed(CONFIGURATION, configuration, tooLarge),
    };
    const reports = new Reports({
      ...{ ...box, self, timers, database, writeBehind, problem, meter: guard.meter },
      nonces: new SharedNonces(self, box.authenticator, timers.clock),
      isNode: (id) => directory.nodes.has(id),
      publish(report) {
        if (bus.nats?.isClosed() !== false) return false;
        bus.nats.publish(REPORTS, JSON.stringify(report));
        return true;
      },
      isCopy: () =>
        void directory.renewIdentity().then(() => restart("finding that another node has its id"), complain),
    });

    const announce = () => directory.announce(name, core.network.listeners, ownAddresses(), box.topology.publicAddress);
    const announcing = timers.after(0, () => {
      // A disk that takes nothing has an alert of its own.
      announce().catch((error) => box.health.problem || complain(error));
      timers.arm(announcing, ANNOUNCE_MS);
    });
    directory.onForgotten = (id) => reports.forget(id);
    configuration.onAdopted = (table) => void (table === "scripts" && followScript(box).catch(complain));
    configuration.onJoined = (added) => tellOfAdditions(added, box.alerts);
    box.tables.onDefined = () => {
      ledger.takeStock();
      feeds.state.readAgain();
    };
    elsewhere.rank = tieBreak / 1000;
    passing.start(core, guard.meter.channels, timers);
    elsewhere.freeLine = (trunk) => passing.freeLine(elsewhere.nodesWithCalls(linesKey(trunk)), trunk);
    await reports.start();
    await ledger.start({
      binding: bindingsKind(box.location, self),
      ban: bansKind(guard.screen, timers.clock),
      htable: htablesKind(box.tables, timers.clock),
    });

    function begin(spell: Spell): void {
      const { nats } = spell;
      nats.subscribe(REPORTS, {
        callback: (error, message) => (error ? complain(error) : reports.receive(message.json())),
      });
      answerQuestions(nats, self, rpc).catch(complain);
      void feeds.state.run(spell);
      // A new password ends the registrations that this node holds, so it must first know which have moved.
      void feeds.configuration.run(spell, () => feeds.state.problem === "");
    }
    void bus.run(begin);
    watchStanding(problem, box.alerts, log, timers);
    box.cluster = {
      self,
      problem,
      waiting: async () => ledger.waiting + (await configuration.waiting()),
      nodes: () => describeNodes(directory, reports, problem()),
      ask: (node, method, params, who) => ask(bus.nats, node, { method, params, who: `the node ${name}, for ${who}` }),
      forget: (id) => directory.forget(id),
    };
    return () => {
      reports.save();
      return bus.close();
    };
  }

  return {
    database,
    attach(network) {
      passing = new Passing(directory, network);
      network.neighbours = passing;
    },
    start,
  };
}
