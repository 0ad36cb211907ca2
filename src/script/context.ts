import type { GuardParts } from "../guard/parts.ts";
import type { Core } from "../proxy/core.ts";
import type { Draft, DraftRoute } from "../proxy/draft.ts";
import type { Authenticator } from "../services/auth/authenticator.ts";
import type { Messaging, Messengers } from "../services/messaging/messaging.ts";
import type { Topology } from "../services/nat/topology.ts";
import type { Location } from "../services/registrar/location.ts";
import type { Router } from "../services/routing/router.ts";
import type { Services } from "../services/services.ts";
import type { ScriptConfig } from "./config.ts";
import type { Script } from "./language/compile.ts";
import type { Module, Route } from "./language/module.ts";

/** The parts of the running box that script functions work on. */
export interface Box extends Services, Messaging, Messengers {
  readonly core: Core;
  readonly config: ScriptConfig;
  readonly location: Location;
  readonly routes: Script<Context>;
  readonly authenticator: Pick<Authenticator, "authenticate" | "challenge">;
  readonly guard: GuardParts;
  readonly router: Router;
  readonly topology: Topology;
}

/** What a route runs with. In a reply route the draft is the response, and `draft.exchange` has its request. */
export interface Context {
  readonly box: Box;
  readonly draft: Draft;
  /** Which of a transaction's routes is running; undefined in request_route and reply_route. */
  readonly phase?: Phase | undefined;
}

export type Phase = "branch" | "onreply" | "failure";

export type ScriptModule = Module<Context, ScriptConfig>;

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
    requestRoute: (draft) => request({ box: box(), draft }),
    replyRoute: reply && ((draft) => reply({ box: box(), draft })),
  };
}
