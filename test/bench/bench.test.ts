import { test } from "uvu";
import * as assert from "uvu/assert";
import { formatTable, shortfalls } from "./report.ts";
import { cpuMicroseconds, pssMegabytes } from "./usage.ts";
import { WORKLOADS } from "./workloads.ts";

const [FAILED, CPU, MEMORY] = ["failed calls", "CPU per call (µs)", "PSS under load (MB)"];
const kamailio = { [FAILED]: 0, [CPU]: 100, [MEMORY]: 300 };
const against = (...rounds) => ({
  ringfence: rounds.map((changes) => ({ [FAILED]: 0, [CPU]: 75, [MEMORY]: 100, ...changes })),
  kamailio: rounds.map(() => kamailio),
});

test("a run may reach the targets, but not miss them or lose a call", () => {
  assert.equal(shortfalls(WORKLOADS.relay, against({})), []);
  assert.equal(shortfalls(WORKLOADS.relay, against({ [FAILED]: 1, [CPU]: 76, [MEMORY]: 102 })), [
    "failed calls on ringfence: 1",
    "CPU per call (µs) is 0.760, and the target is ratio ≤ 0.75",
    "PSS under load (MB) is 0.340, and the target is ratio ≤ 0.33",
  ]);
});

test("a target goes by the median, and a failure by any round", () => {
  assert.equal(shortfalls(WORKLOADS.relay, against({}, { [CPU]: 200, [FAILED]: 2 }, {})), [
    "failed calls on ringfence: 0, 2, 0",
  ]);
});

test("a figure that could not be read is no pass", () => {
  assert.is(shortfalls(WORKLOADS.relay, against({}, {}, { [FAILED]: Number.NaN, [CPU]: Number.NaN })).length, 2);
});

test("medians come with their spread, and ratios only where both servers ran", () => {
  const table = formatTable(WORKLOADS.relay, against({ [CPU]: 60 }, {}, { [CPU]: 90 }));
  assert.match(table, /^CPU per call \(µs\) +75 \(60-90\) +100 +0\.75 \(0\.60-0\.90\) +ratio ≤ 0\.75$/m);
  assert.match(formatTable(WORKLOADS.relay, { kamailio: [kamailio] }), /^CPU per call \(µs\) +100 +ratio/m);
  assert.equal(shortfalls(WORKLOADS.relay, { kamailio: [kamailio] }), []);
});

test("CPU time and memory take in a process's children", async () => {
  const work = `globalThis.kept = Buffer.alloc(64 << 20, 1);
    for (let used = 0; used < 100_000; used = process.cpuUsage().user);
    console.log("ready");
    await Bun.stdin.text();`;
  const parent = Bun.spawn(["sh", "-c", '"$@"; exit', "sh", process.execPath, "-e", work], { stdin: "pipe" });
  await parent.stdout.getReader().read();
  const [cpu, memory] = [cpuMicroseconds(parent.pid), pssMegabytes(parent.pid)];
  parent.stdin.end();
  await parent.exited;
  assert.ok(cpu >= 90_000 && cpu < 2_000_000, `${cpu} µs`);
  assert.ok(memory > 64 && memory < 200, `${memory} MB`);
});

test.run();
