/** JSON-RPC 2.0 over a table of operations. It knows no transport. */
import { Failure, messageOf } from "../base/failure.ts";
import type { Log } from "../base/log.ts";
import { type Authority, ROLES } from "../services/access/access.ts";
import type { Operation } from "./operation.ts";
import { bindParams, UsageFailure } from "./params.ts";

export const RpcError = {
  Parse: -32700,
  InvalidRequest: -32600,
  MethodNotFound: -32601,
  InvalidParams: -32602,
  Internal: -32603,
  Refused: -32000,
  Forbidden: -32001,
} as const;

type Id = string | number | null;
export type RpcParams = unknown[] | Record<string, unknown>;
export type RpcOutcome = { result: unknown } | { error: { code: number; message: string } };

interface Request {
  method: string;
  params?: RpcParams;
  id?: Id;
}

/** Answers the text of a request or a batch, and never rejects. Undefined when it held only notifications. */
export type Rpc = (text: string, role: Authority, who?: string) => Promise<string | undefined>;

const MAX_BATCH = 1000;

const failed = (code: number, message: string): RpcOutcome => ({ error: { code, message } });
const response = (id: Id, outcome: RpcOutcome) => JSON.stringify({ jsonrpc: "2.0", id, ...outcome });
const isObject = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;
const isId = (value: unknown): value is Id => value === null || typeof value === "string" || typeof value === "number";

/** For input so broken that it has no id. */
export function errorResponse(code: number, message: string): string {
  return response(null, failed(code, message));
}

function isRequest(value: unknown): value is Request {
  if (!isObject(value) || value.jsonrpc !== "2.0" || typeof value.method !== "string") return false;
  return (value.id === undefined || isId(value.id)) && (value.params === undefined || isObject(value.params));
}

export function createRpc<Context>(operations: readonly Operation<Context>[], context: Context, log: Log): Rpc {
  const table = new Map(operations.map((operation) => [operation.name, operation]));
  const twin = operations.find((operation) => table.get(operation.name) !== operation);
  if (twin) throw new Error(`The operation ${twin.name} is defined twice`);

  async function perform({ method, params = [] }: Request, role: Authority, who: string): Promise<RpcOutcome> {
    const operation = table.get(method);
    if (!operation) return failed(RpcError.MethodNotFound, `There is no method ${method}`);
    const forbidden = failed(RpcError.Forbidden, `${method} needs the role ${operation.role}`);
    const { own } = operation;
    if (typeof role === "string" ? ROLES.indexOf(role) < ROLES.indexOf(operation.role) : !own) return forbidden;
    const values = bindParams(operation.params, params);
    if (typeof role !== "string" && values[own ?? ""] !== role.user) return forbidden;
    return { result: (await operation.run(context, values, who)) ?? null };
  }

  function explain(method: string, error: unknown): RpcOutcome {
    if (error instanceof UsageFailure) return failed(RpcError.InvalidParams, error.message);
    if (error instanceof Failure) return failed(RpcError.Refused, error.message);
    log.error(`${method} failed: ${error instanceof Error ? error.stack : error}`);
    return failed(RpcError.Internal, `Internal error in ${method}: ${messageOf(error)}`);
  }

  async function answer(request: unknown, role: Authority, who: string): Promise<string | undefined> {
    if (!isRequest(request)) {
      const message = 'A request needs "jsonrpc": "2.0" and a "method"; its "params" are an array or an object';
      return response(
        isObject(request) && isId(request.id) ? request.id : null,
        failed(RpcError.InvalidRequest, message),
      );
    }
    const reply = (outcome: RpcOutcome) => (request.id === undefined ? undefined : response(request.id, outcome));
    try {
      return reply(await perform(request, role, who));
    } catch (error) {
      return reply(explain(request.method, error));
    }
  }

  return async (text, role, who = "the command line") => {
    let input: unknown;
    try {
      input = JSON.parse(text);
    } catch {
      return errorResponse(RpcError.Parse, "The request is not valid JSON");
    }
    if (!Array.isArray(input)) return answer(input, role, who);
    if (typeof role !== "string") return errorResponse(RpcError.Forbidden, "A user sends one request at a time");
    if (input.length === 0 || input.length > MAX_BATCH) {
      return errorResponse(RpcError.InvalidRequest, `A batch holds 1 to ${MAX_BATCH} requests`);
    }
    const answers: string[] = [];
    for (const request of input) {
      const one = await answer(request, role, who);
      if (one !== undefined) answers.push(one);
    }
    return answers.length > 0 ? `[${answers.join(",")}]` : undefined;
  };
}
