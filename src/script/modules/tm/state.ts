/** What a script may ask about the transaction of its message. */
import type { Outcome } from "../../../proxy/outcome.ts";
import { Relay } from "../../../proxy/relay.ts";
import { knows } from "../../../transaction/table.ts";
import type { Context, Functions } from "../../context.ts";
import { boolean, custom, fn, integer, optional, regex } from "../../language/module.ts";
import { refuse } from "../checks.ts";
import { withSynonyms } from "../synonyms.ts";

/** The pending INVITE of this CANCEL. */
export function inviteOf({ box, draft: { message, exchange } }: Context): Relay | undefined {
  const user = message.method === "CANCEL" && box.core.transactions.servers.get(exchange.inviteKey)?.user;
  return user instanceof Relay ? user : undefined;
}

function lookUpCancel(ctx: Context, takesFlags = false): boolean {
  const { message, exchange } = ctx.draft;
  if (message.method !== "CANCEL" || message.status) return false;
  if (takesFlags) exchange.flags = inviteOf(ctx)?.exchange.flags ?? exchange.flags;
  return knows(ctx.box.core.transactions, exchange.inviteKey);
}

/** Retransmissions and the ACK of a failure never reach the script, so any other request is new. */
function belongsToTransaction(ctx: Context): boolean {
  const { message, exchange } = ctx.draft;
  if (message.status || ctx.phase) return exchange.relay !== undefined;
  return (
    (message.method === "CANCEL" || message.method === "ACK") && knows(ctx.box.core.transactions, exchange.inviteKey)
  );
}

/** The failure that a failure route, or the route for one branch's failure, is looking at. */
export function pickedOutcome({ draft, phase }: Context): Outcome | undefined {
  if (phase === "branch-failure") return draft.branch?.outcome;
  return phase === "failure" ? draft.exchange.relay?.picked : undefined;
}

/** The reply that the route is looking at does not count. */
function hasAnyReplied(ctx: Context): boolean {
  const current = ctx.draft.message.status || pickedOutcome(ctx)?.response ? 1 : 0;
  return (ctx.draft.exchange.relay?.responseCount ?? 0) > current;
}

/** Of this reply, of the failure that was picked, or else of the last that was sent; 0 where there is none. */
export function replyStatus(ctx: Context): number {
  return ctx.draft.message.status || (pickedOutcome(ctx)?.status ?? ctx.draft.exchange.lastStatus);
}

function isLocallyReplied({ draft }: Context, all: boolean): boolean {
  const branches = draft.exchange.relay?.branches ?? [];
  return all
    ? branches.every(({ status }) => status === 0)
    : draft.branch?.outcome?.response === undefined && !draft.message.status;
}

const test = (about: string, run: (ctx: Context) => boolean) => fn({ about, run });
const ofRelay = (about: string, holds: (relay: Relay) => boolean) =>
  test(about, ({ draft: { exchange } }) => exchange.relay !== undefined && holds(exchange.relay));
const ofFailure = (about: string, holds: (outcome: Outcome | undefined) => boolean) =>
  fn({ about, routes: ["failure", "event"], run: (ctx: Context) => holds(pickedOutcome(ctx)) });

export const stateFunctions: Functions = {
  t_relay_cancel: fn({
    about: "Ends the script for a CANCEL that matches an INVITE. True for any other message.",
    routes: ["request"],
    run: (ctx) => (lookUpCancel(ctx) ? 0 : 1),
  }),
  t_lookup_cancel: fn({
    about: "Whether a CANCEL matches an INVITE. With 1, it takes the flags of that INVITE if it is still pending.",
    args: [optional(boolean("flags"))],
    routes: ["request"],
    run: lookUpCancel,
  }),
  ...withSynonyms(
    ["t_lookup_request", "t_exists", "t_release"],
    test("Whether the request has a transaction. One that is neither answered nor relayed ends with the script.", ({
      draft,
    }) => draft.exchange.transaction !== undefined),
  ),
  t_check_trans: test("Whether a CANCEL, ACK or reply belongs to a transaction.", belongsToTransaction),
  t_precheck_trans: test("False: a retransmission never reaches the script.", () => false),
  t_is_request_route: test("Whether request_route is running.", (ctx) => !ctx.phase && !ctx.draft.message.status),
  t_is_branch_route: test("Whether a branch route is running.", ({ phase }) => phase === "branch"),
  t_is_reply_route: test("Whether a reply route is running.", ({ draft }) => draft.message.status !== 0),
  t_is_failure_route: test("Whether a failure route is running.", ({ phase }) => phase === "failure"),
  t_check_status: fn({
    about: "Whether `$T_reply_code` matches.",
    args: [regex("pattern")],
    run: (ctx, pattern) => pattern.test(String(replyStatus(ctx))),
  }),
  t_grep_status: fn({
    about: "Whether any branch has ended with that status.",
    args: [integer("status")],
    run: ({ draft }: Context, wanted) =>
      draft.exchange.relay?.branches.some(
        ({ outcome, status }) => (outcome?.status ?? (status >= 200 && status)) === wanted,
      ) ?? false,
  }),
  t_branch_timeout: ofFailure(
    "Whether the failure that was picked is a timeout.",
    (picked) => picked?.timedOut === true,
  ),
  t_branch_replied: ofFailure("Whether its branch had replied before.", (picked) => picked?.hadReplied === true),
  t_local_replied: fn({
    about: 'Whether the "last" failure is the box\'s own, or "all" branches have been silent.',
    args: [
      custom("which", (which) => (/^(all|last)$/.test(which) ? which === "all" : refuse(which, "is not all or last"))),
    ],
    run: isLocallyReplied,
  }),
  t_any_timeout: ofRelay("Whether a branch has timed out.", ({ hasTimedOut }) => hasTimedOut),
  t_any_replied: test("Whether a branch has replied, apart from the reply at hand.", hasAnyReplied),
  ...withSynonyms(
    ["t_is_canceled", "t_was_cancelled"],
    ofRelay("Whether the caller has cancelled.", ({ wasCancelled }) => wasCancelled),
  ),
  t_is_expired: ofRelay(
    "Whether the request's lifetime is over.",
    ({ core, lifetimeEnd }) => core.timers.clock.now() >= lifetimeEnd,
  ),
};
