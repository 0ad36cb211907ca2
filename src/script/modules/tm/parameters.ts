import type { Timing } from "../../../transaction/timing.ts";
import type { ScriptConfig } from "../../config.ts";
import type { Parameter } from "../../language/module.ts";
import { requireOneLine, requireRange } from "../checks.ts";
import { ignored, proxySwitch } from "../parameters.ts";

export const MAX_TIMER = 86_400_000;

function timer(name: Exclude<keyof Timing, "restartOnEachReply">, about: string): Parameter<ScriptConfig> {
  return {
    about,
    kind: "integer",
    set(config, milliseconds) {
      config.timing[name] = requireRange("a time in milliseconds", milliseconds, 1, MAX_TIMER);
    },
  };
}

export const parameters: Record<string, Parameter<ScriptConfig>> = {
  fr_timer: timer("fr", "Milliseconds to wait for a first reply, or for an ACK. 30000 by default."),
  fr_inv_timer: timer("frInvite", "Milliseconds that a phone may ring. 120000 by default."),
  max_inv_lifetime: timer("maxInviteLifetime", "Milliseconds for all attempts of an INVITE. 180000 by default."),
  max_noninv_lifetime: timer("maxLifetime", "Milliseconds for all attempts of another request. 32000 by default."),
  wt_timer: timer("wait", "Milliseconds for which a finished transaction absorbs repeats. 5000 by default."),
  retr_timer1: timer("t1", "Milliseconds until the first retransmission. 500 by default."),
  retr_timer2: timer("t2", "The most milliseconds between retransmissions. 4000 by default."),
  restart_fr_on_each_reply: {
    about: "Whether every provisional reply restarts fr_inv_timer, or only one with a higher status. On by default.",
    kind: "boolean",
    set(config, isOn) {
      config.timing.restartOnEachReply = isOn;
    },
  },
  auto_inv_100: proxySwitch("autoTrying", "Answers a relayed INVITE with 100 at once. On by default."),
  auto_inv_100_reason: {
    about: "The reason phrase of that 100.",
    kind: "string",
    set(config, reason) {
      config.proxy.tryingReason = requireOneLine(reason);
    },
  },
  aggregate_challenges: proxySwitch("aggregateChallenges", "Merges the challenges of all branches. On by default."),
  disable_6xx_block: {
    about: "Lets other branches go on after a 6xx. Off by default.",
    kind: "boolean",
    set(config, isOn) {
      config.proxy.blockOn6xx = !isOn;
    },
  },
  failure_reply_mode: {
    about:
      "With 0, the default, replies of earlier steps of a serial fork compete with the last. 1, 2 and 3 drop them.",
    kind: "integer",
    set(config, mode) {
      config.proxy.keepEarlierReplies = requireRange("a mode", mode, 0, 3) === 0;
    },
  },
  local_cancel_reason: proxySwitch("localCancelReason", "Puts a Reason in the box's own CANCELs. On by default."),
  e2e_cancel_reason: proxySwitch("passCancelReason", "Passes on the Reason of a caller's CANCEL. On by default."),
  remap_503_500: proxySwitch("remap503", "Passes a 503 on as 500. On by default."),
  ...ignored("the contacts of a serial fork are kept with the transaction", "contacts_avp", "contact_flows_avp"),
  ...ignored("a transaction is freed as soon as it ends", "delete_timer"),
  ...ignored("a timeout is always answered with 408", "noisy_ctimer"),
  ...ignored("a CANCEL or ACK is always built from the INVITE that was sent", "reparse_invite"),
  ...ignored("the request is always written anew for each address", "reparse_on_dns_failover"),
};
