/**
 * `measure` gives the figures of one column for one round. A target is for the first column: `most` and `least` bound
 * its median, and `mostRatio` and `leastRatio` the median of its ratios to the second column.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { costOfCalls, startCalls } from "./calls.ts";
import { measureOverload, measurePeak } from "./capacity.ts";
import { measureCluster, measureSharedPhones } from "./cluster.ts";
import { delayOfCalls } from "./delay.ts";
import { makeOffice } from "./office.ts";
import { measureIdle, measureStorm, rpc } from "./phones.ts";
import { startServer } from "./servers.ts";
import { hold } from "./sipp.ts";

const BOTH = ["ringfence", "kamailio"];
const SMALL = { users: 500, bindings: 500, rules: 20, bans: 100, liveCalls: 100 };

/** Code is compiled after so many calls, not seconds, so a lower rate needs a longer warm-up. */
const slower = (options, rate) => ({ ...options, rate, warmUp: options.warmUp * 4 });

async function measureCalls(name, options, office) {
  await using server = await startServer(name, options, office);
  return await costOfCalls(server, await startCalls(name, options, office), options);
}

async function measureSize(column, options) {
  const times = column === "tenfold" ? 10 : 1;
  const size = Object.fromEntries(Object.entries(SMALL).map(([what, count]) => [what, count * times]));
  const office = makeOffice("ringfence", size);
  await using server = await startServer("ringfence", options, office);
  for (const address of office.bans) await rpc(office, "ban.add", address);
  const calls = await startCalls("ringfence", options, office);
  await using _live = await hold(options.loadCore, "outside-caller.xml", size.liveCalls, { inf: office.list });
  return await costOfCalls(server, calls, slower(options, options.rate / 4));
}

function measureNative(column) {
  const [, invite] = /<!\[CDATA\[\n(.*?) *\]\]>/s.exec(readFileSync(join(import.meta.dir, "caller.xml"), "utf8"));
  const filled = invite
    .replace(/\[\w+_ip\]/g, "192.0.2.1")
    .replace("[transport]", "UDP")
    .replace("[len]", "0");
  const stdin = Buffer.from(
    filled
      .replace(/\[\w+\]/g, "5060")
      .replace(/^ +/gm, "")
      .replaceAll("\n", "\r\n"),
  );
  const { stdout, exitCode } = Bun.spawnSync([join(import.meta.dir, "../../native/build/bench", column)], { stdin });
  if (exitCode !== 0) throw new Error(`the ${column} parser or the wheel gave a wrong result`);
  return Object.fromEntries([...stdout.toString().matchAll(/(.*)\t(.*)/g)].map(([, name, ns]) => [name, Number(ns)]));
}

export const WORKLOADS = {
  relay: {
    about: ({ rate }) => `${rate} calls a second through relay.cfg`,
    columns: [...BOTH, "floor"],
    measure: (name, options) => measureCalls(name, options),
    targets: { "CPU per call (µs)": { mostRatio: 0.75 }, "PSS under load (MB)": { mostRatio: 1 / 3 } },
  },
  stock: {
    about: ({ rate }) => `${rate / 4} outside calls a second, each with a challenge, a dialog and a record`,
    columns: BOTH,
    measure: (name, options) => measureCalls(name, slower(options, options.rate / 4), makeOffice(name, { users: 500 })),
    targets: { "CPU per call (µs)": { mostRatio: 0.6 } },
  },
  cluster: {
    about: () => "the stock workload on one of three nodes, with three NATS servers",
    columns: ["clustered", "single"],
    measure: (column, options) => measureCluster(column, slower(options, options.rate / 4)),
    targets: { "CPU per call (µs)": { mostRatio: 1.2 }, "all together (µs)": { mostRatio: 1.2 } },
  },
  "cluster-phones": {
    about: ({ phones, rate }) => `${phones} phones register at one of three nodes, ${rate / 2} a second`,
    columns: ["clustered", "single"],
    measure: measureSharedPhones,
    targets: {},
  },
  peak: {
    about: () => "the highest rate through relay.cfg with no failed call",
    columns: BOTH,
    measure: measurePeak,
    targets: { "calls a second": { leastRatio: 1 } },
  },
  storm: {
    about: ({ phones }) => `${phones} phones register with digest, and the server restarts`,
    columns: BOTH,
    measure: measureStorm,
    targets: {
      "CPU per phone (µs)": { mostRatio: 1 },
      "PSS per binding (kB)": { most: 1 },
      "restart (ms)": { most: 2000 },
    },
  },
  delay: {
    about: ({ rate }) => `the time that an INVITE spends in the server, at ${rate} calls a second`,
    columns: BOTH,
    async measure(name, options) {
      await using _server = await startServer(name, options);
      return await delayOfCalls(await startCalls(name, options), options);
    },
    targets: { "99th percentile (ms)": { most: 2 } },
  },
  idle: {
    about: () => "50 registered phones, the web page on, and nothing to do",
    columns: BOTH,
    measure: measureIdle,
    targets: {
      "PSS (MB)": { most: 48 },
      "anonymous (MB)": { most: 10 },
      "share of a core (%)": { most: 0.2 },
      "first answer (ms)": { most: 300 },
    },
  },
  size: {
    about: () =>
      `the stock workload with ten times ${Object.entries(SMALL)
        .map(([what, count]) => `${count} ${what}`)
        .join(", ")}`,
    columns: ["tenfold", "small"],
    measure: measureSize,
    targets: { "CPU per call (µs)": { mostRatio: 1.15 } },
  },
  overload: {
    about: () => "twice the outside calls that it can carry, and emergency calls among them",
    columns: ["ringfence"],
    measure: measureOverload,
    targets: { "completed at twice that (%)": { least: 80 }, "neither completed nor shed": { most: 0 } },
  },
  arm64: {
    about: () => "150 calls a second through relay.cfg, under qemu-user as a Cortex-A53",
    columns: ["arm64"],
    measure: (name, options) => measureCalls(name, slower(options, 150)),
    targets: {},
  },
  native: {
    about: () => "the parser with and without vector instructions, and the wheel with a million timers",
    columns: ["vector", "scalar"],
    measure: measureNative,
    targets: {},
  },
};
