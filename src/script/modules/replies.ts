import { Failure } from "../../base/failure.ts";
import { Draft } from "../../proxy/draft.ts";
import { Exchange } from "../../proxy/exchange.ts";
import { reply } from "../../proxy/respond.ts";
import { parseMessage } from "../../sip/message.ts";
import type { Box, Context } from "../context.ts";
import { checked, type Route, text } from "../language/module.ts";
import { requireRange } from "./checks.ts";
import { runEvent } from "./events.ts";
import { redirectContacts } from "./targets.ts";

/** A control character in the reason becomes a space when the response is built, so the caller is still answered. */
export const REPLY_ARGUMENTS = [
  checked("status", (status) => requireRange("a status", status, 100, 699)),
  text("reason"),
] as const;

/** Says whether the request was still there to be answered. */
export function sendReply({ box, draft, phase }: Context, status: number, reason: string, body?: string): boolean {
  const { exchange } = draft;
  if (exchange.request.status) throw new Failure("this reply belongs to no request that the box could answer");
  if (phase === "branch" || phase === "onsend") throw new Failure("a branch route cannot answer the request");
  if (exchange.isAnswered || exchange.request.method === "ACK") return false;
  const contacts = status >= 300 && status < 400 && !draft.message.status ? redirectContacts(draft) : "";
  reply(box.core, draft, { status, reason, body, headers: contacts && `Contact: ${contacts}\r\n` });
  return true;
}

/** Shows a route each reply that the box gives itself: those within a transaction, or the others. */
export function watchOwnReplies(box: Box, route: Route<Context> | undefined, areStateful: boolean): void {
  if (!route) return;
  box.core.hooks.responding.push(({ transaction, replyFlow }, _status, text, isOwn) => {
    if (!isOwn || (transaction !== undefined) !== areStateful) return;
    const response = parseMessage(text);
    void runEvent(box, route, { draft: new Draft(response, replyFlow, new Exchange(response, replyFlow), undefined) });
  });
}
