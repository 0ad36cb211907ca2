import { Failure } from "../../base/failure.ts";
import { reply } from "../../proxy/respond.ts";
import type { Context } from "../context.ts";
import { checked, text } from "../language/module.ts";
import { requireRange } from "./checks.ts";
import { redirectContacts } from "./targets.ts";

/** A control character in the reason becomes a space when the response is built, so the caller is still answered. */
export const REPLY_ARGUMENTS = [
  checked("status", (status) => requireRange("a status", status, 100, 699)),
  text("reason"),
] as const;

/** Says whether the request was still there to be answered. */
export function sendReply({ box, draft, phase }: Context, status: number, reason: string): boolean {
  const { exchange } = draft;
  if (exchange.request.status) throw new Failure("this reply belongs to no request that the box could answer");
  if (phase === "branch") throw new Failure("a branch route cannot answer the request");
  if (exchange.isAnswered || exchange.request.method === "ACK") return false;
  const contacts = status >= 300 && status < 400 && !draft.message.status ? redirectContacts(draft) : "";
  reply(box.core, draft, { status, reason, headers: contacts && `Contact: ${contacts}\r\n` });
  return true;
}
