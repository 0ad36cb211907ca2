import { openTransaction } from "../../proxy/respond.ts";
import type { Transport } from "../../transport/network.ts";
import { type Context, draftRoute, type Phase, type ScriptModule } from "../context.ts";
import { boolean, checked, custom, fn, optional, regex, routeName, type ScriptFunction } from "../language/module.ts";
import { refuse, requireRange } from "./checks.ts";
import { REPLY_ARGUMENTS, sendReply } from "./replies.ts";
import { withSynonyms } from "./synonyms.ts";
import { HOP_ARGUMENTS, requestOf } from "./targets.ts";
import { MAX_TIMER, parameters } from "./tm/parameters.ts";
import { loadContacts, nextContacts, parseProxy, relay, relayTo } from "./tm/relaying.ts";
import {
  belongsToTransaction,
  currentBranch,
  hasAnyReplied,
  lookUpCancel,
  pickedOutcome,
  replyReason,
  replyStatus,
} from "./tm/state.ts";

type Entry = ScriptFunction<Context>;

const SENDING = ["request", "failure"] as const;
const HOOKS = { branch: "onBranch", onreply: "onReply", failure: "onFailure" } as const;

const timeout = (name: string) => checked(name, (text) => requireRange("a time in milliseconds", text, 0, MAX_TIMER));

function relayOver(transport: Transport | undefined, about: string): Entry {
  return fn({
    about,
    args: HOP_ARGUMENTS,
    routes: SENDING,
    run: (ctx, host, port) => (host || transport ? relayTo(ctx, { ...host, ...port }, transport) : relay(ctx)),
  });
}

function hook(phase: Phase, about: string): Entry {
  return fn({
    about,
    args: [routeName(phase)],
    run({ box, draft }: Context, route) {
      draft.exchange[HOOKS[phase]] = draftRoute(box, route, phase);
    },
  });
}

function hookNamed(text: string): (typeof HOOKS)[Phase] {
  const found = Object.entries(HOOKS).find(([phase]) => text === `${phase}_route`);
  return found?.[1] ?? refuse(text, "is not branch_route, onreply_route or failure_route");
}

function newTransaction(ctx: Context): boolean {
  const { message, exchange } = requestOf(ctx);
  return message.method === "ACK" || openTransaction(ctx.box.core, exchange) !== undefined;
}

function replyStatefully(ctx: Context, status: number, reason: string): boolean {
  if (!ctx.draft.message.status) newTransaction(ctx);
  return sendReply(ctx, status, reason);
}

function setTimeouts({ draft: { exchange } }: Context, ringing: number, silent = 0): void {
  exchange.frInvite = ringing || exchange.frInvite;
  exchange.fr = silent || exchange.fr;
}

const test = (about: string, run: (ctx: Context) => boolean): Entry => fn({ about, run });

