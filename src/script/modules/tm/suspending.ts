/** Transactions that wait for the script: to be continued, or for further branches. */
import { Failure } from "../../../base/failure.ts";
import { timingOf } from "../../../proxy/config.ts";
import type { Core } from "../../../proxy/core.ts";
import type { Draft, DraftRoute, Target } from "../../../proxy/draft.ts";
import { TIMED_OUT } from "../../../proxy/outcome.ts";
import { labelOf } from "../../../proxy/pending.ts";
import { openRelay, type Relay, type Release, startRelay } from "../../../proxy/relay.ts";
import { INTERNAL_ERROR, sendTrying } from "../../../proxy/respond.ts";
import { type Context, draftRoute, type Functions } from "../../context.ts";
import { custom, fn, integer, optional, text } from "../../language/module.ts";
import { refuse } from "../checks.ts";
import { isRehearsed, runEvent } from "../events.ts";
import { requestOf } from "../targets.ts";

const MAX_SUSPENDED = 20_000;

type Continuation = (route: DraftRoute) => void;

/** By label. They outlast a change of the script. */
const suspended = new WeakMap<Core, Map<number, Continuation>>();
const awaited = new WeakMap<Relay, { release: Release; left: number }>();

function suspendedIn(core: Core): Map<number, Continuation> {
  const known = suspended.get(core) ?? new Map<number, Continuation>();
  suspended.set(core, known);
  return known;
}

function copyOf(draft: Draft): Draft {
  const copy = draft.toward(draft.target);
  copy.branches = draft.branches;
  copy.branch = draft.branch;
  return copy;
}

function suspendRequest(relay: Relay, draft: Draft, ms: number, forget: () => void): Continuation {
  const request = copyOf(draft);
  const before = relay.branches.length;
  let isContinued = false;
  sendTrying(relay.core, draft.exchange);
  const release = relay.hold(ms, (hasLapsed) => {
    if (!isContinued) forget();
    const hasGoneOn = relay.branches.length > before || suspendedIn(relay.core).has(draft.exchange.label);
    return hasLapsed ? TIMED_OUT : isContinued && !hasGoneOn ? INTERNAL_ERROR : undefined;
  });
  return (route) => {
    isContinued = true;
    relay.run(route, request, release);
  };
}

/** One that is not continued in time goes on as it is. */
function suspendResponse(relay: Relay, draft: Draft, ms: number, forget: () => void): Continuation {
  let resume = (): void => {};
  if (draft.branch) {
    draft.branch.suspend = (given) => {
      resume = given;
    };
  }
  const release = relay.hold(ms, () => {
    forget();
    resume();
    return undefined;
  });
  return (route) => void relay.run(route, draft, release);
}

function suspend(ctx: Context): boolean {
  const { box, draft } = ctx;
  const { core } = box;
  const { exchange, message } = draft;
  const all = suspendedIn(core);
  if (isRehearsed(ctx, "suspend the call")) return true;
  if (all.size >= MAX_SUSPENDED) throw new Failure(`at most ${MAX_SUSPENDED} messages can be suspended`);
  if (ctx.phase === "branch" || all.has(exchange.label)) return false;
  const [label, ms] = [labelOf(exchange), timingOf(core, exchange).fr];
  const forget = (): void => void all.delete(label);
  // These two have no transaction that could wait.
  if (!message.status && (message.method === "ACK" || message.method === "CANCEL")) {
    const [request, alarm] = [copyOf(draft), core.timers.after(ms, forget)];
    all.set(label, (route) => {
      core.timers.cancel(alarm);
      void runEvent(box, () => route(request), { draft: request });
    });
    return true;
  }
  const relay = message.status ? exchange.relay : openRelay(core, draft);
  if (relay) all.set(label, (message.status ? suspendResponse : suspendRequest)(relay, draft, ms, forget));
  return relay !== undefined;
}

function resume({ box }: Context, _index: number, label: number, name: string): boolean {
  const route = box.routes.find("request", name) ?? refuse(name, "is not the name of a route");
  const all = suspendedIn(box.core);
  const continuation = all.get(label);
  all.delete(label);
  continuation?.(draftRoute(box, route, "continued"));
  return continuation !== undefined;
}

function waitForBranches({ box: { core }, draft }: Context, most = 0): boolean {
  const relay = openRelay(core, draft);
  if (!relay || awaited.has(relay)) return relay !== undefined;
  sendTrying(core, draft.exchange);
  const release = relay.hold(timingOf(core, draft.exchange).frInvite, (hasLapsed) => {
    awaited.delete(relay);
    return hasLapsed && relay.branches.length === 0 ? TIMED_OUT : undefined;
  });
  awaited.set(relay, { release, left: most || Number.POSITIVE_INFINITY });
  return true;
}

function inject(ctx: Context, isFromEvent: boolean, flags = ""): boolean {
  const { relay } = ctx.draft.exchange;
  const targets: readonly Target[] = isFromEvent ? (ctx.event?.targets ?? []) : requestOf(ctx).takeTargets();
  if (!relay || targets.length === 0) return false;
  const draft = relay.afterFailure(undefined);
  draft.branches = targets;
  const earlier = [...relay.branches];
  const hasStarted = startRelay(ctx.box.core, draft);
  if (/^cancel$|^l?cl?$/.test(flags)) relay.cancelBranches("", earlier);
  const waiting = awaited.get(relay);
  if (waiting) waiting.left -= targets.length;
  if (waiting && (waiting.left <= 0 || /^last$|^c?lc?$/.test(flags))) waiting.release();
  return hasStarted;
}

export const suspendingFunctions: Functions = {
  t_suspend: fn({
    about:
      "Puts the request or reply aside, under `$T(id_index)` and `$T(id_label)`. After fr_timer a request fails with 408, and " +
      "a reply goes on. At most 20,000 wait.",
    run: suspend,
  }),
  t_continue: fn({
    about: "Runs `route[name]` on that message. A request that it neither relays nor answers gets 500.",
    args: [integer("index"), integer("label"), text("name")],
    run: resume,
  }),
  t_wait_for_new_branches: fn({
    about:
      "Keeps the request open after its branches have failed, until fr_inv_timer or until so many have been injected.",
    args: [optional(integer("branches"))],
    routes: ["request", "failure"],
    run: waitForBranches,
  }),
  t_wait_no_more_branches: fn({
    about: "Ends that wait.",
    run: ({ draft: { exchange } }: Context) => exchange.relay && awaited.get(exchange.relay)?.release(),
  }),
  t_inject_branches: fn({
    about:
      'Adds the targets of this "msg", or the contact of a notify_on_event "event", to the transaction. The flag "c" cancels ' +
      'the branches that ring, and "l" ends the wait.',
    args: [
      custom("source", (source) =>
        /^(msg|event)$/.test(source) ? source === "event" : refuse(source, "is not msg or event"),
      ),
      optional(
        custom("flags", (flags) =>
          /^(cancel|last|[cl]{0,2})$/.test(flags) ? flags : refuse(flags, "is not c, l or both"),
        ),
      ),
    ],
    run: inject,
  }),
};
