import { accessSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import { codeOf, Failure, messageOf } from "../../base/failure.ts";
import { SOCKET_FILE, socketPath } from "../socket-path.ts";

const ANSWER_PATIENCE_MS = 60_000;

/** Undefined when no server is listening. */
async function open(directory: string): Promise<Socket | undefined> {
  const file = join(directory, SOCKET_FILE);
  try {
    accessSync(file);
  } catch (error) {
    if (codeOf(error) === "EACCES")
      throw new Failure(`Cannot enter the data directory ${directory}: permission denied`);
    return undefined;
  }
  const { path, release } = socketPath(directory);
  try {
    return await new Promise((resolve, reject) => {
      const socket = connect(path, () => resolve(socket)).once("error", reject);
    });
  } catch (error) {
    if (codeOf(error) === "ECONNREFUSED" || codeOf(error) === "ENOENT") return undefined;
    throw new Failure(`Cannot reach the server through ${file}: ${messageOf(error)}`);
  } finally {
    release();
  }
}

/** Sends one line to the directory's server and returns its answer, or undefined if none is running. */
export async function askServer(directory: string, request: string): Promise<string | undefined> {
  const socket = await open(directory);
  if (!socket) return undefined;
  try {
    return await new Promise<string>((resolve, reject) => {
      const fail = (what: string) => () =>
        reject(new Failure(`The server ${what}; it may have carried out the command`));
      let answer = "";
      socket.setEncoding("utf8").on("data", (chunk: string) => {
        answer += chunk;
        if (chunk.endsWith("\n")) resolve(answer);
      });
      socket.on("error", fail("broke the connection")).on("close", fail("stopped without answering"));
      socket.setTimeout(ANSWER_PATIENCE_MS, fail("did not answer in time"));
      socket.write(`${request}\n`);
    });
  } finally {
    socket.destroy();
  }
}
