import { leadsHere } from "../../proxy/myself.ts";
import { looseRoute, ownRoutes, routeUri } from "../../proxy/routes.ts";
import { Header } from "../../sip/table.ts";
import { param } from "../../sip/text.ts";
import { parseUri, uriParam } from "../../sip/uri.ts";
import type { Context, ScriptModule } from "../context.ts";
import { checked, custom, fn, optional, regex } from "../language/module.ts";
import { refuse, requireUriParams, requireUriText } from "./checks.ts";
import { ignored, proxyParameters } from "./parameters.ts";
import { withSynonyms } from "./synonyms.ts";
import { requestOf } from "./targets.ts";

const params = checked("params", requireUriParams);

function recordRoute(ctx: Context, added = ""): void {
  const draft = requestOf(ctx);
  draft.recordRoute = (draft.recordRoute ?? "") + added + draft.earlyRouteParams;
  draft.earlyRouteParams = "";
}

function addParams(ctx: Context, added: string): void {
  const draft = requestOf(ctx);
  if (draft.recordRoute === undefined) draft.earlyRouteParams += added;
  else draft.recordRoute += added;
}

/** The parameters of our Record-Route as it came back: in a Route, or from a strict router in the Request-URI. */
function returnedParams({ box: { core }, draft: { message } }: Context): string {
  const target = parseUri(message.target);
  if (target && uriParam(target, "lr") !== undefined && leadsHere(core, target)) return target.params;
  return ownRoutes(core, message.list(Header.Route))[0]?.params ?? "";
}

function isUpstream(ctx: Context): boolean {
  const callerTag = param(returnedParams(ctx), "ftag");
  return callerTag !== undefined && callerTag !== ctx.draft.message.fromTag;
}

function namesUpstream(direction: string): boolean {
  if (!/^(up|down)stream$/i.test(direction)) refuse(direction, "is not upstream or downstream");
  return /^up/i.test(direction);
}

export const rr: ScriptModule = {
  name: "rr",
  about: "Keeps the box on the path of a dialog's later requests (RFC 3261 §16.4 and §16.6).",
  parameters: {
    enable_full_lr: proxyParameters.toggle(
      "fullLr",
      "Writes `;lr=on` for `;lr`, which some old phones need. Off by default.",
    ),
    append_fromtag: proxyParameters.toggle(
      "appendFromTag",
      "Notes the From tag, which is_direction needs. On by default.",
    ),
    enable_double_rr: proxyParameters.toggle(
      "doubleRecordRoute",
      "Gives each side its own entry where they reach the box differently. On by default.",
    ),
    ...ignored("the box gives no such warning", "enable_socket_mismatch_warning"),
  },
  functions: {
    record_route: fn({
      about: "Adds a Record-Route, with any further `;name=value` parameters. A second call adds only its parameters.",
      // SER's 0 and 1 choose between strict and loose routing. A loose Record-Route serves both kinds of peer.
      args: [optional(checked("params", (given) => (/^[01]$/.test(given) ? "" : requireUriParams(given))))],
      routes: ["request", "branch", "failure"],
      run: recordRoute,
    }),
    ...withSynonyms(
      ["record_route_preset", "record_route_advertised_address"],
      fn({
        about:
          "The same, with `host[:port][;transport=…]` in place of the box's address, unless the call is with a trunk.",
        args: [checked("address", (given) => requireUriText(`sip:${given}`).slice(4))],
        routes: ["request", "branch", "failure"],
        run(ctx: Context, address) {
          recordRoute(ctx);
          ctx.draft.routeAddress = address;
        },
      }),
    ),
    add_rr_param: fn({
      about: "Adds `;name=value` to the Record-Route, before or after record_route.",
      args: [params],
      routes: ["request", "branch", "failure"],
      run: addParams,
    }),
    remove_record_route: fn({
      about: "Takes record_route back. A call with a trunk is record-routed all the same.",
      routes: ["request", "branch", "failure"],
      run({ draft }: Context) {
        draft.recordRoute = undefined;
      },
    }),
    loose_route: fn({
      about:
        "Removes the box's Route entries and aims the request at the next. True where the route set decides its way.",
      routes: ["request"],
      run: (ctx) => looseRoute(ctx.box.core, requestOf(ctx)),
    }),
    check_route_param: fn({
      about: "Whether the parameters of the box's own Route entry match.",
      args: [regex("pattern")],
      run: (ctx, pattern) => pattern.test(returnedParams(ctx)),
    }),
    is_direction: fn({
      about: 'Whether a request in a dialog goes "downstream", from the caller, or "upstream".',
      args: [custom("direction", namesUpstream)],
      run: (ctx, upstream) => isUpstream(ctx) === upstream,
    }),
  },
  variables: {
    route_uri: {
      about: "The URI of the first Route.",
      get: ({ draft }) => routeUri(draft.message.list(Header.Route)[0] ?? "") || null,
    },
  },
};
