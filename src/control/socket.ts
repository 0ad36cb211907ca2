/** The control socket: one JSON-RPC request or batch a line, answered in order. Whoever can open it is an admin. */
import { chmodSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Socket } from "bun";
import { Failure, messageOf } from "../base/failure.ts";
import { errorResponse, type Rpc, RpcError } from "./rpc.ts";
import { SOCKET_FILE, socketPath } from "./socket-path.ts";

export interface ControlListener {
  /** Stops listening, and waits for the requests that are being carried out. */
  close(): Promise<void>;
}

/** Unanswered input of one connection. */
export const MAX_INPUT = 1024 * 1024;
const MAX_CONNECTIONS = 128;
const NEWLINE = 0x0a;

interface Connection {
  input: Buffer;
  output: Buffer;
  busy: boolean;
  /** No more input is taken. */
  ended: boolean;
}

const NOTHING = Buffer.alloc(0);

/** The caller has claimed `directory`, so a socket that is already there is a dead server's. */
export function listenControl(directory: string, rpc: Rpc): ControlListener {
  const file = join(directory, SOCKET_FILE);
  const connections = new Set<Socket<Connection>>();
  const working = new Set<Promise<void>>();

  function send(socket: Socket<Connection>, line: string | undefined): void {
    if (line !== undefined) socket.data.output = Buffer.concat([socket.data.output, Buffer.from(`${line}\n`)]);
    advance(socket);
  }

  function stopReading({ data: connection }: Socket<Connection>): void {
    connection.input = NOTHING;
    connection.ended = true;
  }

  function refuse(socket: Socket<Connection>, reason: string): void {
    stopReading(socket);
    send(socket, errorResponse(RpcError.InvalidRequest, reason));
  }

  /** A request starts only when the last answer has left, so a client that does not read cannot pile answers up. */
  function advance(socket: Socket<Connection>): void {
    const connection = socket.data;
    if (connection.output.length > 0) {
      connection.output = connection.output.subarray(Math.max(0, socket.write(connection.output)));
    }
    if (connection.busy || connection.output.length > 0) return;

    const length = connection.input.indexOf(NEWLINE) + 1 || (connection.ended ? connection.input.length : 0);
    if (length === 0) {
      if (connection.ended) socket.end();
      return;
    }
    const line = connection.input.toString("utf8", 0, length).trim();
    connection.input = connection.input.subarray(length);
    connection.busy = true;
    const work = (line === "" ? Promise.resolve(undefined) : rpc(line, "admin")).then((answer) => {
      working.delete(work);
      connection.busy = false;
      send(socket, answer);
    });
    working.add(work);
  }

  const handlers: Bun.SocketHandler<Connection> = {
    open(socket) {
      socket.data = { input: NOTHING, output: NOTHING, busy: false, ended: false };
      if (connections.size < MAX_CONNECTIONS) connections.add(socket);
      else refuse(socket, `The control socket already has ${MAX_CONNECTIONS} connections`);
    },
    data(socket, chunk) {
      const connection = socket.data;
      if (connection.ended) return;
      connection.input = Buffer.concat([connection.input, chunk]);
      if (connection.input.length <= MAX_INPUT) advance(socket);
      else refuse(socket, `More than ${MAX_INPUT} bytes are waiting for an answer`);
    },
    drain: advance,
    end(socket) {
      socket.data.ended = true;
      advance(socket);
    },
    close: (socket) => void connections.delete(socket),
    error: (socket) => socket.terminate(),
  };

  const { path, release } = socketPath(directory);
  // The mask keeps the socket private from its first moment.
  const mask = process.umask(0o177);
  let listener: Bun.UnixSocketListener<Connection>;
  try {
    rmSync(file, { force: true });
    listener = Bun.listen({ unix: path, socket: handlers, allowHalfOpen: true });
    chmodSync(file, 0o600);
  } catch (error) {
    release();
    throw new Failure(`Cannot listen on ${file}: ${messageOf(error)}`);
  } finally {
    process.umask(mask);
  }

  return {
    async close() {
      listener.stop();
      release();
      for (const socket of connections) stopReading(socket);
      await Promise.all(working);
      for (const socket of connections) socket.close();
      // One that a read-only disk keeps is known for a dead server's.
      await rm(file, { force: true }).catch(() => {});
    },
  };
}
