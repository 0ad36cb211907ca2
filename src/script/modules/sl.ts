import { INTERNAL_ERROR } from "../../proxy/respond.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn } from "../language/module.ts";
import { REPLY_ARGUMENTS, sendReply, watchOwnReplies } from "./replies.ts";

export const sl: ScriptModule = {
  name: "sl",
  about:
    "Answers requests without keeping state. A request gets one final reply; any further one is false and not sent.",
  onLoad: (config) =>
    void config.startups.push((box) => watchOwnReplies(box, box.routes.find("event", "sl:local-response"), false)),
  events: { "sl:local-response": "For each reply that the box gives without a transaction. It can only look." },
  parameters: {
    bind_tm: { ignored: "a reply always goes through the request's transaction, where it has one" },
  },
  functions: {
    sl_send_reply: fn({
      about: "Answers the request. A 3xx lists the branches, and the Request-URI if it was changed, as Contact.",
      args: REPLY_ARGUMENTS,
      routes: ["request", "failure"],
      run: (ctx: Context, status, reason) => sendReply(ctx, status, reason),
    }),
    sl_reply: fn({
      about: "The same as sl_send_reply.",
      args: REPLY_ARGUMENTS,
      routes: ["request", "failure"],
      run: (ctx: Context, status, reason) => sendReply(ctx, status, reason),
    }),
    send_reply: fn({
      about: "The same as sl_send_reply.",
      args: REPLY_ARGUMENTS,
      routes: ["request", "failure", "onreply"],
      run: (ctx: Context, status, reason) => sendReply(ctx, status, reason),
    }),
    sl_reply_error: fn({
      about:
        "Answers 500, unless the request has been answered or is being relayed, which brings an answer of its own.",
      routes: ["request", "failure"],
      run: (ctx) =>
        !ctx.draft.exchange.relay?.hasForked && sendReply(ctx, INTERNAL_ERROR.status, INTERNAL_ERROR.reason),
    }),
  },
};
