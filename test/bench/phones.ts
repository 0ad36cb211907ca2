/** What registered phones cost. */
import { askServer } from "../../src/control/cli/client.ts";
import { makeOffice } from "./office.ts";
import { CALLER_PORT, startServer } from "./servers.ts";
import { play } from "./sipp.ts";
import { anonymousMegabytes, cpuMicroseconds, pssMegabytes } from "./usage.ts";

/** For what is written behind, and for memory to be given back. */
export const REST_MS = 12_000;
/** As fast as the server answers, with this many phones waiting at any time. */
const STORM = { rate: 20_000, l: 200, timeout: 600 };

export async function rpc({ data }, method, ...params) {
  const { result, error } = JSON.parse(
    await askServer(data, JSON.stringify({ jsonrpc: "2.0", id: 1, method, params })),
  );
  if (error) throw new Error(`${method}: ${error.message}`);
  return result;
}

export async function register({ loadCore }, { list }, count, pace = STORM) {
  return count - (await play(loadCore, "phone.xml", { port: CALLER_PORT, count, inf: list, ...pace })).succeeded;
}

export async function measureStorm(name, options) {
  const { phones } = options;
  const office = makeOffice(name, { users: phones, callers: 0 });
  await using server = await startServer(name, options, office);
  await Bun.sleep(options.warmUp > 1 ? REST_MS : 0);
  const [cpu, memory] = [cpuMicroseconds(server.pid), pssMegabytes(server.pid)];
  const failed = await register(options, office, phones);
  await Bun.sleep(options.warmUp > 1 ? REST_MS : 0);
  const figures = {
    "failed registrations": failed,
    "CPU per phone (µs)": (cpuMicroseconds(server.pid) - cpu) / phones,
    "PSS per binding (kB)": ((pssMegabytes(server.pid) - memory) * 1024) / phones,
  };
  await server.stop();
  await using again = await startServer(name, options, office);
  if (name === "ringfence") await rpc(office, "ul.lookup", "location", `u${phones}`);
  // Kamailio hangs if it is stopped while it is still starting its processes.
  await Bun.sleep(1000);
  return { ...figures, "restart (ms)": again.startMs };
}

export async function measureIdle(name, options) {
  const office = makeOffice(name, { users: 50 });
  // The first start makes the certificate.
  if (name === "ringfence") await (await startServer(name, options, office)).stop();
  await using server = await startServer(name, options, office);
  const failed = await register(options, office, 50);
  if (name === "ringfence") await (await fetch("http://127.0.0.1:8080/")).text();
  await Bun.sleep(options.warmUp > 1 ? REST_MS : 0);
  const before = cpuMicroseconds(server.pid);
  await Bun.sleep(options.duration * 1000);
  return {
    "failed registrations": failed,
    "PSS (MB)": pssMegabytes(server.pid),
    "anonymous (MB)": anonymousMegabytes(server.pid),
    "share of a core (%)": (cpuMicroseconds(server.pid) - before) / options.duration / 10_000,
    "first answer (ms)": server.startMs,
  };
}
