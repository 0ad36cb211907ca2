import type { GuardParts } from "../guard/parts.ts";
import type { Core } from "../proxy/core.ts";
import type { Draft, DraftRoute, Target } from "../proxy/draft.ts";
import type { Alerts } from "../services/alerts/alerts.ts";
import type { Authenticator } from "../services/auth/authenticator.ts";
import type { Tables } from "../services/htable/tables.ts";
import type { Jabber } from "../services/jabber/jabber.ts";
import type { Messaging, Messengers } from "../services/messaging/messaging.ts";
import type { Topology } from "../services/nat/topology.ts";
import type { Optional } from "../services/optional.ts";
import type { Presence } from "../services/presence/presence.ts";
import type { Radius } from "../services/radius/radius.ts";
import type { Location } from "../services/registrar/location.ts";
import type { Router } from "../services/routing/router.ts";
import type { Queues } from "../services/scripting/queues.ts";
import type { Rows } from "../services/scripting/rows.ts";
import type { Services } from "../services/services.ts";
import type { Flow } from "../transport/network.ts";
import type { ScriptConfig } from "./config.ts";
import type { Script } from "./language/compile.ts";
import type { Module, Route, ScriptFunction, Value } from "./language/module.ts";

/** The parts of the running box that script functions work on. */
export interface Box extends Services, Messaging, Messengers {
  readonly core: Core;
  readonly alerts: Alerts;
  readonly config: ScriptConfig;
  readonly location: Location;
  readonly routes: Script<Context>;
  readonly authenticator: Pick<Authenticator, "authenticate" | "consult" | "challenge">;
  readonly guard: GuardParts;
  readonly router: Router;
  readonly presence: Optional<Presence>;
  readonly jabber: Optional<Jabber>;
  readonly radius: Optional<Radius>;
  readonly topology: Topology;
  readonly tables: Tables;
  readonly queues: Queues;
  readonly rows: Rows;
  /** What `$snmp(N)` holds. */
  readonly scriptValues: number[];
}

/** What a route runs with. In a reply route the draft is the response, and `draft.exchange` has its request. */
export interface Context {
  readonly box: Box;
  readonly draft: Draft;
  /** Which kind of route is running; undefined in request_route and reply_route. */
  readonly phase?: Phase | undefined;
  /** In onsend_route, what is about to leave. */
  readonly sending?: { readonly flow: Flow; readonly text: string };
  /** In an event's route, what it is about: an htable's item, or a new binding. */
  readonly event?: { readonly key?: string; readonly value?: Value; readonly targets?: readonly Target[] };
}

export type Phase = "branch" | "onreply" | "failure" | "branch-failure" | "continued" | "onsend" | "event";

export type ScriptModule = Module<Context, ScriptConfig>;
export type Functions = Record<string, ScriptFunction<Context>>;

/** A route of the script in the form that the proxy calls. */
export function draftRoute(box: Box, route: Route<Context>, phase?: Phase): DraftRoute {
  return (draft) => route({ box, draft, phase });
}

/** The script's entries, for the core that the box itself is made of. */
export function bindRoutes(
  { request, reply }: Script<Context>,
  box: () => Box,
): Pick<Core, "requestRoute" | "replyRoute"> {
  return {
    requestRoute(draft) {
      const ctx = { box: box(), draft };
      const referee = ctx.box.radius.current?.referee;
      const asking = referee && ctx.box.authenticator.consult(draft.exchange, referee);
      // It may have been cancelled meanwhile.
      return asking ? asking.then(() => (draft.exchange.isAnswered ? "done" : request(ctx))) : request(ctx);
    },
    replyRoute: reply && ((draft) => reply({ box: box(), draft })),
  };
}

/** onsend_route. */
export function sendingHook(box: Box): Core["hooks"]["sending"] {
  const route = box.routes.find("onsend", "0");
  return (
    route && ((draft, flow, text) => route({ box, draft, phase: "onsend", sending: { flow, text } }) !== "dropped")
  );
}
