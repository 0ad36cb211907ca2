/** Which operations a box of a pair takes. */
import { Failure } from "../base/failure.ts";
import { whyFrozen } from "../services/pair/pairing.ts";
import type { Stored } from "./context.ts";
import type { Operation } from "./operation.ts";

/** These are about the machine, and not about the store that the two share. */
const OF_THE_BOX = /^(pair|box|network|update|ssh-key|api|log)\.|^status$/;
/** These change no configuration, or nothing that a reunion would undo. */
const DAY_TO_DAY = /^(call|voicemail|sms|radius|alert|tm|htable|fifo)\b|^(user\.lock|backup\.create|trunk\.check)$/;

export function mindingPair<Each extends Operation<never>>(operation: Each): Each {
  const { name, role, audit } = operation;
  if (OF_THE_BOX.test(name)) return operation;
  const isChange =
    role !== "viewer" && !DAY_TO_DAY.test(name) && (audit !== false || /^contact\.(add|set|rm)$/.test(name));
  function run(context: Stored, params: Record<string, unknown>, who: string): unknown {
    const { pair } = context;
    if (pair.standing()?.isStandby)
      throw new Failure(`This box stands by. The pair is managed at ${pair.pairing?.address}`);
    const refusal = isChange && !params.preview && whyFrozen(pair);
    if (refusal) throw new Failure(refusal);
    return operation.run(context as never, params, who);
  }
  return { ...operation, run };
}