export const tm: ScriptModule = {
  name: "tm",
  about:
    "Transactions: relaying, forking and timers. Retransmissions and the ACK of a failure are absorbed before the " +
    "script runs, and a CANCEL that matches has already been answered and has taken effect.",
  aliases: ["tmx"],
  parameters,
  functions: {
    t_relay: relayOver(undefined, "Relays the request to all its targets, or through `host`. False if none is left."),
    t_relay_to_udp: relayOver("udp", "As t_relay, over UDP."),
    t_relay_to_tcp: relayOver("tcp", "As t_relay, over TCP."),
    t_relay_to: fn({
      about: "As t_relay, through `[udp:|tcp:]host[:port]`. As in SER, the port may be a second argument.",
      args: [optional(custom("proxy", parseProxy)), HOP_ARGUMENTS[1]],
      routes: SENDING,
      run: (ctx, proxy, port) => relayTo(ctx, { ...proxy?.parts, ...port }, proxy?.transport),
    }),
    t_relay_cancel: fn({
      about: "Ends the script for a CANCEL that matches an INVITE. True for any other message.",
      routes: ["request"],
      run: (ctx) => (lookUpCancel(ctx) ? 0 : 1),
    }),
    t_newtran: fn({
      about: "Starts a transaction, so that retransmissions of the request get the same reply.",
      routes: ["request"],
      run: newTransaction,
    }),
    ...withSynonyms(
      ["t_reply", "t_send_reply"],
      fn({
        about: "Answers within a transaction, and cancels any branches. A 3xx lists the targets as Contact.",
        args: REPLY_ARGUMENTS,
        routes: ["request", "failure", "onreply"],
        run: replyStatefully,
      }),
    ),
    t_release:
      test("Whether there is a transaction. One that is neither answered nor relayed ends with the script in any case.", ({
        draft,
      }) => draft.exchange.transaction !== undefined),
    t_check_trans: test("Whether a CANCEL, ACK or reply belongs to a transaction.", belongsToTransaction),
    t_precheck_trans: test("False: a retransmission never reaches the script.", () => false),
    t_lookup_cancel: fn({
      about: "Whether a CANCEL matches an INVITE. With 1, it takes the flags of that INVITE if it is still pending.",
      args: [optional(boolean("flags"))],
      routes: ["request"],
      run: lookUpCancel,
    }),
    ...withSynonyms(
      ["t_on_failure", "t_on_negative"],
      hook("failure", "Names the route that runs, once, when all branches have failed."),
    ),
    t_on_reply: hook("onreply", "Names the route that sees each reply to this request."),
    t_on_branch: hook("branch", "Names the route that runs for each branch before it leaves."),
    t_is_set: fn({
      about: 'Whether a "branch_route", "onreply_route" or "failure_route" is waiting to run.',
      args: [custom("kind", hookNamed)],
      run: ({ draft }: Context, name) => draft.exchange[name] !== undefined,
    }),
    t_is_request_route: test("Whether request_route is running.", (ctx) => !ctx.phase && !ctx.draft.message.status),
    t_is_branch_route: test("Whether a branch route is running.", ({ phase }) => phase === "branch"),
    t_is_reply_route: test("Whether a reply route is running.", ({ draft }) => draft.message.status !== 0),
    t_is_failure_route: test("Whether a failure route is running.", ({ phase }) => phase === "failure"),
    t_check_status: fn({
      about: "Whether the status of this reply, or of the failure that was picked, matches.",
      args: [regex("pattern")],
      run: (ctx, pattern) => pattern.test(String(replyStatus(ctx))),
    }),
    t_branch_timeout: fn({
      about: "Whether the failure that was picked is a timeout.",
      routes: ["failure"],
      run: (ctx) => pickedOutcome(ctx)?.timedOut === true,
    }),
    t_branch_replied: fn({
      about: "Whether the branch whose failure was picked had replied before.",
      routes: ["failure"],
      run: (ctx) => pickedOutcome(ctx)?.hadReplied === true,
    }),
    t_any_timeout: test("Whether a branch has timed out.", ({ draft }) => draft.exchange.relay?.hasTimedOut === true),
    t_any_replied: test("Whether a branch has replied, apart from the reply at hand.", hasAnyReplied),
    t_drop_replies: fn({
      about: "Keeps the failures so far from competing with those of the branches that are added now.",
      routes: ["failure"],
      run(ctx: Context) {
        if (ctx.phase === "failure") ctx.draft.exchange.relay?.dropOutcomes();
      },
    }),
    t_is_canceled: test("Whether the caller has cancelled.", ({ draft }) =>
      draft.exchange.relay?.wasCancelled === true),
    t_set_fr: fn({
      about: "Sets fr_inv_timer and fr_timer, in milliseconds, for the branches that start from now on. 0 keeps one.",
      args: [timeout("fr_inv_timer"), optional(timeout("fr_timer"))],
      run: setTimeouts,
    }),
    t_reset_fr: fn({
      about: "Takes t_set_fr back.",
      run({ draft: { exchange } }: Context) {
        exchange.fr = exchange.frInvite = 0;
      },
    }),
    t_load_contacts: fn({
      about: "Where there are several targets, puts them aside in the order of their q values.",
      routes: SENDING,
      run: loadContacts,
    }),
    t_next_contacts: fn({
      about: "Makes those with the highest q value the targets. -2 when none is left.",
      routes: SENDING,
      run: nextContacts,
    }),
  },
  variables: {
    T_branch_idx: { about: "The number of the branch, from 0.", get: currentBranch },
    T_reply_code: { about: "The status of this reply, or of the failure that was picked; else 0.", get: replyStatus },
    T_reply_reason: { about: "Its reason phrase.", get: replyReason },
  },
};
