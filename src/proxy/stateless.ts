import { serialise } from "../sip/edits.ts";
import { parseMessage } from "../sip/message.ts";
import { Field } from "../sip/table.ts";
import { removeTopVia, viaAddress } from "../sip/via.ts";
import { flowFrom } from "../transport/flows.ts";
import { isReliable } from "../transport/network.ts";
import { configOf } from "./config.ts";
import type { Core } from "./core.ts";
import { depart, KEPT_BACK, refuseToForward, resolveTarget, unreachable } from "./departure.ts";
import type { Draft } from "./draft.ts";
import { startRelay } from "./relay.ts";
import { reply } from "./respond.ts";

/** RFC 3261 §16.11. A request to or from a trunk is relayed with a transaction all the same, for the guard's sake. */
export function forwardStatelessly(core: Core, request: Draft): void {
  const { exchange, message } = request;
  if (exchange.isAnswered) return;
  const loopMark = core.signatures.loopMark(message, exchange.source);
  const refusal = refuseToForward(request, loopMark);
  if (refusal) {
    reply(core, request, refusal);
    return;
  }
  const draft = request.toward(request.target);
  const needsState = (trunk?: string): boolean =>
    message.method !== "ACK" &&
    message.method !== "CANCEL" &&
    (trunk ?? exchange.trunk ?? exchange.transaction ?? exchange.listener ?? exchange.source.listener.holder) !==
      undefined;
  if (needsState()) return void startRelay(core, draft);

  resolveTarget(core, draft, ([flow], problem) => {
    if (!flow) return reply(core, draft, unreachable(problem));
    const trunk = core.gate.trunkAt(flow, exchange);
    if (needsState(trunk)) return void startRelay(core, draft);
    if (isReliable(flow) && !configOf(core, exchange).connectsForward && !core.network.isConnected(flow)) return;
    const branch = core.signatures.statelessBranch(loopMark, exchange.replyFlow, message);
    const verdict = depart(core, draft, flow, trunk, branch);
    if ("text" in verdict) core.network.send(flow, verdict.text);
    else if (verdict !== KEPT_BACK) reply(core, draft, verdict);
  });
}

/**
 * Passes on a response that has no transaction: one to a statelessly forwarded request, or a 2xx that is still being
 * retransmitted. Says whether it did.
 */
export function forwardResponse({ network, signatures, gate }: Core, { message, edits, source }: Draft): boolean {
  const response = parseMessage(serialise(message, removeTopVia(edits, message)));
  const sender = response.field(Field.Error) ? undefined : viaAddress(response);
  const path = sender && signatures.returnPath(message.branch, sender);
  const accepts = message.method === "INVITE" && message.status >= 200 && message.status < 300;
  const listener = path && (path.stateless || accepts) ? network.listeners[path.listener] : undefined;
  const flow = sender && path && listener && flowFrom(network, listener, sender, path.port);
  if (!flow || (isReliable(flow) && !network.isConnected(flow))) return false;
  if (!gate.mayReturn(message, source, flow)) return false;
  network.send(flow, response.text);
  return true;
}
