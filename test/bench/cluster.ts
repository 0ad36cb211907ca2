/** Calls and registrations at one of three nodes, against the same on a single box. */
import { join } from "node:path";
import { Failure } from "../../src/base/failure.ts";
import { eventually } from "../interop/lan.ts";
import { costOfCalls, startCalls } from "./calls.ts";
import { makeOffice } from "./office.ts";
import { REST_MS, register, rpc } from "./phones.ts";
import { start } from "./programs.ts";
import { RINGFENCE, startServer } from "./servers.ts";
import { cpuMicroseconds, pssMegabytes } from "./usage.ts";

const THREE = [1, 2, 3];
const URLS = THREE.map((n) => `nats://127.0.0.1:422${n}`).join();
const ROUTES = THREE.map((n) => `nats://127.0.0.1:622${n}`).join();

/** Three NATS servers, and two nodes that carry nothing. They share SIPp's core. */
function startOthers({ loadCore }) {
  const stack = new AsyncDisposableStack();
  const natsIn = (n) => (folder) =>
    `nats-server -a 127.0.0.1 -p 422${n} -n s${n} -js -sd ${folder} --cluster_name bench --cluster nats://127.0.0.1:622${n} --routes ${ROUTES}`.split(
      " ",
    );
  const nodeIn = (n) => (folder) => [
    RINGFENCE,
    ...`serve -l udp:127.0.0.1:507${n} --http off --cluster ${URLS} --data`.split(" "),
    join(folder, "data"),
  ];
  const servers = THREE.map((n) => stack.use(start(loadCore, natsIn(n))));
  const nodes = [2, 3].map((n) => stack.use(start(loadCore, nodeIn(n))));
  return Object.assign(stack, { servers, nodes, under: ["env", `RINGFENCE_CLUSTER=${URLS}`] });
}

async function settled(office) {
  const isSettled = ({ waiting, nodes }) =>
    waiting === 0 && nodes.length === 3 && nodes.every(({ problem }) => !problem);
  await eventually(async () => isSettled(await rpc(office, "cluster.status")), 600_000).catch(() => {
    throw new Failure("the three nodes did not get in step");
  });
}

const sumOf = (read, programs = []) => programs.reduce((sum, { pid }) => sum + read(pid), 0);

const clocksOf = (others) => ({
  "each other node (µs)": () => sumOf(cpuMicroseconds, others?.nodes) / 2,
  "NATS, all three (µs)": () => sumOf(cpuMicroseconds, others?.servers),
});

export async function measureCluster(column, options) {
  const office = makeOffice("ringfence", { users: 500 });
  await using others = column === "clustered" ? startOthers(options) : undefined;
  await using server = await startServer("ringfence", options, office, others?.under);
  if (others) await settled(office);
  const calls = await startCalls("ringfence", options, office);
  const all = () => sumOf(cpuMicroseconds, [server, ...(others?.nodes ?? []), ...(others?.servers ?? [])]);
  return await costOfCalls(server, calls, options, { ...clocksOf(others), "all together (µs)": all });
}

/** At a pace that the other nodes and NATS keep up with, on the one core that they share. */
export async function measureSharedPhones(column, options) {
  const { phones } = options;
  const office = makeOffice("ringfence", { users: phones, callers: 0 });
  await using others = column === "clustered" ? startOthers(options) : undefined;
  await using server = await startServer("ringfence", options, office, others?.under);
  const rest = async () => {
    if (others) await settled(office);
    await Bun.sleep(options.warmUp > 1 ? REST_MS : 0);
  };
  const meters = Object.entries({
    "CPU per phone (µs)": () => cpuMicroseconds(server.pid),
    ...clocksOf(others),
    "PSS per binding (kB)": () => pssMegabytes(server.pid) * 1024,
    "at each other node (kB)": () => sumOf(pssMegabytes, others?.nodes) * 512,
  });
  await rest();
  const before = meters.map(([, read]) => read());
  const failed = await register(options, office, phones, { rate: options.rate / 2 });
  await rest();
  const each = meters.map(([name, read], at) => [name, (read() - before[at]) / phones]);
  const missing = async ({ folder }) => phones - (await rpc({ data: join(folder, "data") }, "status")).bindings;
  return {
    "failed registrations": failed + Math.max(0, ...(await Promise.all(others?.nodes.map(missing) ?? []))),
    ...Object.fromEntries(each),
    "PSS of the node (MB)": pssMegabytes(server.pid),
    "PSS of a NATS server (MB)": sumOf(pssMegabytes, others?.servers) / 3,
  };
}
