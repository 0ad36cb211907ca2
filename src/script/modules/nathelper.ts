import { isPrivate } from "../../services/nat/topology.ts";
import { insert, replace, sliceEdited } from "../../sip/edits.ts";
import { parseIp } from "../../sip/ip.ts";
import { parseNameAddr } from "../../sip/name-addr.ts";
import { parseSdp } from "../../sip/sdp.ts";
import { Field, Header } from "../../sip/table.ts";
import { formatUri, parseUri, type Uri, uriParam } from "../../sip/uri.ts";
import { DEFAULT_PORT } from "../../sip/via.ts";
import { type Flow, TRANSPORTS, type Transport } from "../../transport/network.ts";
import type { Context, ScriptModule } from "../context.ts";
import { checked, fn, idle, integer, optional, text } from "../language/module.ts";
import { refuse, requireUriText } from "./checks.ts";
import { relayAlways } from "./nat.ts";
import { avpName, ignored, parametersOf } from "./parameters.ts";
import { assignAvp } from "./pv/stores.ts";
import { requestOf, rewriteUri, setNextHop } from "./targets.ts";
import { withoutParam } from "./uri-parts.ts";

/** Kamailio leaves out loopback, link-local and IPv6. */
function isPrivateHost(host: string): boolean {
  const ip = parseIp(host);
  return ip !== undefined && !ip.v6 && isPrivate(ip) && !/^(127|169)\./.test(ip.text);
}

const contactIn = ({ draft }: Context): Uri | undefined =>
  parseUri(parseNameAddr(draft.message.list(Header.Contact)[0] ?? "")?.uri ?? "");

/** By their bits. */
const TESTS: readonly ((ctx: Context, source: Flow) => boolean)[] = [
  (ctx) => isPrivateHost(contactIn(ctx)?.host ?? ""),
  ({ draft }, { remote }) => parseIp(draft.message.span(Field.ViaHost))?.text !== remote.text,
  ({ draft }) => isPrivateHost(draft.message.span(Field.ViaHost)),
  ({ draft }) => parseSdp(draft.message.body)?.media.some(({ address }) => isPrivateHost(address?.text ?? "")) ?? false,
  ({ draft }, { port }) => (draft.message.field(Field.ViaPort) || DEFAULT_PORT) !== port,
  (_, { remote }) => isPrivateHost(remote.text),
  () => false,
  (ctx, { port }) => contactIn(ctx) !== undefined && (contactIn(ctx)?.port || DEFAULT_PORT) !== port,
  ({ draft }, { remote }) =>
    parseSdp(draft.message.body)?.media.some(({ address }) => address?.text !== remote.text) ?? false,
];

/** Changes the URI of the first Contact. `bracketed` puts a bare one in angle brackets, since it is to get a parameter. */
function changeContact(ctx: Context, change: (uri: Uri) => Uri | undefined, bracketed: boolean): boolean {
  const { draft } = ctx;
  const { message } = draft;
  const [row, written] = [
    message.find(Header.Contact),
    parseNameAddr(message.list(Header.Contact)[0] ?? "")?.uri ?? "",
  ];
  const uri = parseUri(written);
  if (!uri?.host) return false;
  const changed = change(uri);
  const at = message.text.indexOf(written, message.valueStart(row));
  const wraps = bracketed && message.text[at - 1] !== "<";
  if (changed)
    draft.edits = replace(draft.edits, at, at + written.length, wraps ? `<${formatUri(changed)}>` : formatUri(changed));
  return true;
}

function sourceUri({ remote, port, listener: { transport } }: Flow): string {
  return `sip:${remote.host}:${port}${transport === "udp" ? "" : `;transport=${transport}`}`;
}

function addAlias(ctx: Context, always: boolean, given?: string): boolean {
  const { remote, port, listener } = ctx.draft.source;
  const alias = given ?? `${remote.host}~${port}~${TRANSPORTS.indexOf(listener.transport) + 1}`;
  const isNeeded = (uri: Uri): boolean =>
    always || parseIp(uri.host)?.text !== remote.text || (uri.port || DEFAULT_PORT) !== port;
  if (!ctx.draft.message.status) ctx.draft.exchange.behindNat = true;
  return changeContact(
    ctx,
    (uri) => (isNeeded(uri) ? { ...uri, params: `${withoutParam(uri.params, "alias")};alias=${alias}` } : undefined),
    true,
  );
}

function aliasOf(host: string, port: string, transport: string): string {
  const [ip, index] = [parseIp(host), TRANSPORTS.indexOf(transport.toLowerCase() as Transport)];
  return ip && /^\d{1,5}$/.test(port) && index >= 0
    ? `${ip.host}~${port}~${index + 1}`
    : refuse(`${host} ${port} ${transport}`, "is not an address, a port and a transport");
}

function followAlias(ctx: Context): number {
  const uri = parseUri(requestOf(ctx).target.uri);
  const alias = uri && uriParam(uri, "alias");
  if (!uri || alias === undefined) return 2;
  const [, host = "", port, kind] = /^(.+)~(\d{1,5})~([123])$/.exec(alias) ?? [];
  const ip = parseIp(host) ?? refuse(alias, "is not an alias such as 192.0.2.1~5060~1");
  rewriteUri(ctx, { params: withoutParam(uri.params, "alias") });
  setNextHop(
    ctx,
    requireUriText(`sip:${ip.host}:${port}${kind === "1" ? "" : `;transport=${TRANSPORTS[Number(kind) - 1]}`}`),
  );
  return 1;
}

