/** Measures Ringfence and Kamailio in one run: `make bench BENCH=--help`. */
import { readlinkSync } from "node:fs";
import { cpus } from "node:os";
import { Command, InvalidArgumentError, Option } from "commander";
import { Failure, messageOf } from "../../src/base/failure.ts";
import { execute, UNSHARE } from "../transport/namespace.ts";
import { measureMedia } from "./media.ts";
import { measurePage } from "./page.ts";
import { formatTable, shortfalls } from "./report.ts";
import { allowedCores } from "./usage.ts";
import { WORKLOADS } from "./workloads.ts";

const atLeast = (least) => (text) => {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from ${least} up.`);
};
const someOf = (flags, help, table) => new Option(flags, help).choices(Object.keys(table)).default(Object.keys(table));

const options = new Command("bench")
  .description('Options go through make like this: make bench BENCH="--rate 500 --servers ringfence"')
  .option("--rate <n>", "calls a second", atLeast(1), 2000)
  .option("--warm-up <seconds>", "load before measuring", atLeast(0), 10)
  // With the warm-up, this outlasts the 32 seconds for which RFC 3261 keeps a transaction.
  .option("--duration <seconds>", "measured load", atLeast(1), 30)
  .option("--rounds <n>", "how often each is measured", atLeast(1), 3)
  .option("--phones <n>", "for the storm workload", atLeast(1), 100_000)
  .addOption(
    someOf(
      "--servers <names...>",
      "what to measure",
      Object.groupBy(
        Object.values(WORKLOADS).flatMap(({ columns }) => columns),
        String,
      ),
    ),
  )
  .addOption(
    someOf("--workloads <names...>", "what to load it with", { ...WORKLOADS, media: undefined, page: undefined }),
  )
  .option("--media-calls <n>", "relayed calls at once, for the media workload", atLeast(1), 200)
  .option("--records <n>", "call records, for the page workload", atLeast(1000), 1_000_000)
  .option("--no-limits", "fail only if a call does, whatever the CPU time and memory")
  .parse()
  .opts();

/** Starts this program again in a network of its own, where the ports are free and nothing can get out. */
function runIsolated(network) {
  try {
    execute(...UNSHARE, "ip", "link", "set", "lo", "up");
  } catch (error) {
    throw new Failure(`it needs iproute2, and root or user namespaces, to make a network: ${messageOf(error)}`);
  }
  const env = { ...process.env, BENCH_OUTER_NETWORK: network };
  const child = Bun.spawn([...UNSHARE, ...Bun.argv], { env, stdout: "inherit", stderr: "inherit" });
  process.on("exit", () => child.kill());
  return child.exited;
}

async function runWorkloads() {
  execute("ip", "link", "set", "lo", "up");
  const cores = allowedCores();
  const [loadCore, serverCore = loadCore] = cores;
  execute("taskset", "--all-tasks", "--cpu-list", "--pid", String(loadCore), String(process.pid));
  console.log(`${cpus()[0].model}: the server on core ${serverCore}, SIPp on core ${loadCore}`);
  const problems = [];
  for (const name of options.workloads.filter((each) => each in WORKLOADS)) {
    const workload = { ...WORKLOADS[name], ...(options.limits ? {} : { targets: {} }) };
    const columns = workload.columns.filter((column) => options.servers.includes(column));
    if (columns.length === 0) continue;
    console.log(`\n${name}: ${workload.about(options)}`);
    const results = Object.fromEntries(columns.map((column) => [column, []]));
    for (let round = 0; round < options.rounds; round++)
      for (const column of columns)
        results[column].push(await workload.measure(column, { ...options, serverCore, loadCore }));
    console.log(formatTable(workload, results));
    problems.push(...shortfalls(workload, results).map((problem) => `${name}: ${problem}`));
  }
  if (options.workloads.includes("media")) problems.push(...(await measureMedia({ ...options, serverCore })));
  if (options.workloads.includes("page")) problems.push(...(await measurePage({ ...options, cores })));
  for (const problem of problems) console.error(problem);
  return problems.length > 0 ? 1 : 0;
}

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(1));
try {
  const network = readlinkSync("/proc/self/ns/net");
  const isolated = (process.env.BENCH_OUTER_NETWORK ?? network) !== network;
  process.exit(await (isolated ? runWorkloads() : runIsolated(network)));
} catch (error) {
  console.error(error instanceof Failure ? `The benchmark cannot run: ${error.message}` : error);
  process.exit(1);
}
