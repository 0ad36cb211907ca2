/** The functions that set, for one request, what a parameter sets for all. */
import { adjustConfig, adjustTiming, configOf, type ProxyConfig, timingOf } from "../../../proxy/config.ts";
import { MAX_MESSAGE } from "../../../sip/table.ts";
import type { Timing } from "../../../transaction/timing.ts";
import type { Context, Functions } from "../../context.ts";
import { boolean, checked, fn, optional, type Variable } from "../../language/module.ts";
import { refuse, requireHeaderLines, requireRange } from "../checks.ts";
import { MAX_TIMER } from "./parameters.ts";

type Timer = Exclude<keyof Timing, "restartOnEachReply">;

const time = (name: string) => checked(name, (text) => requireRange("a time in milliseconds", text, 0, MAX_TIMER));
const lines = checked("lines", requireHeaderLines);

function timerPair(
  name: string,
  [first, second]: readonly [Timer, Timer],
  names: readonly [string, string],
): Functions {
  return {
    [`t_set_${name}`]: fn({
      about: `Sets ${names.join(" and ")} in milliseconds, also for branches that have left. 0 keeps one.`,
      args: [time(names[0]), optional(time(names[1]))],
      run: ({ box, draft }: Context, one, other) =>
        adjustTiming(box.core, draft.exchange, { ...(one && { [first]: one }), ...(other && { [second]: other }) }),
    }),
    [`t_reset_${name}`]: fn({
      about: "Takes that back.",
      run: ({ box: { core, config }, draft }: Context) =>
        adjustTiming(core, draft.exchange, { [first]: config.timing[first], [second]: config.timing[second] }),
    }),
  };
}

const toggle = (about: string, changes: (isOn: boolean) => Partial<ProxyConfig>) =>
  fn({
    about,
    args: [boolean("on")],
    run: ({ box, draft }: Context, isOn) => adjustConfig(box.core, draft.exchange, changes(isOn)),
  });

export const tuningFunctions: Functions = {
  ...timerPair("fr", ["frInvite", "fr"], ["fr_inv_timer", "fr_timer"]),
  ...timerPair("max_lifetime", ["maxInviteLifetime", "maxLifetime"], ["max_inv_lifetime", "max_noninv_lifetime"]),
  ...timerPair("retr", ["t1", "t2"], ["retr_timer1", "retr_timer2"]),
  t_set_auto_inv_100: toggle("Sets auto_inv_100.", (isOn) => ({ autoTrying: isOn })),
  t_set_disable_6xx: toggle("Sets disable_6xx_block.", (isOn) => ({ blockOn6xx: !isOn })),
  t_set_disable_failover: toggle("With 1, only the first address of a next hop is tried.", (isOn) => ({
    failover: !isOn,
  })),
  t_set_disable_internal_reply: toggle(
    "With 1, t_relay is false and sends no reply when no branch can be sent, so that the script may try another.",
    (isOn) => ({ repliesToFaults: !isOn }),
  ),
  t_set_no_e2e_cancel_reason: toggle("With 1, the Reason of a CANCEL is not passed on.", (isOn) => ({
    passCancelReason: !isOn,
  })),
  t_add_hdrs: fn({
    about: "Adds header lines to each branch from now on, and to its CANCEL and the ACK of its failure.",
    args: [lines],
    run({ box: { core }, draft: { exchange } }: Context, added) {
      const addedHeaders = configOf(core, exchange).addedHeaders + added;
      if (addedHeaders.length > MAX_MESSAGE >> 1) refuse(added, "makes more than 32 kB of added headers");
      adjustConfig(core, exchange, { addedHeaders });
    },
  }),
  t_add_cancel_reason: fn({
    about: "In a CANCEL: the Reason line that the branches get in place of its own.",
    args: [lines],
    routes: ["request"],
    run({ draft }: Context, reason) {
      draft.exchange.cancelReason = reason;
      return draft.message.method === "CANCEL";
    },
  }),
};

export function timerVariable(name: Timer, about: string): Variable<Context> {
  return {
    about,
    get: ({ box, draft }) => Math.floor(timingOf(box.core, draft.exchange)[name] / 1000),
    set({ box, draft }, seconds) {
      const ms =
        seconds === null ? box.config.timing[name] : requireRange("a time in seconds", seconds, 1, 86_400) * 1000;
      adjustTiming(box.core, draft.exchange, { [name]: ms });
    },
  };
}
