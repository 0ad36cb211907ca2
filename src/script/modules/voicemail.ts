import type { Target } from "../../proxy/draft.ts";
import { mailboxTarget, ownMailboxTarget } from "../../services/voicemail/aiming.ts";
import { userOf } from "../../sip/uri.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn, optional, text } from "../language/module.ts";
import { sendable } from "./targets.ts";

function aim(ctx: Context, target: Target | undefined): boolean {
  if (target) Object.assign(sendable(ctx), { target, branches: [] });
  return target !== undefined;
}

function toVoicemail(ctx: Context, given: string | undefined): boolean {
  const { box, draft } = ctx;
  const name = given ?? draft.target.callee ?? userOf(draft.message.target);
  return aim(ctx, mailboxTarget(box, draft, box.aliases.resolve(name)?.target ?? name));
}

export const voicemail: ScriptModule = {
  name: "voicemail",
  about:
    "The box's own voicemail, while the setting voicemail is on. t_relay() then connects the call. find_callee() needs none of this.",
  functions: {
    to_voicemail: fn({
      about:
        "Aims an INVITE at the mailbox of this user, or of the one who was called. False if that can take no message.",
      args: [optional(text("user"))],
      routes: ["request", "failure"],
      run: toVoicemail,
    }),
    to_own_voicemail: fn({
      about: "Aims an INVITE at the messages of the user whom it has proved. False without one.",
      routes: ["request"],
      run: (ctx: Context) => aim(ctx, ownMailboxTarget(ctx.box, ctx.draft)),
    }),
  },
  variables: {
    voicemails: {
      about: "How many new voice messages the user who has been proved has.",
      get: ({ box, draft }) => box.mailboxes.tally(draft.exchange.user ?? "").unheard,
    },
  },
};
