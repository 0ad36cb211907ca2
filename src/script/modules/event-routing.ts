import { Failure } from "../../base/failure.ts";
import { openRelay } from "../../proxy/relay.ts";
import { userPart } from "../../services/registrar/aor.ts";
import { bindingTarget } from "../../services/registrar/target.ts";
import type { Box, Context, ScriptModule } from "../context.ts";
import { custom, fn, integer, type NamedRoute, routeName, text } from "../language/module.ts";
import { refuse } from "./checks.ts";
import { isRehearsed, runEvent } from "./events.ts";
import { lacking } from "./parameters.ts";
import { requestOf } from "./targets.ts";

const EVENT = "E_UL_CONTACT_INSERT";
const MAX_LISTENING = 1024;
const listening = new WeakMap<Box, number>();

function notifyOnEvent(
  ctx: Context,
  _event: string,
  filter: string,
  route: NamedRoute<Context>,
  seconds: number,
): boolean {
  const { box } = ctx;
  const { core, location } = box;
  const [, aor = ""] = /^aor=(.+)$/.exec(filter) ?? refuse(filter, "is not a filter such as aor=USER");
  const count = (change: number) => listening.set(box, (listening.get(box) ?? 0) + change);
  if ((listening.get(box) ?? 0) >= MAX_LISTENING) throw new Failure(`at most ${MAX_LISTENING} requests can listen`);
  const relay = isRehearsed(ctx) ? undefined : openRelay(core, requestOf(ctx));
  if (!relay) return false;
  if (!ctx.phase) relay.holdForScript();
  const known = new Set(location.bindings(aor).map(({ id }) => id));
  const stop = location.onChange((changed) => {
    if (relay.exchange.isAnswered || userPart(changed).toLowerCase() !== userPart(aor).toLowerCase()) return;
    for (const binding of location.bindings(aor).filter(({ id }) => !known.has(id))) {
      known.add(binding.id);
      const event = { targets: [bindingTarget(core.network, binding)] };
      // After the phone has had the answer to its REGISTER.
      core.timers.after(0, () => void runEvent(box, route, { draft: relay.afterFailure(undefined), event }));
    }
  });
  count(1);
  core.timers.after(
    Math.min(seconds * 1000 || Number.POSITIVE_INFINITY, relay.lifetimeEnd - core.timers.clock.now()),
    () => {
      stop();
      count(-1);
    },
  );
  return true;
}

export const eventRouting: ScriptModule = {
  name: "event_routing",
  about: "Lets a call that waits for branches hear of a phone that registers, as in OpenSIPS.",
  requires: ["tm", "usrloc"],
  functions: {
    notify_on_event: fn({
      about: `For so many seconds, runs the route within this transaction for each new binding. The event is ${EVENT}, and the filter \`aor=USER\`.`,
      args: [
        custom("event", (event) => (event === EVENT ? event : refuse(event, `is not ${EVENT}`))),
        text("filter"),
        routeName("request"),
        integer("seconds"),
      ],
      routes: ["request", "failure"],
      run: notifyOnEvent,
    }),
  },
  absent: lacking("use notify_on_event", "wait_for_event"),
};
