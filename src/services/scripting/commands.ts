/** Runs a script's shell commands beside the calls. */
import { Failure, messageOf } from "../../base/failure.ts";
import type { Timers } from "../../base/timers.ts";

export const MAX_RUNNING = 32;
const MAX_OUTPUT = 65_535;

export interface Command {
  readonly text: string;
  readonly args: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  readonly input: string;
  readonly ms: number;
}

let running = 0;

/** Resolves with its output, or undefined if its status is not 0. Rejects with a Failure when it had to be stopped. */
export async function runCommand(timers: Timers, { text, args, env, input, ms }: Command): Promise<string | undefined> {
  if (running >= MAX_RUNNING) throw new Failure(`${MAX_RUNNING} commands are running, which is the most`);
  let child: Bun.Subprocess<Buffer, "pipe", "inherit">;
  try {
    // In a process group of its own, so that whatever it has started can be stopped with it.
    const options = { env: { ...process.env, ...env }, stdin: Buffer.from(input, "latin1"), detached: true };
    child = Bun.spawn(["/bin/sh", "-c", text, "sh", ...args], { ...options, stdout: "pipe", stderr: "inherit" });
  } catch (error) {
    throw new Failure(`the command cannot be started: ${messageOf(error)}`);
  }
  const stopped = Promise.withResolvers<never>();
  const reader = child.stdout.getReader();
  function stop(why: string): void {
    stopped.reject(new Failure(`the command was stopped: ${why}`));
    void reader.cancel();
    try {
      process.kill(-child.pid, "SIGKILL");
    } catch {
      // It has ended by itself.
    }
  }
  async function finish(): Promise<string | undefined> {
    let output = "";
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      output += Buffer.from(read.value).toString("latin1");
      if (output.length > MAX_OUTPUT) stop(`it wrote more than ${MAX_OUTPUT} bytes`);
    }
    return (await child.exited) === 0 ? output : undefined;
  }
  const alarm = timers.after(ms, () => stop(`it took more than ${ms} ms`));
  running++;
  try {
    return await Promise.race([stopped.promise, finish()]);
  } finally {
    running--;
    timers.cancel(alarm);
  }
}
