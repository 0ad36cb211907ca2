/** How a call ended, in plain words. */
import type { Ending } from "../../proxy/dialogs.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import type { CallRecord } from "./records.ts";

type Verdict = Pick<CallRecord, "outcome" | "cause" | "hungUp">;

export function causeOfEnding({ by, cause }: Ending): string {
  return by === "box" ? `Ended by the box: ${cause}` : `The ${by} hung up`;
}

/** `response` is such as "486 Busy Here". */
export function verdictOf({ cause, relay, charge }: Exchange, status: number, response: string): Verdict {
  const verdict = (outcome: Verdict["outcome"], text: string): Verdict => ({ outcome, cause: text, hungUp: "" });
  // The box gives these when the fault lies with the next hop.
  if (cause && [408, 478, 500, 502].includes(status)) return verdict("failed", `Failed: ${cause}`);
  if (cause) return verdict("refused", `Refused: ${cause}`);
  if (status < 300) return verdict("answered", "Answered, and not tracked further");
  if (status < 400) return verdict("missed", "Redirected to another address");
  if (relay?.wasCancelled)
    return { ...verdict("missed", "Missed: the caller hung up before an answer"), hungUp: "caller" };
  if (status === 486 || status === 600) return verdict("busy", "Busy");
  if (status === 482) return verdict("failed", "Failed: the call was forwarded round in a circle");
  if (status === 603) return verdict("missed", "Missed: the call was declined");
  if (status === 404 || status === 484 || status === 604) return verdict("failed", "Failed: there is no such number");
  if (status === 480)
    return verdict("missed", relay ? "Missed: the callee was not available" : "Missed: no phone is registered");
  const farEnd = charge ? `the trunk ${charge.trunk}` : "the callee";
  if (status === 408 && relay) {
    return relay.responseCount > 0
      ? verdict("missed", "Missed: nobody answered")
      : verdict("failed", `Failed: ${farEnd} did not respond`);
  }
  if (!relay) return verdict("refused", `Refused: the routing script answered ${response}`);
  return verdict("failed", relay.responseCount > 0 ? `Failed: ${farEnd} answered ${response}` : `Failed: ${response}`);
}
