import { join } from "node:path";
import { start } from "./programs.ts";
import { SERVER_PORT, SERVERS } from "./servers.ts";
import { cpuMicroseconds, pssMegabytes } from "./usage.ts";

const SETTLE_MS = 2000;
const SAMPLE_MS = 500;

/** Runs one workload on one server. A failure counts in the warm-up too; CPU time and memory count only after it. */
export async function measure(name, workload, { rate, warmUp, duration, serverCore, loadCore }) {
  const server = start(serverCore, (folder) => SERVERS[name](join(import.meta.dir, workload.script), folder));
  await server.listening(SERVER_PORT);
  const peers = await workload.prepare(loadCore);
  await Bun.sleep(SETTLE_MS);
  const idle = pssMegabytes(server.pid);

  if (warmUp > 0) await peers.load(rate * warmUp, rate);
  const samples = [];
  const sampler = setInterval(() => samples.push(pssMegabytes(server.pid)), SAMPLE_MS);
  const [cpuBefore, startedAt] = [cpuMicroseconds(server.pid), performance.now()];
  await peers.load(rate * duration, rate);
  const cpu = (cpuMicroseconds(server.pid) - cpuBefore) / (rate * duration);
  const reached = (rate * duration * 1000) / (performance.now() - startedAt);
  clearInterval(sampler);
  const loaded = Math.max(...samples, pssMegabytes(server.pid));

  const { succeeded, repeats } = await peers.finish();
  if (!server.isRunning()) throw server.failure("ended under load");
  await server.stop();
  const count = rate * (warmUp + duration);
  return { count, failed: count - succeeded, repeats, reached, cpu, idle, loaded };
}
