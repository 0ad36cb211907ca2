import { Failure } from "../../src/base/failure.ts";
import { answer, play } from "./sipp.ts";

const CALLER_PORT = 5061;
const CALLEE_PORT = 5062;

/**
 * A workload has a routing script of this folder, a unit of work, and limits for Ringfence as multiples of Kamailio's
 * figures. `prepare` sets up the peers on `core`. It gives `load`, which asks for `count` units, and `finish`, which
 * ends the peers and tells how many units succeeded in all, and how many messages the peers had to repeat.
 */
export const WORKLOADS = {
  relay: {
    script: "relay.cfg",
    unit: "call",
    limits: { cpu: 1.25, loaded: 0.5 },
    async prepare(core) {
      const registered = await play(core, "register.xml", { port: CALLEE_PORT, count: 1, rate: 100 });
      if (registered.succeeded !== 1) throw new Failure("the callee could not register");
      const callee = await answer(core, "callee.xml", CALLEE_PORT);
      const caller = { succeeded: 0, repeats: 0 };
      return {
        async load(count, rate) {
          const { succeeded, repeats } = await play(core, "caller.xml", { port: CALLER_PORT, count, rate, s: "u1" });
          caller.succeeded += succeeded;
          caller.repeats += repeats;
        },
        async finish() {
          // Only the callee notices a lost ACK.
          const { succeeded, repeats } = await callee.finish();
          return { succeeded: Math.min(succeeded, caller.succeeded), repeats: repeats + caller.repeats };
        },
      };
    },
  },
};
