/** Serves SER's management FIFO. Whoever can write to it is an administrator. */
import { chmodSync, closeSync, constants, fstatSync, lstatSync, openSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { codeOf, Failure, messageOf } from "../../base/failure.ts";
import { native } from "../../base/native.ts";
import type { ProcessConfig } from "../../script/config.ts";
import type { Running } from "../context.ts";
import type { Rpc, RpcOutcome } from "../rpc.ts";
import { commandNamed, type Tools } from "./commands.ts";
import { type Parameters, Requests } from "./lines.ts";

const { O_WRONLY, O_RDWR, O_NONBLOCK, O_NOFOLLOW, O_CREAT, O_EXCL } = constants;
/** How long a reply waits for its reader, in steps. */
const [STEP_MS, STEPS] = [20, 150];
const MAX_REPLYING = 64;

/** A FIFO, or a file that is new: a reply never follows a link or overwrites anything. */
async function openReply(path: string): Promise<number> {
  for (let step = 0; ; step++) {
    try {
      const isNew = lstatSync(path, { throwIfNoEntry: false }) === undefined;
      const fd = openSync(path, O_WRONLY | O_NONBLOCK | O_NOFOLLOW | (isNew ? O_CREAT | O_EXCL : 0), 0o600);
      if (isNew || fstatSync(fd).isFIFO()) return fd;
      closeSync(fd);
      throw new Error("it is there already, and is not a FIFO");
    } catch (error) {
      if (codeOf(error) !== "ENXIO" || step === STEPS) throw error;
      await Bun.sleep(STEP_MS);
    }
  }
}

async function writeAll(fd: number, text: string): Promise<void> {
  const bytes = Buffer.from(text.endsWith("\n") ? text : `${text}\n`);
  for (let [at, step] = [0, 0]; at < bytes.length; ) {
    try {
      at += writeSync(fd, bytes, at);
    } catch (error) {
      if (codeOf(error) !== "EAGAIN" || ++step === STEPS) throw error;
      await Bun.sleep(STEP_MS);
    }
  }
}

export function toolsOf(box: Running, rpc: Rpc, who: string, report: Tools["report"]): Tools {
  async function call<Result>(method: string, ...params: unknown[]): Promise<Result> {
    const outcome: RpcOutcome = JSON.parse(
      (await rpc(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }), "admin", who)) ?? "",
    );
    if ("error" in outcome) throw new Failure(outcome.error.message);
    return outcome.result as Result;
  }
  return { box, call, report };
}

/** Resolves once the parameters have been read, with what gives the reply. Neither rejects. */
export async function readCommand(name: string, read: Parameters): Promise<(tools: Tools) => Promise<string>> {
  const refusal = (error: unknown): string =>
    `${error instanceof Failure && !/not available$/.test(error.message) ? 400 : 500} ${messageOf(error)}`;
  try {
    const run = await commandNamed(name)(read);
    return (tools) => run(tools).catch(refusal);
  } catch (error) {
    return async () => refusal(error);
  }
}

export function serveFifo(box: Running, rpc: Rpc, { fifo, fifoMode, fifoFolder }: ProcessConfig): { close(): void } {
  let fd: number;
  try {
    if (lstatSync(fifo, { throwIfNoEntry: false })?.isFIFO()) rmSync(fifo);
    native.makeFifo(fifo);
    chmodSync(fifo, fifoMode);
    // As a writer too, so that it does not end when the last client closes it.
    fd = openSync(fifo, O_RDWR | O_NONBLOCK | O_NOFOLLOW);
  } catch (error) {
    throw new Failure(
      `Cannot make the FIFO ${fifo}: ${codeOf(error) === "EEXIST" ? "another kind of file is there" : messageOf(error)}`,
    );
  }
  const requests = new Requests();
  const reader = Bun.file(fd).stream().getReader();
  let replying = 0;

  async function answer(replyTo: string, run: (tools: Tools) => Promise<string>): Promise<void> {
    if (!/^(\w[\w.-]*)?$/.test(replyTo)) throw new Error("the name of a reply has only letters, digits and . _ -");
    if (replying > MAX_REPLYING) throw new Error(`${MAX_REPLYING} commands are waiting already`);
    const out = replyTo ? openReply(join(fifoFolder, replyTo)) : undefined;
    let written: Promise<unknown> = Promise.resolve(out);
    const write = (text: string): void => {
      if (out) written = written.then(async () => writeAll(await out, text));
      written.catch(() => {});
    };
    written.catch(() => {});
    write(await run(toolsOf(box, rpc, "the FIFO", write)));
    await written.finally(() => out?.then(closeSync, () => {}));
  }

  async function takeInput(): Promise<void> {
    const decoder = new TextDecoder();
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      while (!requests.add(decoder.decode(read.value, { stream: true }))) await Bun.sleep(STEP_MS);
    }
  }

  async function takeRequests(): Promise<never> {
    for (;;) {
      const { command, replyTo } = await requests.next();
      const run = await readCommand(command, requests);
      replying++;
      const done = answer(replyTo, run)
        .catch((error) =>
          box.log.warn(`The FIFO cannot answer ${command} to ${JSON.stringify(replyTo)}: ${messageOf(error)}`),
        )
        .finally(() => replying--);
      // Commands apply in their order. Only one that waits for a peer is overtaken.
      await (command.startsWith("t_uac_") ? Promise.race([done, Bun.sleep(STEP_MS)]) : done);
    }
  }

  takeInput().catch((error) => box.log.error(`The FIFO cannot be read: ${messageOf(error)}`));
  void takeRequests();
  return {
    close() {
      void reader.cancel();
      rmSync(fifo, { force: true });
    },
  };
}
