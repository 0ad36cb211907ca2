import { ALL_METHODS } from "../../../sip/methods.ts";
import type { Timing } from "../../../transaction/timing.ts";
import type { ScriptConfig } from "../../config.ts";
import type { Context } from "../../context.ts";
import type { Loading, Parameter, Route } from "../../language/module.ts";
import { refuse, requireRange } from "../checks.ts";
import { flagBit } from "../core/flags.ts";
import { avpName, ignored, ownPart, parametersOf, proxyParameters as proxy, type Setting } from "../parameters.ts";
import { withSynonyms } from "../synonyms.ts";

export const MAX_TIMER = 86_400_000;
/** Kamailio takes a timeout up to this for seconds, as SER's scripts give them. */
const MOST_SECONDS = 120;

export type Appendix = readonly { name: string; isBody: boolean; get(ctx: Context): unknown }[];

export const tmOf = ownPart(() => ({
  defaultCode: 500,
  defaultReason: "Server Internal Error",
  dropsUnmatchedCancel: false,
  passesProvisional: false,
  frAvp: "",
  frInviteAvp: "",
  appendices: new Map<string, Appendix>(),
  strayRoute: undefined as Route<Context> | undefined,
  requestRoute: undefined as Route<Context> | undefined,
  replyRoute: undefined as Route<Context> | undefined,
}));

const tm = parametersOf(tmOf);
const timing = parametersOf((config) => config.timing);

function timer(name: Exclude<keyof Timing, "restartOnEachReply">, about: string, mostSeconds = 0): Setting {
  return {
    about,
    kind: "integer",
    get: (config) => config.timing[name] / (mostSeconds === MAX_TIMER ? 1000 : 1),
    set(config, time) {
      config.timing[name] = requireRange("a time", time <= mostSeconds ? time * 1000 : time, 1, MAX_TIMER);
    },
  };
}

function route(key: "strayRoute" | "requestRoute" | "replyRoute", of: "onreply" | "request", about: string): Setting {
  return {
    about,
    kind: "string",
    set(config, name, loading) {
      tmOf(config)[key] = loading.route(of, name);
    },
  };
}

/** `name:header=$variable;$variable;…`. */
function addAppendix(config: ScriptConfig, text: string, loading: Loading<unknown, ScriptConfig>): void {
  const [, name = "", list = ""] = /^\s*(\w+)\s*:(.*)$/s.exec(text) ?? refuse(text, "is not NAME:header=$variable;…");
  const elements = list.split(";").flatMap((element) => {
    const [, header, variable = ""] = /^\s*(?:([\w-]+)\s*=\s*)?(.*?)\s*$/s.exec(element) ?? [];
    const ownName = /\((?:[si]:)?(.*)\)/.exec(variable)?.[1] ?? variable.slice(1);
    return variable
      ? [{ name: header ?? ownName, isBody: variable === "$rb", get: loading.readable(variable).get }]
      : [];
  });
  tmOf(config).appendices.set(name, elements);
}

const methods = (key: "barringMethods" | "barredMethods", about: string): Setting =>
  proxy.number(key, -(2 ** 31), ALL_METHODS >>> 0, about);

