/** The functions that send a request on. */
import { adjustConfig, adjustTiming, type ProxyConfig } from "../../../proxy/config.ts";
import type { Draft } from "../../../proxy/draft.ts";
import { replicate } from "../../../proxy/own-requests.ts";
import { openRelay, startRelay } from "../../../proxy/relay.ts";
import { forwardStatelessly } from "../../../proxy/stateless.ts";
import { parseTransport, type Transport } from "../../../transport/network.ts";
import type { Context, Functions } from "../../context.ts";
import { checked, fn, optional, type ScriptFunction, text } from "../../language/module.ts";
import { int } from "../../language/values.ts";
import { refuse, requireUri } from "../checks.ts";
import { isRehearsed } from "../events.ts";
import { words } from "../parameters.ts";
import { withSynonyms } from "../synonyms.ts";
import { detour, requestOf, sendable } from "../targets.ts";
import { hostAndPort, portPart, type UriParts } from "../uri-parts.ts";
import { tmOf } from "./parameters.ts";

export const SENDING = ["request", "failure", "event"] as const;

/** What the arguments of a relaying function have asked for. */
interface Way {
  readonly parts?: UriParts;
  readonly transport?: Transport | undefined;
  readonly config?: Partial<ProxyConfig>;
}

/** Kamailio has the first three as bits, and OpenSIPS has them all by name. */
const FLAGS: readonly [string, Partial<ProxyConfig>][] = [
  ["no-100", { autoTrying: false }],
  ["no-auto-477", { repliesToFaults: false }],
  ["no-dns-failover", { failover: false }],
  ["pass-reason-hdr", { passCancelReason: true }],
  ["allow-no-cancel", { obeysNoCancel: true }],
];

function parseFlags(text: string): Way | undefined {
  const isNumber = /^(0x[\da-f]+|\d+)$/i.test(text);
  if (isNumber && Number(text) >= 1 << FLAGS.length) refuse(text, "is not a sum of the flags 1, 2, 4, 8 and 16");
  const chosen = FLAGS.filter(([name], bit) => (isNumber ? Number(text) & (1 << bit) : words(text).includes(name)));
  if (!isNumber && chosen.length < words(text).length) return undefined;
  return { config: Object.assign({}, ...chosen.map(([, changes]) => changes)) };
}

/** [TRANSPORT:]HOST[:PORT], or a URI. */
export function parseProxy(text: string): Way {
  if (text === "uri:host" || text === "uri:port") return {};
  const [, prefix = "", rest = ""] = /^(?:(udp|tcp|tls|sctp|wss?):)?(.*)$/is.exec(text) ?? [];
  const transport = parseTransport(prefix);
  if (prefix && !transport) refuse(prefix, "is not a transport that the box speaks");
  return { parts: hostAndPort(rest), transport };
}

/** After a host, a number is SER's port, unless it is small enough to be Kamailio's flags. */
function parseSecond(text: string): Way {
  return /^\d+$/.test(text) && Number(text) >= 1 << FLAGS.length ? { parts: portPart(text) } : parseFirst(text);
}

const parseFirst = (text: string): Way => parseFlags(text) ?? parseProxy(text);
const WAY = [
  optional(checked("proxy or flags", parseFirst)),
  optional(checked("port, proxy or flags", parseSecond)),
] as const;

function applyTimerAvps({ box }: Context, { exchange }: Draft): void {
  const { frAvp, frInviteAvp } = tmOf(box.config);
  const [fr, frInvite] = [frAvp, frInviteAvp].map((name) => int(exchange.avps?.get(name)?.[0] ?? 0) * 1000);
  if (fr && fr > 0) adjustTiming(box.core, exchange, { fr });
  if (frInvite && frInvite > 0) adjustTiming(box.core, exchange, { frInvite });
}

export function relay(ctx: Context): boolean {
  const { core, config } = ctx.box;
  const draft = sendable(ctx);
  const { method } = draft.message;
  if (draft.exchange.avps) applyTimerAvps(ctx, draft);
  if (method !== "ACK" && method !== "CANCEL") return startRelay(core, draft);
  // A CANCEL that matched has been answered, and then this sends nothing.
  if (method === "ACK" || !tmOf(config).dropsUnmatchedCancel) forwardStatelessly(core, draft);
  return true;
}

