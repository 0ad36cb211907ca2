/** Starts programs on one core, and leaves neither them nor their files behind. */
import { mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Failure } from "../../src/base/failure.ts";
import { SYSTEM_PATH } from "../transport/namespace.ts";

const START_MS = 60_000;
const STOP_MS = 10_000;

/** In memory, so that no server waits for a disk. Kamailio would, in the middle of a call. */
const root = mkdtempSync("/dev/shm/ringfence-bench-");
const running = new Set();
process.on("exit", () => {
  for (const child of running) child.kill();
  rmSync(root, { recursive: true, force: true });
});

function isBound(port) {
  const hex = port.toString(16).toUpperCase().padStart(4, "0");
  return new RegExp(`^ *\\d+: \\w+:${hex} `, "m").test(readFileSync("/proc/net/udp", "latin1"));
}

export const newFolder = () => mkdtempSync(join(root, "p"));

/** `commandIn` is given an empty folder, which is also the program's working directory. */
export function start(core, commandIn) {
  const folder = newFolder();
  const [name, ...args] = commandIn(folder).map(String);
  const path = Bun.which(name, { PATH: SYSTEM_PATH });
  if (!path) throw new Failure(`${name} is missing: the benchmark needs \`make\` and the peers that .ci/run lists`);
  const logFile = join(folder, "log");
  const stderr = openSync(logFile, "w");
  const child = Bun.spawn(["taskset", "-c", String(core), path, ...args], { cwd: folder, stdout: "ignore", stderr });
  running.add(child);
  const exited = child.exited.then(() => running.delete(child));
  const failure = (what) => new Failure(`${name} ${what}\n${readFileSync(logFile, "utf8").slice(-2000)}`.trimEnd());
  async function stop() {
    child.kill();
    const timeout = setTimeout(() => child.kill("SIGKILL"), STOP_MS);
    await exited;
    clearTimeout(timeout);
  }
  return {
    pid: child.pid,
    folder,
    exited,
    failure,
    isRunning: () => running.has(child),
    async listening(port) {
      for (const deadline = Date.now() + START_MS; !isBound(port); await Bun.sleep(2)) {
        if (!running.has(child) || Date.now() > deadline) throw failure("did not start");
      }
    },
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
