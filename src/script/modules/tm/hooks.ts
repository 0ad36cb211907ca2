/** The functions that name the routes of a transaction. */
import type { DraftRoute } from "../../../proxy/draft.ts";
import { type Context, draftRoute, type Functions } from "../../context.ts";
import { custom, fn, type Loading, type NamedRoute, optional } from "../../language/module.ts";
import { refuse } from "../checks.ts";
import { relay } from "./relaying.ts";

const HOOKS = { branch_route: "onBranch", onreply_route: "onReply", failure_route: "onFailure" } as const;
const DROPS = { a: "drop all", l: "drop last", n: "keep" } as const;

function oneOf<T>(choices: Readonly<Record<string, T>>, key: string): T {
  return Object.hasOwn(choices, key)
    ? (choices[key] as T)
    : refuse(key, `is not one of ${Object.keys(choices).join(", ")}`);
}

/** "0" stands for no route. */
const named = (of: "branch" | "onreply" | "failure" | "event", prefix = "") =>
  custom("route", (name, loading: Loading<Context, unknown>): NamedRoute<Context> | undefined =>
    name === "0" || name === "" ? undefined : loading.route(of, prefix + name),
  );

/** SER relays by itself what such a route has appended. */
function relayingAppended(route: DraftRoute, { box }: Context): DraftRoute {
  return (draft) => {
    const finish = <T>(ending: T): T => {
      if (draft.branches.length > 0) relay({ box, draft, phase: "failure" });
      return ending;
    };
    const running = route(draft);
    return typeof running === "string" ? finish(running) : running.then(finish);
  };
}

export const hookFunctions: Functions = {
  t_on_failure: fn({
    about: "Names the route that runs, once, when all branches have failed.",
    args: [named("failure")],
    run({ box, draft }: Context, route) {
      draft.exchange.onFailure = route && draftRoute(box, route, "failure");
    },
  }),
  t_on_negative: fn({
    about: "The same. As in SER, branches that the route appends are relayed without a t_relay.",
    args: [named("failure")],
    run(ctx: Context, route) {
      ctx.draft.exchange.onFailure = route && relayingAppended(draftRoute(ctx.box, route, "failure"), ctx);
    },
  }),
  t_on_reply: fn({
    about: "Names the route that sees each reply to this request; in a branch route, to that branch.",
    args: [named("onreply")],
    run({ box, draft, phase }: Context, route) {
      ((phase === "branch" && draft.branch) || draft.exchange).onReply = route && draftRoute(box, route, "onreply");
    },
  }),
  t_on_branch: fn({
    about: "Names the route that runs for each branch before it leaves.",
    args: [named("branch")],
    run({ box, draft }: Context, route) {
      draft.exchange.onBranch = route && draftRoute(box, route, "branch");
    },
  }),
  t_on_branch_failure: fn({
    about: "Names the `event_route[tm:branch-failure:NAME]` that runs for each branch that fails.",
    args: [named("event", "tm:branch-failure:")],
    run({ box, draft, phase }: Context, route) {
      const bound = route && draftRoute(box, route, "branch-failure");
      if (phase === "branch" && draft.branch) draft.branch.onFailure = bound;
      else draft.exchange.onBranchFailure = bound;
    },
  }),
  t_is_set: fn({
    about: 'Whether a "branch_route", "onreply_route" or "failure_route" is waiting to run.',
    args: [custom("kind", (kind) => oneOf(HOOKS, kind))],
    run: ({ draft }: Context, name) => draft.exchange[name] !== undefined,
  }),
  t_drop_replies: fn({
    about:
      'Chooses which failures so far are not to compete with those of new branches: "a" all, "l" the last step\'s, "n" none.',
    args: [optional(custom("mode", (mode) => oneOf(DROPS, mode.charAt(0).toLowerCase())))],
    routes: ["failure"],
    run({ draft: { exchange } }: Context, mode = DROPS.a) {
      if (exchange.relay) exchange.relay.failureMode = mode;
    },
  }),
};