export const parameters: Record<string, Parameter<ScriptConfig>> = {
  fr_timer: timer(
    "fr",
    "Milliseconds to wait for a first reply or an ACK; seconds up to 120. 30000 by default.",
    MOST_SECONDS,
  ),
  fr_inv_timer: timer(
    "frInvite",
    "Milliseconds that a phone may ring; seconds up to 120. 120000 by default.",
    MOST_SECONDS,
  ),
  fr_timeout: timer("fr", "fr_timer in seconds.", MAX_TIMER),
  fr_inv_timeout: timer("frInvite", "fr_inv_timer in seconds.", MAX_TIMER),
  fr_timer_avp: tm.text("frAvp", "An AVP that holds fr_timer for one request, in seconds.", avpName),
  fr_inv_timer_avp: tm.text("frInviteAvp", "The same for fr_inv_timer.", avpName),
  max_inv_lifetime: timer("maxInviteLifetime", "Milliseconds for all attempts of an INVITE. 180000 by default."),
  max_noninv_lifetime: timer("maxLifetime", "Milliseconds for all attempts of another request. 32000 by default."),
  wt_timer: timer(
    "wait",
    "Milliseconds for which a finished transaction absorbs repeats; seconds up to 120. 5000 by default.",
    MOST_SECONDS,
  ),
  ...withSynonyms(
    ["retr_timer1", "T1_timer"],
    timer("t1", "Milliseconds until the first retransmission. 500 by default."),
  ),
  ...withSynonyms(
    ["retr_timer2", "T2_timer"],
    timer("t2", "The most milliseconds between retransmissions. 4000 by default."),
  ),
  restart_fr_on_each_reply: timing.toggle(
    "restartOnEachReply",
    "Whether every provisional reply restarts fr_inv_timer, or only one with a higher status. On by default.",
  ),
  ...withSynonyms(
    ["auto_inv_100", "auto_100trying"],
    proxy.toggle("autoTrying", "Answers a relayed INVITE with 100 at once. On by default."),
  ),
  auto_inv_100_reason: proxy.text("tryingReason", "The reason phrase of that 100."),
  default_code: tm.number(
    "defaultCode",
    400,
    699,
    "What t_reply sends when its variable holds no status. 500 by default.",
  ),
  default_reason: tm.text("defaultReason", "What it sends when its variable holds no reason."),

  aggregate_challenges: proxy.toggle("aggregateChallenges", "Merges the challenges of all branches. On by default."),
  disable_6xx_block: proxy.toggle("blockOn6xx", "Lets other branches go on after a 6xx. Off by default.", false),
  remap_503_500: proxy.toggle("remap503", "Passes a 503 on as 500. On by default."),
  failure_reply_mode: proxy.mode(
    "failureMode",
    ["keep", "drop all", "drop last", "drop all"],
    "Which earlier replies stop competing once a failure route adds branches: 0 none, 2 those of the last step, 1 and 3 (the default) all.",
  ),
  faked_reply_prio: proxy.number(
    "ownReplyPenalty",
    -32_000,
    32_000,
    "Counts against a reply that the box gives for a branch, such as 408. One class of status is 1000. 0 by default.",
  ),
  minor_branch_flag: {
    about: "The branch flag of a branch whose failure is not waited for.",
    kind: "string",
    set(config, flag) {
      config.proxy.minorFlag = flagBit(flag);
    },
  },

  local_cancel_reason: proxy.toggle("localCancelReason", "Puts a Reason in the box's own CANCELs. On by default."),
  e2e_cancel_reason: proxy.toggle("passCancelReason", "Passes on the Reason of a caller's CANCEL. On by default."),
  cancel_b_method: proxy.mode(
    "cancelUnheard",
    ["give up", "wait", "send"],
    "For a branch that has not replied: 0 ends it at once, 1 (the default) waits up to 2 s for a reply to cancel, 2 sends the CANCEL anyway.",
  ),
  unmatched_cancel: tm.mode(
    "dropsUnmatchedCancel",
    [false, false, true],
    "With 2, t_relay drops a CANCEL that matches nothing. 0 and 1 forward it statelessly.",
  ),
  ac_extra_hdrs: proxy.text(
    "copiedHeaders",
    "A CANCEL or ACK copies the headers of its INVITE that begin so.",
    (text) => text.toLowerCase(),
  ),
  local_ack_mode: proxy.mode(
    "ownAckTo",
    ["contact", "branch", "source"],
    "Where the ACK for the box's own INVITE goes: 0 by Contact and route set, 1 where the INVITE went, 2 where the 2xx came from.",
  ),
  ruri_matching: proxy.toggle(
    "matchesUri",
    "Whether the Request-URI must agree, for a phone of RFC 2543. On by default.",
  ),
  via1_matching: proxy.toggle("matchesVia", "Whether its top Via must agree. On by default."),
  callid_matching: proxy.toggle(
    "matchesCallId",
    "Whether a reply must have the Call-ID of its request. Off by default.",
  ),

  blst_503: proxy.toggle("barsOn503", "With use_dst_blocklist, a 503 bars its sender. Off by default."),
  blst_503_def_timeout: proxy.number(
    "bar503Seconds",
    0,
    86_400,
    "For so many seconds, without Retry-After. 0 by default.",
  ),
  blst_503_min_timeout: proxy.number("bar503Least", 0, 86_400, "The fewest seconds that Retry-After can ask for."),
  blst_503_max_timeout: proxy.number("bar503Most", 0, 86_400, "The most. 3600 by default."),
  blst_methods_add: methods(
    "barringMethods",
    "The bits of the methods whose timeout bars a peer. 1, for INVITE, by default.",
  ),
  blst_methods_lookup: methods(
    "barredMethods",
    "The bits of those that are kept from a barred peer. All but BYE by default.",
  ),

  on_sl_reply: route(
    "strayRoute",
    "onreply",
    "The onreply_route for replies that have no transaction. `drop` discards one.",
  ),
  local_request_route: route(
    "requestRoute",
    "request",
    "A route that looks at each request that the box makes for a script or a manager.",
  ),
  local_reply_route: route(
    "replyRoute",
    "request",
    "A route that looks at each reply that the box gives within a transaction.",
  ),
  pass_provisional_replies: tm.toggle(
    "passesProvisional",
    "The FIFO's t_uac_dlg also reports provisional replies. Off by default.",
  ),
  tw_append: {
    about: "Defines `NAME:header=$variable;…` for t_write_req to append.",
    kind: "string",
    set: addAppendix,
  },

  ...ignored("the contacts of a serial fork are kept with the transaction", "contacts_avp contact_flows_avp"),
  ...ignored("a transaction is freed as soon as it ends", "delete_timer"),
  ...ignored("a timeout is always answered with 408", "noisy_ctimer"),
  ...ignored("a CANCEL or ACK is always built from the INVITE that was sent", "reparse_invite"),
  ...ignored("the request is always written anew for each address", "reparse_on_dns_failover"),
  ...ignored("writing to a socket never waits", "unix_tx_timeout"),
  ...ignored("a branch is always signed, and needs no table", "syn_branch"),
  ...ignored("a reply route always has the AVPs of its request", "onreply_avp_mode"),
  ...ignored("statistics are always kept", "enable_stats"),
  ...ignored("one wheel holds all timers", "timer_partitions"),
  ...ignored("one process handles all messages", "precheck_trans"),
  ...ignored("this box is in no anycast cluster", "tm_replication_cluster cluster_param cluster_auto_cancel"),
};
