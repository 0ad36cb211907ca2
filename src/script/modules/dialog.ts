import { comesFrom, flowToParty } from "../../proxy/dialog.ts";
import { setRoutes } from "../../proxy/routes.ts";
import { splitOutside } from "../../sip/text.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn } from "../language/module.ts";

function routeToParty({ box: { core }, draft }: Context): boolean {
  const { exchange } = draft;
  if (!exchange.step) return false;
  const { to } = exchange.step;
  const flow = flowToParty(core.network, to);
  // On a gateway's own host, the Contact of its phone port could name its line port.
  const strays = to.trunk === undefined && core.gate.trunkAt(flow, exchange) !== undefined;
  setRoutes(draft, splitOutside(to.routes, ","));
  draft.target = { uri: to.contact, flow: strays ? to.flow : flow, nextHop: to.contact, behindNat: to.behindNat };
  return true;
}

export const dialog: ScriptModule = {
  name: "dialog",
  about: "Keeps track of calls, also over a restart. A call with a trunk is tracked whatever the script does.",
  parameters: {
    default_timeout: {
      about: "Seconds after which a tracked call is ended with a BYE each way; 43200 by default.",
      kind: "integer",
      set(config, seconds) {
        config.dialog.lifetime = seconds * 1000;
      },
    },
    db_url: { ignored: "calls are kept in the box's own store" },
    db_mode: { ignored: "calls are always saved within two seconds" },
    hash_size: { ignored: "the table sizes itself" },
  },
  functions: {
    dlg_manage: fn({
      about: "Tracks the call that this INVITE starts, and record-routes it.",
      routes: ["request"],
      run({ draft }: Context) {
        if (!draft.exchange.startsCall) return;
        draft.exchange.tracked = true;
        draft.recordRoute ??= "";
      },
    }),
    is_known_dlg: fn({
      about: "Whether the request has the identifiers of a tracked call.",
      run: ({ draft }: Context) => draft.exchange.step !== undefined,
    }),
    dlg_from_party: fn({
      about: "Whether it also comes from that party's address, or has proved that party's user.",
      run: ({ draft: { exchange } }: Context) => exchange.step !== undefined && comesFrom(exchange, exchange.step.from),
    }),
    dlg_route: fn({
      about: "Aims the request at the other party of its tracked call, whatever its Request-URI and Route say.",
      routes: ["request"],
      run: routeToParty,
    }),
  },
};