function relayBy(ctx: Context, forced: Transport | undefined, first: Way = {}, second: Way = {}): boolean {
  const draft = sendable(ctx);
  const [parts, transport] = [{ ...first.parts, ...second.parts }, forced ?? first.transport ?? second.transport];
  if (first.config || second.config) adjustConfig(ctx.box.core, draft.exchange, { ...first.config, ...second.config });
  draft.amend(detour(draft, draft.target, parts, transport) ?? {});
  draft.branches = draft.branches.map((target) => ({ ...target, ...detour(draft, target, parts, transport) }));
  return relay(ctx);
}

function relayOver(transport: Transport | undefined, about: string): ScriptFunction<Context> {
  return fn({
    about,
    args: WAY,
    routes: SENDING,
    run: (ctx: Context, first, second) =>
      transport || first || second ? relayBy(ctx, transport, first, second) : relay(ctx),
  });
}

function replicateTo(ctx: Context, nextHop: string | undefined): boolean {
  const draft = requestOf(ctx);
  const { method } = draft.message;
  if (method === "ACK" || method === "CANCEL") return false;
  if (isRehearsed(ctx, "replicate the request")) return true;
  const { target, branches } = draft;
  const others = branches.map(({ uri }) => ({ uri: target.uri, nextHop: uri }));
  return replicate(ctx.box.core, draft, [{ uri: target.uri, nextHop: nextHop ?? target.nextHop }, ...others]);
}

function hopOf(place: string, port: string | undefined, forced?: Transport): string {
  if (/^sips?:/i.test(place)) return requireUri(place) && place;
  const { parts, transport = forced ?? "udp" } = parseProxy(place);
  const number = port ? portPart(port).port : parts?.port;
  return `sip:${parts?.host}${number ? `:${number}` : ""};transport=${transport}`;
}

const replicateOver = (transport: Transport | undefined, about: string): ScriptFunction<Context> =>
  fn({
    about,
    args: [optional(text("uri or host")), optional(text("port"))],
    routes: ["request"],
    run: (ctx: Context, place, port) => replicateTo(ctx, place && hopOf(place, port, transport)),
  });

function overEach(make: typeof relayOver, ...stems: [string, ...string[]]): Functions {
  const entries = (["udp", "tcp", "tls"] as const).map((transport) => {
    const [first, ...others] = stems;
    const names = others.map((stem) => `${stem}_${transport}`);
    return withSynonyms(
      [`${first}_${transport}`, ...names],
      make(transport, `The same, over ${transport.toUpperCase()}.`),
    );
  });
  return Object.assign({}, ...entries);
}

export const relayingFunctions: Functions = {
  ...withSynonyms(
    ["t_relay", "t_relay_to", "t_forward_nonack"],
    relayOver(
      undefined,
      "Relays the request to all its targets, or through `[udp:|tcp:|tls:]host[:port]`. False if none is left. Flags: 1 no " +
        "100, 2 or `no-auto-477` false and no reply if nothing can be sent, 4 or `no-dns-failover`, `pass-reason-hdr`, `allow-no-cancel`.",
    ),
  ),
  ...overEach(relayOver, "t_relay_to", "t_forward_nonack"),
  t_replicate: replicateOver(undefined, "Sends a copy there, and to each branch. Their replies go no further."),
  ...overEach(replicateOver, "t_replicate", "t_replicate_to"),
  t_replicate_to: fn({
    about: "The same, with the transport first.",
    args: [
      checked("transport", (name) => parseTransport(name) ?? refuse(name, "is not udp, tcp or tls")),
      text("host:port"),
    ],
    routes: ["request"],
    run: (ctx: Context, transport, place) => replicateTo(ctx, hopOf(place, undefined, transport)),
  }),
  t_save_lumps: fn({
    about: "Failure routes get the request with the edits so far, and without later ones. Needs a transaction.",
    routes: ["request"],
    run({ box, draft }: Context) {
      const opened = draft.exchange.transaction && openRelay(box.core, draft);
      opened?.holdForScript();
      opened?.save(draft);
      return opened !== undefined;
    },
  }),
};
