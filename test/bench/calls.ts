/** Calls through a server, and what they cost it. */
import { Failure } from "../../src/base/failure.ts";
import { CALLEE_PORT, CALLER_PORT } from "./servers.ts";
import { answer, play } from "./sipp.ts";
import { cpuMicroseconds, pssMegabytes } from "./usage.ts";

const SAMPLE_MS = 500;

/** Plain calls to a registered phone, or with an office its users' calls to the gateway. */
export async function startCalls(name, { loadCore }, office) {
  if (!office && name !== "floor") {
    const { succeeded } = await play(loadCore, "register.xml", { port: CALLEE_PORT, count: 1, rate: 100 });
    if (succeeded !== 1) throw new Failure("the callee could not register");
  }
  const callee = await answer(loadCore, "callee.xml", CALLEE_PORT);
  const [scenario, options] = office ? ["outside-caller.xml", { inf: office.list }] : ["caller.xml", { s: "u1" }];
  let [placed, ended] = [0, 0];
  return {
    /** Until its code is compiled, Ringfence carries less and sheds the rest, so the first seconds are gentler. */
    async warmUp(rate, seconds) {
      const gentle = Math.floor(seconds * 0.4);
      if (gentle > 0) await this.place(Math.ceil(rate / 4), gentle);
      if (seconds > gentle) await this.place(rate, seconds - gentle);
    },
    /** Gives how many ended well for the caller, and the rate that SIPp kept up. */
    async place(rate, seconds) {
      const [count, startedAt] = [rate * seconds, performance.now()];
      const { succeeded, repeats } = await play(loadCore, scenario, { port: CALLER_PORT, count, rate, ...options });
      placed += count;
      ended += succeeded;
      return { failed: count - succeeded, repeats, reached: (count * 1000) / (performance.now() - startedAt) };
    },
    /** Only the callee notices a lost ACK, or a call that was shed. */
    async finish() {
      const { succeeded } = await callee.finish();
      return { completed: succeeded, failed: placed - Math.min(ended, succeeded) };
    },
  };
}

/** A failure counts in the warm-up too. CPU time and memory count only after it. `beside` has more clocks to read. */
export async function costOfCalls(server, calls, { rate, warmUp, duration }, beside = {}) {
  await calls.warmUp(rate, warmUp);
  const samples = [];
  const sampler = setInterval(() => samples.push(pssMegabytes(server.pid)), SAMPLE_MS);
  const clocks = Object.entries({ "CPU per call (µs)": () => cpuMicroseconds(server.pid), ...beside });
  const before = clocks.map(([, read]) => read());
  const { repeats } = await calls.place(rate, duration);
  const cpu = Object.fromEntries(clocks.map(([name, read], at) => [name, (read() - before[at]) / (rate * duration)]));
  clearInterval(sampler);
  const loaded = Math.max(...samples, pssMegabytes(server.pid));
  const { failed } = await calls.finish();
  if (!server.isRunning()) throw server.failure("ended under load");
  return { "failed calls": failed, retransmissions: repeats, ...cpu, "PSS under load (MB)": loaded };
}
