/**
 * The whole box in this process, on a virtual clock and a simulated network. test/support/wire.ts offers the same
 * around the real binary.
 *
 *   test("a call", simulated(async (office) => {
 *     const [ann, bob] = [await office.phone("201"), await office.phone("202")];
 *     await connect(ann, await ann.authorised("INVITE", "202"), bob);
 *   }));
 */
import * as assert from "uvu/assert";
import { assemble } from "../../src/app.ts";
import { createLog } from "../../src/base/log.ts";
import { OPERATIONS } from "../../src/control/operations/all.ts";
import { createRpc } from "../../src/control/rpc.ts";
import { receive } from "../../src/proxy/receive.ts";
import { formatProblem } from "../../src/script/language/problems.ts";
import { loadPolicy, stockScript } from "../../src/script/load.ts";
import { openStore } from "../../src/store/open.ts";
import { createWriteBehind } from "../../src/store/write-behind.ts";
import { unpluggedRtpPorts } from "../../src/transport/unplugged.ts";
import { scratch } from "../store/support.ts";
import { Agent } from "./agent.ts";
import { seeded, VirtualClock } from "./clock.ts";
import { Premises } from "./premises.ts";
import { SimulatedNetwork } from "./simulated-network.ts";
import { SimulatedOutlets } from "./simulated-outlets.ts";

class SimulatedOffice extends Premises {
  address = "10.0.0.1:5060";
  clock = new VirtualClock();
  network = new SimulatedNetwork(this.clock);
  /** The lines that the box has logged, at every level. */
  log = [];
  agents = 0;
  queries = 0;
  /** How to open each serial device. */
  ports = new Map();
  rtp = unpluggedRtpPorts();
  outlets = new SimulatedOutlets(this.clock);

  async start({ script, seed = 1, helper }) {
    const { policy, problems } = loadPolicy(script ? { name: "test.cfg", bytes: Buffer.from(script) } : stockScript());
    assert.ok(policy, problems.map(formatProblem).join("\n"));
    const { network, clock } = this;
    const log = createLog(
      (line) => this.log.push(line.trimEnd()),
      "debug",
      () => clock.timers.clock.wall(),
    );
    const timers = clock.newTimers((error) => log.error(`Internal error: ${error.stack}`));
    const next = seeded(seed + this.log.length + clock.time);
    const random = (length) => Buffer.from(Array.from({ length }, () => next() * 256));
    this.database ??= this.watched(await openStore(scratch()));
    this.writeBehind = createWriteBehind(this.database, log, () => () => {});
    this.options = { script, seed, helper };
    this.box = await assemble(
      {
        database: this.database,
        writeBehind: this.writeBehind,
        timers,
        log,
        network,
        rtp: this.rtp,
        helper,
        outlets: this.outlets,
        serial: ({ device }) => this.ports.get(device) ?? (() => Promise.reject(new Error("it is not there"))),
        random,
        recentLog: this.log,
      },
      policy,
    );
    network.receive = (message, flow) => receive(this.box.core, message, flow);
    this.ask = (request) => createRpc(OPERATIONS, this.box, log)(request, "admin");
    return this;
  }

  /** A peer at an address of its own, unless one is given. */
  async agent({ host = `10.0.0.${++this.agents + 20}`, port = 5060, transport = "udp", ...identity } = {}) {
    const link = this.network.link({ host, port, transport }, (text, from) => agent.received(text, from));
    const agent = new Agent(link, host.includes(":") ? "[2001:db8::1]:5060" : this.address, identity);
    return agent;
  }

  advance(ms) {
    this.clock.advance(ms);
  }

  /** Like `advance`, for what works by promises: time moves only once those and the store are at rest. */
  async pass(ms, isDone = () => false) {
    const { clock } = this;
    for (const end = clock.time + ms; ; ) {
      do await new Promise(setImmediate);
      while (this.queries > 0);
      if (clock.time >= end || isDone()) return;
      clock.advance(Math.max(0, Math.min(clock.events[0]?.at ?? end, clock.wake, end) - clock.time));
    }
  }

  /** Counts what the store is being asked, and refuses a commit while `isDiskFull`. */
  watched(database) {
    const counted = (query) => {
      this.queries++;
      return query.finally(() => this.queries--);
    };
    const commit = (statements) =>
      this.isDiskFull ? Promise.reject(new Error("the disk is full")) : database.commit(statements);
    return {
      ...database,
      all: (...args) => counted(database.all(...args)),
      commit: (statements) => counted(commit(statements)),
    };
  }

  /** Returns once all that has been sent has arrived. */
  async settle() {
    this.advance(50);
  }

  /** As after a power cut that came once all was saved. `downMs` pass meanwhile. */
  async restart({ downMs = 1, ...options } = {}) {
    await this.writeBehind.flush();
    this.network.connections.clear();
    this.outlets.sockets.clear();
    this.clock.time += downMs;
    await this.start({ ...this.options, ...options });
  }
}

export function simulatedOffice(options = {}) {
  return new SimulatedOffice().start(options);
}

/** A test body with an office of its own, under `script` or the stock policy. An internal error fails it. */
export function simulated(body, options = {}) {
  return async () => {
    const office = await simulatedOffice(options);
    try {
      await body(office);
    } finally {
      await office.database.close();
      if (!options.allowErrors)
        assert.equal(
          office.log.filter((line) => / error Internal| debug \w*Error/.test(line)),
          [],
        );
    }
  };
}
