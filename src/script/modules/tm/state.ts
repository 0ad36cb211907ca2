/** What a script may ask about the transaction of its message. */
import type { Outcome } from "../../../proxy/outcome.ts";
import { Relay } from "../../../proxy/relay.ts";
import { serverKey } from "../../../transaction/matching.ts";
import { knowsInvite } from "../../../transaction/table.ts";
import type { Context } from "../../context.ts";
import { branchIndex } from "../targets.ts";

export function lookUpCancel({ box, draft }: Context, takesFlags = false): boolean {
  const { message, exchange } = draft;
  const { transactions } = box.core;
  if (message.method !== "CANCEL" || message.status) return false;
  const relay = transactions.servers.get(serverKey(message, "INVITE"))?.user;
  if (takesFlags && relay instanceof Relay) exchange.flags = relay.exchange.flags;
  return knowsInvite(transactions, message);
}

/** Retransmissions and the ACK of a failure never reach the script, so any other request is new. */
export function belongsToTransaction(ctx: Context): boolean {
  const { message, exchange } = ctx.draft;
  if (message.status || ctx.phase) return exchange.relay !== undefined;
  return (message.method === "CANCEL" || message.method === "ACK") && knowsInvite(ctx.box.core.transactions, message);
}

/** The failure that a failure route is looking at. */
export function pickedOutcome({ draft, phase }: Context): Outcome | undefined {
  return phase === "failure" ? draft.exchange.relay?.picked : undefined;
}

/** The reply that the route is looking at does not count. */
export function hasAnyReplied(ctx: Context): boolean {
  const current = ctx.draft.message.status || pickedOutcome(ctx)?.response ? 1 : 0;
  return (ctx.draft.exchange.relay?.responseCount ?? 0) > current;
}

/** 0 where there is no reply. */
export function replyStatus(ctx: Context): number {
  return ctx.draft.message.status || (pickedOutcome(ctx)?.status ?? 0);
}

export function replyReason(ctx: Context): string | null {
  const { message } = ctx.draft;
  return message.status ? message.target : (pickedOutcome(ctx)?.reason ?? null);
}

/** A branch route runs before its branch is added. */
export function currentBranch({ draft }: Context): number {
  return draft.message.status ? branchIndex(draft) : (draft.exchange.relay?.branches.length ?? 0);
}
