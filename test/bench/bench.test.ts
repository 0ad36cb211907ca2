import { test } from "uvu";
import * as assert from "uvu/assert";
import { formatTable, shortfalls } from "./report.ts";
import { cpuMicroseconds, pssMegabytes } from "./usage.ts";
import { WORKLOADS } from "./workloads.ts";

const kamailio = { count: 1000, failed: 0, repeats: 0, reached: 100, cpu: 100, idle: 10, loaded: 200 };
const against = (changes) => ({ ringfence: { ...kamailio, cpu: 125, idle: 30, loaded: 100, ...changes }, kamailio });

test("a run may reach the limits, but not exceed them or lose a call", () => {
  assert.equal(shortfalls(WORKLOADS.relay, against({})), []);
  assert.equal(shortfalls(WORKLOADS.relay, against({ failed: 1, cpu: 126, loaded: 101 })), [
    "1 of 1000 calls failed on ringfence",
    "CPU per call (µs) is 1.260 times Kamailio's, and the limit is 1.25",
    "loaded PSS (MB) is 0.505 times Kamailio's, and the limit is 0.5",
  ]);
});

test("a figure that could not be read is no pass", () => {
  assert.is(shortfalls(WORKLOADS.relay, against({ failed: Number.NaN, cpu: Number.NaN })).length, 2);
});

test("ratios are shown only where both servers ran", () => {
  assert.match(formatTable(WORKLOADS.relay, against({})), /^CPU per call \(µs\) +125\.0 +100\.0 +1\.25 +1\.25$/m);
  assert.match(formatTable(WORKLOADS.relay, { kamailio }), /^CPU per call \(µs\) +100\.0$/m);
  assert.equal(shortfalls(WORKLOADS.relay, { kamailio }), []);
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
