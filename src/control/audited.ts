import { messageOf } from "../base/failure.ts";
import type { Stored } from "./context.ts";
import type { Operation } from "./operation.ts";
import { describeParams } from "./params.ts";

function withoutSecrets(operation: Operation<never>, params: Record<string, unknown>): object {
  const given = describeParams(operation.params).filter(
    ({ key }) => params[key] !== undefined && params[key] !== false,
  );
  return Object.fromEntries(
    given.map(({ key, secret, file }) => [key, file ? "(a file)" : secret ? "***" : params[key]]),
  );
}

/** Makes an operation that changes something leave a line in the audit trail, once it has succeeded. */
export function audited<Each extends Operation<never>>(operation: Each): Each {
  if (operation.role === "viewer" || operation.audit === false) return operation;
  const { audit } = operation;
  async function run(context: Stored, params: Record<string, unknown>, who: string): Promise<unknown> {
    const result = await operation.run(context as never, params, who);
    const details = audit ? audit(result) : withoutSecrets(operation, params);
    if (params.preview || !details) return result;
    await context.audit
      .add(who, operation.name, details)
      .catch((error) => context.log.error(`Cannot note ${operation.name} in the audit trail: ${messageOf(error)}`));
    return result;
  }
  return { ...operation, run };
}
