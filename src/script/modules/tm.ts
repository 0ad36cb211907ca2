import { Draft } from "../../proxy/draft.ts";
import { Exchange } from "../../proxy/exchange.ts";
import { serialise } from "../../sip/edits.ts";
import { parseMessage } from "../../sip/message.ts";
import { type Box, type Context, draftRoute, type ScriptModule } from "../context.ts";
import type { Route } from "../language/module.ts";
import { runEvent } from "./events.ts";
import { lacking } from "./parameters.ts";
import { watchOwnReplies } from "./replies.ts";
import { answeringFunctions } from "./tm/answering.ts";
import { contactFunctions } from "./tm/contacts.ts";
import { hookFunctions } from "./tm/hooks.ts";
import { originatingFunctions } from "./tm/originating.ts";
import { parameters, tmOf } from "./tm/parameters.ts";
import { relayingFunctions } from "./tm/relaying.ts";
import { stateFunctions } from "./tm/state.ts";
import { suspendingFunctions } from "./tm/suspending.ts";
import { tuningFunctions } from "./tm/tuning.ts";
import { findBranch, variables } from "./tm/variables.ts";

/** The route gets a copy, which it can neither answer nor relay. */
function show(box: Box, route: Route<Context>, { message, edits, source, target }: Draft): void {
  const copy = parseMessage(serialise(message, edits));
  const exchange = Object.assign(new Exchange(copy, source), { isAnswered: true, isOwn: true });
  void runEvent(box, route, { draft: new Draft(copy, source, exchange, undefined).toward(target) });
}

function listen(box: Box): void {
  const { hooks } = box.core;
  const { strayRoute, requestRoute, replyRoute } = tmOf(box.config);
  const editing = box.routes.find("event", "tm:local-request");
  hooks.strayResponse = strayRoute && draftRoute(box, strayRoute, "onreply");
  if (editing) hooks.originating.push((draft) => void runEvent(box, editing, { draft }));
  if (requestRoute) hooks.originating.push((draft) => show(box, requestRoute, draft));
  for (const route of [box.routes.find("event", "tm:local-response"), replyRoute]) watchOwnReplies(box, route, true);
}

export const tm: ScriptModule = {
  name: "tm",
  about:
    "Transactions: relaying, forking and timers, with tmx and OpenSIPS's additions. Retransmissions and the ACK of a failure " +
    "are absorbed before the script runs. A CANCEL that matches is answered before it, and takes effect after it whatever it does.",
  aliases: ["tmx"],
  onLoad: (config) => void config.startups.push(listen),
  parameters,
  functions: {
    ...relayingFunctions,
    ...answeringFunctions,
    ...hookFunctions,
    ...stateFunctions,
    ...tuningFunctions,
    ...contactFunctions,
    ...suspendingFunctions,
    ...originatingFunctions,
    t_get_branch_idx_by_attr: findBranch,
  },
  absent: {
    ...lacking("the box has no SCTP", "t_relay_to_sctp t_forward_nonack_sctp t_replicate_sctp"),
    ...lacking("this box is in no anycast cluster", "t_anycast_replicate"),
  },
  events: {
    "tm:branch-failure:*": "When a branch has failed for which t_on_branch_failure has named it.",
    "tm:local-request":
      "Before the box relays a request that it has made for a script or a manager. It may edit the request.",
    "tm:local-response": "For each reply that the box gives within a transaction. It can only look.",
  },
  variables,
};
