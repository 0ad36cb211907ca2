/** Serial forking by q value, and over the flows of one phone (RFC 5626 §7). */
import type { Target } from "../../../proxy/draft.ts";
import type { Exchange } from "../../../proxy/exchange.ts";
import { MAX_BRANCHES } from "../../../proxy/relay.ts";
import type { Context, Functions } from "../../context.ts";
import { boolean, fn, optional } from "../../language/module.ts";
import { sendable } from "../targets.ts";
import { SENDING } from "./relaying.ts";

/** For each phone of the latest step, the flows that have not been tried. */
const flowsLeft = new WeakMap<Exchange, (readonly Target[])[]>();

/** A target without a q value comes last. */
const preference = ({ q }: Target): number => q ?? -1;

/** Each is drawn with a chance in proportion to its q value. */
function drawn(targets: readonly Target[]): Target[] {
  const draws = targets.map((target) => ({ target, draw: -Math.log(1 - Math.random()) / (target.q || 1e-9) }));
  return draws.sort((a, b) => a.draw - b.draw).map(({ target }, index) => ({ ...target, q: 1 - index / 1000 }));
}

function loadContacts(ctx: Context, isProportional = false): void {
  const draft = sendable(ctx);
  const { exchange, untried } = draft;
  // A lone target needs no ordering, unless t_next_contacts would put one from before a redirect in its place.
  if (draft.branches.length === 0 && !exchange.laterTargets?.length && !draft.target.otherFlows) return;
  const sorted = isProportional ? drawn(untried) : untried.toSorted((a, b) => preference(b) - preference(a));
  exchange.laterTargets = [...sorted, ...(exchange.laterTargets ?? [])].slice(0, MAX_BRANCHES);
  draft.branches = [];
}

function aim(ctx: Context, [first, ...others]: readonly Target[]): number {
  const draft = sendable(ctx);
  if (!first) return -2;
  draft.target = { ...first };
  draft.branches = [...draft.branches, ...others];
  return 1;
}

function nextContacts(ctx: Context): number {
  const { exchange } = ctx.draft;
  const later = exchange.laterTargets ?? [];
  const lower = later.findIndex(({ q }) => q !== later[0]?.q);
  const step = later.slice(0, lower < 0 ? later.length : lower);
  exchange.laterTargets = later.slice(step.length);
  flowsLeft.set(
    exchange,
    step.flatMap(({ otherFlows }) => (otherFlows ? [otherFlows] : [])),
  );
  return aim(ctx, step);
}

function nextFlows(ctx: Context, isOfBranch: boolean): number {
  const { exchange, branch } = ctx.draft;
  const phones = flowsLeft.get(exchange) ?? [];
  const isMeant = ([flow]: readonly Target[]) => !isOfBranch || flow?.instance === branch?.request.target.instance;
  flowsLeft.set(
    exchange,
    phones.map((flows) => (isMeant(flows) ? flows.slice(1) : flows)),
  );
  return aim(
    ctx,
    phones.filter(isMeant).flatMap((flows) => flows.slice(0, 1)),
  );
}

export const contactFunctions: Functions = {
  t_load_contacts: fn({
    about:
      "Where there are several targets, puts them aside in the order of their q values. With 1, q is a weight for a random order.",
    args: [optional(boolean("mode"))],
    routes: SENDING,
    run: loadContacts,
  }),
  t_next_contacts: fn({
    about: "Makes those with the highest q value the targets, one flow for each phone. -2 when none is left.",
    routes: SENDING,
    run: nextContacts,
  }),
  t_next_contact_flows: fn({
    about: "Makes the next flow of each of those phones a target. -2 when none is left.",
    routes: SENDING,
    run: (ctx) => nextFlows(ctx, false),
  }),
  t_next_contact_flow: fn({
    about: "The same, for the phone whose branch has failed.",
    routes: ["event"],
    run: (ctx) => nextFlows(ctx, true),
  }),
  t_reuse_branch: fn({
    about: "Makes the target of the branch that has failed the target again.",
    routes: ["event"],
    run: (ctx: Context) => aim(ctx, ctx.draft.branch ? [ctx.draft.branch.request.target] : []),
  }),
};
