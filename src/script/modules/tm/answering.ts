/** The functions that answer or cancel a transaction: that of the message, or another. */
import { causeLine } from "../../../proxy/outcome.ts";
import { findByCallId } from "../../../proxy/pending.ts";
import { openRelay } from "../../../proxy/relay.ts";
import { openTransaction, reply } from "../../../proxy/respond.ts";
import type { Context, Functions } from "../../context.ts";
import { checked, custom, fn, idle, integer, optional, text } from "../../language/module.ts";
import { asInteger } from "../../language/values.ts";
import { refuse, requireRange } from "../checks.ts";
import { isRehearsed } from "../events.ts";
import { REPLY_ARGUMENTS, sendReply } from "../replies.ts";
import { withSynonyms } from "../synonyms.ts";
import { requestOf } from "../targets.ts";
import { tmOf } from "./parameters.ts";

const ANSWERING = ["request", "failure", "onreply", "event"] as const;

/** Only a constant is refused: for a variable there is default_code. */
const lenientStatus = checked("status", (status, outline) =>
  outline.includes("$") && (asInteger(status) ?? 0) < 100 ? 0 : requireRange("a status", status, 100, 699),
);

function newTransaction(ctx: Context): boolean {
  const { message, exchange } = requestOf(ctx);
  return message.method === "ACK" || openTransaction(ctx.box.core, exchange) !== undefined;
}

function replyStatefully(ctx: Context, status: number, reason: string, body?: string): boolean {
  const { defaultCode, defaultReason } = tmOf(ctx.box.config);
  if (!ctx.draft.message.status) newTransaction(ctx);
  // So that a CANCEL, or a reply by Call-ID, finds it.
  if (status >= 100 && status < 200 && !ctx.phase) openRelay(ctx.box.core, ctx.draft)?.holdForScript();
  return sendReply(ctx, status || defaultCode, reason || defaultReason, body);
}

function replyByCallId(ctx: Context, status: number, reason: string, callId: string, cseq: number): boolean {
  const { core } = ctx.box;
  const found = isRehearsed(ctx) ? undefined : findByCallId(core, callId, cseq);
  if (found) reply(core, found.original, { status, reason });
  return found !== undefined;
}

function cancelByCallId(ctx: Context, callId: string, cseq: number, flag: number, cause?: number): boolean {
  const found = isRehearsed(ctx) ? undefined : findByCallId(ctx.box.core, callId, cseq, "INVITE");
  if (found && flag > 0 && flag < 32) found.exchange.flags |= 1 << flag;
  found?.cancelled(cause && cause >= 100 && cause < 700 ? causeLine(cause) : "");
  return found !== undefined;
}

const WHICH: Readonly<Record<string, string>> = { all: "all", a: "all", others: "others", o: "others", this: "this" };

function cancelBranches({ draft: { exchange, branch } }: Context, which = "this"): boolean {
  const chosen = exchange.relay?.branches.filter((each) => which === "all" || (each === branch) === (which === "this"));
  exchange.relay?.cancelBranches("", chosen);
  return chosen !== undefined;
}

export const answeringFunctions: Functions = {
  t_newtran: fn({
    about: "Starts a transaction, so that retransmissions of the request get the same reply.",
    routes: ["request"],
    run: newTransaction,
  }),
  ...withSynonyms(
    ["t_reply", "t_send_reply"],
    fn({
      about:
        "Answers within a transaction, and cancels any branches. A 3xx lists the targets as Contact. After a reply " +
        "from 101 to 199 alone, the request waits for someone to answer it.",
      args: [lenientStatus, text("reason")],
      routes: ANSWERING,
      run: (ctx: Context, status, reason) => replyStatefully(ctx, status, reason),
    }),
  ),
  t_reply_with_body: fn({
    about: "The same, with a body. Give its Content-Type with append_to_reply.",
    args: [...REPLY_ARGUMENTS, text("body")],
    routes: ANSWERING,
    run: replyStatefully,
  }),
  t_retransmit_reply: fn({
    about: "Sends the transaction's provisional reply or failure again.",
    run({ draft: { exchange } }: Context) {
      exchange.transaction?.retransmitted(exchange.source);
      return exchange.transaction !== undefined;
    },
  }),
  t_reply_callid: fn({
    about: "Answers the pending request with that Call-ID and CSeq.",
    args: [text("call-id"), integer("cseq"), ...REPLY_ARGUMENTS],
    run: (ctx: Context, callId, cseq, status, reason) => replyByCallId(ctx, status, reason, callId, cseq),
  }),
  t_reply_by_callid: fn({
    about: "The same. Call-ID and CSeq are those of this message unless they are given.",
    args: [...REPLY_ARGUMENTS, optional(text("call-id")), optional(integer("cseq"))],
    run: (ctx: Context, status, reason, callId = ctx.draft.message.callId, cseq = ctx.draft.message.cseq) =>
      replyByCallId(ctx, status, reason, callId, cseq),
  }),
  t_cancel_callid: fn({
    about:
      "Cancels the pending INVITE with that Call-ID and CSeq, and sets its flag if that is above 0. `cause` goes in the Reason.",
    args: [text("call-id"), integer("cseq"), integer("flag"), optional(integer("cause"))],
    run: cancelByCallId,
  }),
  ...withSynonyms(
    ["t_cancel_branches", "t_cancel_branch"],
    fn({
      about: 'Cancels "all" branches, the "others", or "this" one, which is the default.',
      args: [
        optional(custom("which", (which) => WHICH[which || "this"] ?? refuse(which, "is not all, others or this"))),
      ],
      routes: ["onreply"],
      run: cancelBranches,
    }),
  ),
  ...idle("a transaction always has the flags of its request", "t_flush_flags", "t_flush_xflags"),
};
