import { isMyself } from "../../proxy/myself.ts";
import { forwardStatelessly } from "../../proxy/stateless.ts";
import { parseIp } from "../../sip/ip.ts";
import { MAX_MESSAGE } from "../../sip/table.ts";
import type { Transport } from "../../transport/network.ts";
import type { Context, ScriptModule } from "../context.ts";
import { custom, fn, optional, type ScriptFunction, text } from "../language/module.ts";
import { requireRange } from "./checks.ts";
import { flagFunctions } from "./core/flags.ts";
import { isOwnUri, keywords } from "./core/keywords.ts";
import { rewritingFunctions } from "./core/rewriting.ts";
import { settings } from "./core/settings.ts";
import { logLevel, writeLog } from "./logging.ts";
import { withSynonyms } from "./synonyms.ts";
import { detour, HOP_ARGUMENTS, requestOf, sendable } from "./targets.ts";

function forwardOver(transport: Transport | undefined, about: string): ScriptFunction<Context> {
  return fn({
    about,
    args: HOP_ARGUMENTS,
    routes: ["request"],
    run(ctx: Context, host, port) {
      const draft = sendable(ctx);
      const request = draft.toward({
        ...draft.target,
        ...detour(draft, draft.target, { ...host, ...port }, transport),
      });
      request.isDetour = draft.isDetour;
      forwardStatelessly(ctx.box.core, request);
    },
  });
}

function namesTheBox(ctx: Context, name: string): boolean {
  if (/^sips?:/i.test(name)) return isOwnUri(ctx, name);
  return name !== "" && isMyself(ctx.box.core, parseIp(name)?.host ?? name.toLowerCase(), 0);
}

const size = custom("bytes", (bytes) =>
  bytes === "max_len" ? MAX_MESSAGE : requireRange("a size in bytes", bytes, 0, Number.MAX_SAFE_INTEGER),
);

export const core: ScriptModule = {
  name: "core",
  about: "The settings, keywords and functions that every script has.",
  aliases: ["kex", "corex"],
  onFailure: ({ box }, problem) => box.core.log.warn(problem),
  parameters: settings,
  keywords,
  functions: {
    forward: forwardOver(
      undefined,
      "Sends the request on without a transaction: to its target, or to `host` over the transport that it came by. " +
        "`uri:host` and `uri:port` stand for the target's own.",
    ),
    forward_udp: forwardOver("udp", "As forward, over UDP."),
    forward_tcp: forwardOver("tcp", "As forward, over TCP."),
    ...rewritingFunctions,
    ...flagFunctions,
    ...withSynonyms(
      ["force_rport", "add_rport"],
      fn({
        about: "Sends replies to the port that the request came from (RFC 3581).",
        run: (ctx: Context) => requestOf(ctx).exchange.forceRport(),
      }),
    ),
    is_myself: fn({ about: "Whether a URI or a host names this box.", args: [text("name")], run: namesTheBox }),
    len_gt: fn({
      about: "Whether the message is longer than that.",
      args: [size],
      run: ({ draft }: Context, bytes) => draft.message.text.length > bytes,
    }),
    log: fn({
      about: "Logs at a level as the setting debug counts them. 3 by default.",
      args: [optional(logLevel), text("text")],
      run: (ctx, level, line) => writeLog(ctx, level ?? "debug", line),
    }),
  },
};
