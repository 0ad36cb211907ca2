import { adjustConfig } from "../../proxy/config.ts";
import { resolveHop } from "../../proxy/departure.ts";
import { isMyself } from "../../proxy/myself.ts";
import { forwardStatelessly } from "../../proxy/stateless.ts";
import { parseIp } from "../../sip/ip.ts";
import { MAX_MESSAGE } from "../../sip/table.ts";
import { DEFAULT_PORT } from "../../sip/via.ts";
import { isReliable, type Transport } from "../../transport/network.ts";
import type { Context, ScriptModule } from "../context.ts";
import { custom, fn, idle, optional, type ScriptFunction, text } from "../language/module.ts";
import { requireRange } from "./checks.ts";
import { flagFunctions } from "./core/flags.ts";
import { isOwnUri, keywords } from "./core/keywords.ts";
import { rewritingFunctions } from "./core/rewriting.ts";
import { settings } from "./core/settings.ts";
import { isRehearsed } from "./events.ts";
import { logLevel, writeLog } from "./logging.ts";
import { sendFrom } from "./pv/surroundings.ts";
import { withSynonyms } from "./synonyms.ts";
import { detour, HOP_ARGUMENTS, requestOf, sendable } from "./targets.ts";
import { hostAndPort, portPart } from "./uri-parts.ts";

function forwardOver(transport: Transport | undefined, about: string): ScriptFunction<Context> {
  return fn({
    about,
    args: HOP_ARGUMENTS,
    routes: ["request", "failure"],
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

/** It has no Via of the box, so the guard could not follow what it starts. */
function sendAsItCame(ctx: Context, host: string, port?: string): void {
  const { core } = ctx.box;
  const { draft } = ctx;
  const to = { ...hostAndPort(host), ...(port && portPart(port)) };
  const target = { uri: `sip:${to.host}:${to.port || DEFAULT_PORT}` };
  if (isRehearsed(ctx, `send a copy to ${target.uri}`)) return;
  resolveHop(core, target, draft.source.listener, ([flow], problem) => {
    const isGuarded = flow && core.gate.trunkAt(flow) !== undefined;
    const verdict = flow && !isGuarded && core.gate.judge({ draft, flow, trunk: undefined, text: draft.message.text });
    if (flow && verdict && "text" in verdict) core.network.send(flow, draft.message.text);
    else core.log.warn(`send: nothing went to ${target.uri}: ${problem || "it is, or may be, a trunk"}`);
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
    forward_tls: forwardOver("tls", "As forward, over TLS."),
    ...withSynonyms(
      ["send", "send_udp"],
      fn({
        about: "Sends the message as it came to `host[:port]` over UDP, unless that is a trunk.",
        args: [text("host"), optional(text("port"))],
        run: sendAsItCame,
      }),
    ),
    force_send_socket: fn({ about: "Sets `$fs`.", args: [text("socket")], run: sendFrom }),
    set_reply_no_connect: fn({
      about: "No connection is opened for a reply to this request.",
      run: ({ box, draft }: Context) =>
        void (isReliable(draft.source) && adjustConfig(box.core, draft.exchange, { connectsBack: false })),
    }),
    set_forward_no_connect: fn({
      about: "None is opened to send it on.",
      run: ({ box, draft }: Context) => adjustConfig(box.core, draft.exchange, { connectsForward: false }),
    }),
    ...idle("a connection stays open until its peer closes it or it idles", "set_reply_close", "set_forward_close"),
    ...idle("a connection is always found again by the peer's address and port", "force_tcp_alias", "add_tcp_alias"),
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
