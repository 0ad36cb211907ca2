import { Alarm } from "../../base/timers.ts";
import type { Box, Context, ScriptModule } from "../context.ts";
import type { Route } from "../language/module.ts";
import { refuse, requireRange } from "./checks.ts";
import { blankDraft, runEvent } from "./events.ts";
import { attributesOf, ownPart } from "./parameters.ts";

interface Timer {
  readonly ms: number;
  readonly routes: Route<Context>[];
}

const rtimerOf = ownPart(() => ({ timers: new Map<string, Timer>(), defaultSeconds: 120 }));

/** The next interval begins when the routes have ended, so a route that waits never overtakes itself. */
function repeat(box: Box, { ms, routes }: Timer, stack: DisposableStack): void {
  const { timers } = box.core;
  const draft = blankDraft(box);
  function runFrom(index: number): void {
    const route = routes[index];
    if (stack.disposed) return;
    if (!route) return void timers.arm(alarm, ms);
    draft.exchange.avps = draft.edits = undefined;
    const waiting = runEvent(box, route, { draft });
    if (waiting) void waiting.then(() => runFrom(index + 1));
    else runFrom(index + 1);
  }
  const alarm = new Alarm(() => runFrom(0));
  timers.arm(alarm, ms);
  stack.defer(() => timers.cancel(alarm));
}

function millisecondsOf(interval: string): number {
  const count = requireRange("an interval", interval.replace(/u$/i, ""), 1, 2 ** 31);
  return /u$/i.test(interval) ? Math.ceil(count / 1000) : count * 1000;
}

export const rtimer: ScriptModule = {
  name: "rtimer",
  about: "Runs routes at intervals.",
  onLoad(config) {
    config.startups.push((box, stack) => {
      for (const timer of rtimerOf(config).timers.values()) repeat(box, timer, stack);
    });
  },
  parameters: {
    default_interval: {
      about: "Seconds for the timers after it that name no interval. 120 by default.",
      kind: "integer",
      set(config, seconds) {
        rtimerOf(config).defaultSeconds = seconds;
      },
    },
    timer: {
      about:
        "Defines `name=NAME;interval=SECONDS`. `500u` is in microseconds, rounded up to a millisecond. `mode` makes no difference.",
      kind: "string",
      set(config, given) {
        const [attributes, { timers, defaultSeconds }] = [attributesOf(given, "name interval mode"), rtimerOf(config)];
        const ms = millisecondsOf(attributes.get("interval") ?? String(defaultSeconds));
        timers.set(attributes.get("name") || refuse(given, "has no name"), { ms, routes: [] });
      },
    },
    exec: {
      about: "`timer=NAME;route=ROUTE` adds a route to a timer.",
      kind: "string",
      set(config, given, loading) {
        const attributes = attributesOf(given, "timer route");
        const name = attributes.get("timer") ?? "";
        const timer = rtimerOf(config).timers.get(name) ?? refuse(name, "is not a timer that has been defined before");
        timer.routes.push(loading.route("request", attributes.get("route") ?? ""));
      },
    },
  },
};