function fixSdp({ draft }: Context, flags: number, address = draft.source.remote): boolean {
  const { message } = draft;
  const [start, end] = [message.field(Field.Body), message.field(Field.Body + 1)];
  let body = sliceEdited(message, start, end, draft.edits);
  if (!parseSdp(body)) return false;
  const added: string[] = [];
  const move = (pattern: RegExp, note?: string): void => {
    body = body.replace(pattern, (line, head, old) => {
      if (old === "0.0.0.0" || old === address.text) return line;
      if (note) added.push(`a=${note}:${old}\r\n`);
      return `${head}IN IP${address.v6 ? 6 : 4} ${address.text}`;
    });
  };
  if (flags & 1) added.push("a=direction:active\r\n");
  if (flags & 4) added.push("a=nortpproxy:yes\r\n");
  if (flags & 8) move(/^(o=\S+ \S+ \S+ )IN IP[46] (\S+)/gm, "oldmediaip");
  if (flags & 2) move(/^(c=)IN IP[46] ([^\s/]+)/gm, "oldmediaip");
  draft.edits = replace(draft.edits, start, end, body + added.join(""));
  return true;
}

function addReceived(ctx: Context, inUri = 0): boolean {
  const { draft } = ctx;
  const { message, source } = draft;
  const row = message.find(Header.Contact);
  if (row < 0) return false;
  const received = sourceUri(source);
  if (inUri)
    return changeContact(
      ctx,
      (uri) => ({ ...uri, params: `${uri.params};received=${received.replace(/[;=]/g, encodeURIComponent)}` }),
      true,
    );
  draft.edits = insert(draft.edits, message.valueEnd(row), `;received="${received}"`);
  return true;
}

export const nathelper: ScriptModule = {
  name: "nathelper",
  about: "Kamailio's tools for phones behind a NAT.",
  parameters: {
    received_avp: parametersOf(({ registrar }) => registrar).text(
      "receivedAvp",
      "The AVP through which fix_nated_register tells save where the phone is.",
      avpName,
    ),
    ...ignored(
      "each phone that has passed fix_nated_register gets an OPTIONS every 25 seconds",
      "natping_interval natping_processes natping_socket natping_disable_bflag ping_nated_only sipping_bflag sipping_from",
      "sipping_method keepalive_timeout udpping_from_path filter_server_id force_socket",
    ),
    ...ignored("the box relays media itself", "rtpproxy_sock rtpproxy_disable nortpproxy_str"),
  },
  functions: {
    nat_uac_test: fn({
      about:
        "Whether any of these holds: 1 a private Contact, 2 a Via with another address than the source, 4 a private Via, " +
        "8 a private SDP, 16 a Via with another port, 32 a private source, 128 a Contact with another port, 256 an SDP with another address.",
      args: [integer("tests")],
      run: (ctx: Context, bits) => TESTS.some((test, index) => bits & (1 << index) && test(ctx, ctx.draft.source)),
    }),
    is_rfc1918: fn({
      about: "Whether it is a private IPv4 address.",
      args: [text("address")],
      run: (_, host) => isPrivateHost(host),
    }),
    fix_nated_register: fn({
      about: "Has save note where the REGISTER came from, and keeps that way open.",
      routes: ["request"],
      run(ctx: Context) {
        const { source, exchange } = ctx.draft;
        const { registrar } = ctx.box.config;
        exchange.behindNat = true;
        assignAvp(ctx, registrar.receivedAvp, sourceUri(source), false);
      },
    }),
    fix_nated_contact: fn({
      about: "Puts the source's address and port in Contact.",
      run: (ctx: Context) =>
        changeContact(
          ctx,
          (uri) => ({ ...uri, host: ctx.draft.source.remote.host, port: ctx.draft.source.port }),
          false,
        ),
    }),
    set_contact_alias: fn({
      about: "Adds the source to Contact as `;alias=ADDRESS~PORT~TRANSPORT`.",
      args: [optional(integer("trim"))],
      run: (ctx: Context) => addAlias(ctx, true),
    }),
    add_contact_alias: fn({
      about: "The same where Contact names another place, or with the values given.",
      args: [optional(text("address")), optional(text("port")), optional(text("transport"))],
      run: (ctx: Context, host, port = "", transport = "") =>
        addAlias(ctx, host !== undefined, host && aliasOf(host, port, transport)),
    }),
    handle_ruri_alias: fn({
      about: "Makes such an alias in the Request-URI the next hop. 2 where there is none.",
      args: [optional(integer("mode"))],
      run: followAlias,
    }),
    fix_nated_sdp: fn({
      about:
        "A sum of: 1 adds `a=direction:active`, 2 puts the source or `address` in `c=`, 4 adds `a=nortpproxy:yes`, 8 puts it in `o=`.",
      args: [
        integer("flags"),
        optional(checked("address", (given) => parseIp(given) ?? refuse(given, "is not an IP address"))),
      ],
      run: fixSdp,
    }),
    add_rcv_param: fn({
      about: "Adds the source to Contact as `received`; with 1, inside its URI.",
      args: [optional(integer("in URI"))],
      run: addReceived,
    }),
    force_rtp_proxy: fn({
      about: "As rtpproxy_manage.",
      args: [optional(text("flags")), optional(text("address"))],
      run: relayAlways,
    }),
    ...idle("the relay's ports close with the call", "unforce_rtp_proxy"),
  },
};
