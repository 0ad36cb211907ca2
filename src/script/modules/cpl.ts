import { adjustConfig } from "../../proxy/config.ts";
import type { Draft, Ending } from "../../proxy/draft.ts";
import { startRelay } from "../../proxy/relay.ts";
import { reply } from "../../proxy/respond.ts";
import { Status } from "../../services/routing/hunt.ts";
import type { Direction } from "../../services/routing/router.ts";
import type { Box, Context, ScriptModule } from "../context.ts";
import { checked, fn, optional, text } from "../language/module.ts";
import { refuse } from "./checks.ts";
import { phonesOf } from "./office.ts";
import { ignored, lacking, OWN_STORE } from "./parameters.ts";
import { sendable } from "./targets.ts";

function relayStep(box: Box, draft: Draft): void {
  draft.exchange.onFailure = (failed): Ending => {
    const { relay } = failed.exchange;
    if (!relay?.wasCancelled && box.router.next(failed, relay?.picked?.status ?? 0)) relayStep(box, failed);
    return "done";
  };
  startRelay(box.core, draft);
}

function runScript(ctx: Context, direction: Direction): number {
  const { box } = ctx;
  const draft = sendable(ctx);
  const aimed = box.router.firstByPolicy(draft, direction, (name) => phonesOf(ctx, name));
  if (aimed === Status.Undecided) return 1;
  if (aimed === "aimed") {
    adjustConfig(box.core, draft.exchange, { failureMode: "drop all" });
    relayStep(box, draft);
  } else reply(box.core, draft, { status: 480, reason: "Temporarily Unavailable" });
  return 0;
}

const direction = (given: string): Direction =>
  given === "incoming" || given === "outgoing" ? given : refuse(given, 'is not "incoming" or "outgoing"');

export const cpl: ScriptModule = {
  name: "cplc",
  about: "Users' call policies (RFC 3880), while the setting cpl is on. find_callee() obeys them without this.",
  aliases: ["cpl", "cpl-c", "cpl_c"],
  requires: ["usrloc"],
  parameters: {
    ...ignored(OWN_STORE, "db_url db_table username_column domain_column cpl_xml_column cpl_bin_column"),
    ...ignored("the box checks a script by itself", "cpl_dtd_file"),
    ...ignored("`ringfence cpl log` shows the log", "log_dir"),
    ...ignored("a lookup reads the table location", "lookup_domain lookup_append_branches use_domain case_sensitive"),
    ...ignored("three redirects are followed", "proxy_recurse"),
  },
  functions: {
    cpl_run_script: fn({
      about:
        'Runs the "incoming" policy of the user in the Request-URI, or the "outgoing" one of the user who has been proved. ' +
        "If that takes the call, the script exits. Otherwise it is true. The mode is not used.",
      args: [checked("type", direction), optional(text("mode"))],
      routes: ["request"],
      run: runScript,
    }),
  },
  absent: lacking(
    "upload a script with `ringfence cpl set` or on the user's page",
    "cpl_process_register cpl_process_register_norpl",
  ),
};
