/** Writes to other programs on this machine. Nothing here waits: what cannot be taken at once is a Failure. */
import { closeSync, constants, fstatSync, openSync, writeSync } from "node:fs";
import { codeOf, Failure, messageOf } from "./failure.ts";
import { native } from "./native.ts";

/** The most that a pipe takes whole or not at all. */
const PIPE_BUF = 4096;

const FAULTS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  ENXIO: "no program reads it",
  ECONNREFUSED: "no program reads it",
  EAGAIN: "its reader has fallen behind",
  EACCES: "permission is denied",
};

function cannotWrite(path: string, error: unknown): Failure {
  return new Failure(`cannot write to ${path}: ${FAULTS[codeOf(error) ?? ""] ?? messageOf(error)}`);
}

export function sendDatagram(path: string, text: string, encoding: BufferEncoding = "latin1"): void {
  try {
    native.unixSend(path, Buffer.from(text, encoding));
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

export function writeToFifo(path: string, text: string): void {
  let fd: number | undefined;
  try {
    if (text.length > PIPE_BUF) throw new Error(`a FIFO takes at most ${PIPE_BUF} bytes at once`);
    fd = openSync(path, constants.O_WRONLY | constants.O_NONBLOCK);
    if (!fstatSync(fd).isFIFO()) throw new Error("it is not a FIFO");
    writeSync(fd, Buffer.from(text, "latin1"));
  } catch (error) {
    throw cannotWrite(path, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
