/** Carries out an operation in the running server, or else in this process. Both ways go through JSON-RPC. */
import { Failure } from "../../base/failure.ts";
import type { Log } from "../../base/log.ts";
import { openOrRecover } from "../../store/automatic-backup.ts";
import { claimStore } from "../../store/claim.ts";
import type { Database } from "../../store/database.ts";
import type { Operation, ServerOperation } from "../operation.ts";
import { bindParams, UsageFailure } from "../params.ts";
import { createRpc, RpcError, type RpcOutcome, type RpcParams } from "../rpc.ts";
import { askServer } from "./client.ts";

export interface Backend<Context> {
  readonly operations: readonly (Operation<Context> | ServerOperation<never>)[];
  /** Builds the context when no server is running. `close` runs before the store closes: flush there. */
  openOffline(
    database: Database,
    directory: string,
    recovery?: string,
  ): Promise<{ context: Context; close?(): Promise<void> }>;
}

function worksOffline<Context>(
  operation: Operation<Context> | ServerOperation<never>,
): operation is Operation<Context> {
  return !("needsServer" in operation);
}

export async function callOperation<Context>(
  backend: Backend<Context>,
  directory: string,
  method: string,
  params: RpcParams,
  log: Log,
): Promise<unknown> {
  const request = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });

  async function answerOffline(operation: Operation<Context>): Promise<string | undefined> {
    const { database, recovery } = await openOrRecover(directory);
    try {
      const offline = await backend.openOffline(database, directory, recovery);
      const answer = await createRpc([operation], offline.context, log)(request, "admin");
      await offline.close?.();
      return answer;
    } finally {
      await database.close();
    }
  }

  async function answerSomehow(): Promise<string | undefined> {
    const ask = () => askServer(directory, request);
    const operation = backend.operations.find(({ name }) => name === method);
    if (operation) bindParams(operation.params, params);
    if (operation && worksOffline(operation)) {
      const found = await claimStore(directory, ask);
      return typeof found === "string" ? found : answerOffline(operation).finally(found.release);
    }
    // A server of another version may know a method that this program does not.
    const answer = await ask();
    if (answer === undefined && !operation) throw new Failure(`There is no method ${method}`);
    return answer;
  }

  const answer = await answerSomehow();
  if (answer === undefined) throw new Failure(`No server is running on ${directory}: start one with ringfence serve`);
  const outcome: RpcOutcome = JSON.parse(answer);
  if ("result" in outcome) return outcome.result;
  const { code, message } = outcome.error;
  throw code === RpcError.InvalidParams ? new UsageFailure(message) : new Failure(message);
}
