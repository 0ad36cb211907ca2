import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { Failure } from "../../src/base/failure.ts";
import { createLog } from "../../src/base/log.ts";

const root = mkdtempSync(join(tmpdir(), "ringfence-store-"));
process.on("exit", () => rmSync(root, { recursive: true, force: true }));

export const scratch = () => mkdtempSync(join(root, "d"));

/** Asserts a refusal that is meant for a person: a Failure of one line. */
export async function refused(action, pattern) {
  const error = await Promise.resolve()
    .then(action)
    .then(
      () => undefined,
      (thrown) => thrown,
    );
  assert.ok(error instanceof Failure, `expected a refusal like ${pattern}, got ${error?.stack}`);
  assert.match(error.message, pattern);
  assert.not.match(error.message, "\n");
}

export function recordingLog() {
  const lines = [];
  return { lines, log: createLog((line) => lines.push(line), "info", Date.now) };
}

/** Runs Bun with `args` until it has printed something. */
export async function startChild(...args) {
  const child = Bun.spawn([process.execPath, ...args], { stdin: "pipe" });
  assert.not.ok((await child.stdout.getReader().read()).done, "the child ended before it was ready");
  return {
    async kill() {
      child.kill("SIGKILL");
      await child.exited;
    },
  };
}
