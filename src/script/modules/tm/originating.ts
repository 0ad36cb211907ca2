/** The functions that make a request of the box's own, or hand one to another program. */
import { Failure } from "../../../base/failure.ts";
import { sendDatagram, writeToFifo } from "../../../base/local-peers.ts";
import { timingOf } from "../../../proxy/config.ts";
import { contactOf } from "../../../proxy/dialog-setup.ts";
import { TIMED_OUT } from "../../../proxy/outcome.ts";
import { type Order, sendRequest } from "../../../proxy/own-requests.ts";
import { idOf } from "../../../proxy/pending.ts";
import { openRelay } from "../../../proxy/relay.ts";
import { sendTrying } from "../../../proxy/respond.ts";
import { routeUri } from "../../../proxy/routes.ts";
import { Header } from "../../../sip/table.ts";
import { oneLine, quoted, unquoted } from "../../../sip/text.ts";
import { parseUri } from "../../../sip/uri.ts";
import { DEFAULT_PORT } from "../../../sip/via.ts";
import { findListener } from "../../../transport/flows.ts";
import type { ScriptConfig } from "../../config.ts";
import type { Context, Functions } from "../../context.ts";
import { checked, custom, fn, type Loading, optional, text } from "../../language/module.ts";
import { isToken, refuse, requireHeaderLines, requireOwnFiles, requireUriText } from "../checks.ts";
import { isRehearsed } from "../events.ts";
import { requestOf } from "../targets.ts";
import { type Appendix, tmOf } from "./parameters.ts";

const method = checked("method", (name) => (isToken(name) ? name : refuse(name, "is not a method")));
const uri = checked("uri", requireUriText);

/** `[display ]URI`. */
const party = (name: string) =>
  checked(name, (given) => {
    const [, display = "", address = ""] = /^(.*?)\s*<?([^\s<>]+)>?$/s.exec(given.trim()) ?? [];
    return `${name}: ${display && `${quoted(unquoted(display))} `}<${requireUriText(address)}>\r\n`;
  });

/** It has the rights of the user whom this request has proved, and of nobody whom From only names. */
function send(ctx: Context, order: Order, note?: string): void {
  if (isRehearsed(ctx, `send a ${order.method} to ${order.target.uri}`)) return;
  sendRequest(ctx.box.core, { ...order, user: ctx.draft.exchange.user }, ({ exchange }) => {
    if (note !== undefined) exchange.avps = new Map([["uac_ctx", [note]]]);
  });
}

interface Report {
  readonly action: string;
  readonly appendix: Appendix;
}

const report = custom("action[/appendix]", (given, { config }: Loading<Context, ScriptConfig>): Report => {
  requireOwnFiles(config);
  const [action = "", name] = given.split("/").map((part) => part.trim());
  const appendix =
    name === undefined ? [] : (tmOf(config).appendices.get(name) ?? refuse(name, "is not defined by tw_append"));
  return isToken(action) ? { action, appendix } : refuse(action, "is not one word");
});

/** Version 0.3 of what SER's tm tells a media server: one value a line, and a dot for an empty one. */
function describe(ctx: Context, { action, appendix }: Report): string {
  const { message, target, source, exchange } = requestOf(ctx);
  const { user = "", host = "" } = parseUri(target.uri) ?? {};
  const routes = message.list(Header.RecordRoute);
  const contact = contactOf(message) ?? message.fromUri;
  const { port } = source.listener;
  const lines = [
    ...[
      "0.3",
      `sip_request.${action}`,
      message.method,
      user,
      host,
      source.local.text,
      port === DEFAULT_PORT ? "" : port,
    ],
    ...[target.uri, contact, message.from, message.to, message.callId, message.fromTag, message.toTag, message.cseq],
    ...[
      idOf(exchange),
      routes.length > 0 ? `Route: ${routes.join(", ")}` : "",
      routes[0] ? routeUri(routes[0]) : contact,
    ],
    `P-MsgFlags: ${(exchange.flags >>> 0).toString(16)}`,
    ...appendix
      .filter(({ isBody }) => !isBody)
      .flatMap(({ name, get }) => (get(ctx) === null ? [] : `${name}: ${get(ctx)}`)),
    "",
  ];
  // A caller must not be able to end the body early, and go on with a command of its own.
  const body = appendix.some(({ isBody }) => isBody) ? message.body.replace(/^\.(?=\r?$)/gm, "..") : "";
  return `${lines.map((line) => oneLine(String(line)) || ".").join("\n")}\n${body.replace(/[^\n]$/, "$&\n")}.\n`;
}

const handing = (about: string, write: (path: string, text: string) => void) =>
  fn({
    about,
    args: [report, custom("path", (path) => path)],
    routes: ["request", "failure"],
    run(ctx: Context, what, path) {
      const { core } = ctx.box;
      if (isRehearsed(ctx, `hand the call to ${path}`)) return;
      const relay = openRelay(core, requestOf(ctx));
      if (!relay) throw new Failure("the request has been answered, or can have no transaction");
      if (!ctx.phase) relay.holdForScript();
      write(path, describe(ctx, what));
      sendTrying(core, relay.exchange);
      const { fr, frInvite } = timingOf(core, relay.exchange);
      relay.hold(relay.exchange.request.method === "INVITE" ? frInvite : fr, (hasLapsed) =>
        hasLapsed ? TIMED_OUT : undefined,
      );
    },
  });

export const originatingFunctions: Functions = {
  t_new_request: fn({
    about:
      "Sends a new request. `from` and `to` are `[name ]URI`, `body` starts with its type and a space, and `note` becomes " +
      "`$avp(uac_ctx)`. Towards a trunk it has the rights of the user whom this request has proved.",
    args: [method, uri, party("From"), party("To"), optional(text("body")), optional(text("note"))],
    run(ctx: Context, method, uri, from, to, content = "", note) {
      const [, type, body] = /^\s*([\w.+-]+\/[\w.+;=-]+) (.*)$/s.exec(content) ?? [];
      if (content && !type) refuse(content, "does not start with a type such as text/plain and a space");
      send(
        ctx,
        { method, target: { uri }, headers: from + to + (type ? `Content-Type: ${type}\r\n` : ""), body },
        note,
      );
    },
  }),
  t_uac_send: fn({
    about: "The same, with whole header lines that hold From and To. The next hop and the socket may be empty.",
    args: [method, uri, text("next hop"), text("socket"), checked("headers", requireHeaderLines), text("body")],
    run(ctx: Context, method, uri, hop, socket, headers, body) {
      const near = socket
        ? (findListener(ctx.box.core.network, socket) ?? refuse(socket, "is not a listener"))
        : undefined;
      send(ctx, { method, target: { uri, nextHop: hop ? requireUriText(hop) : undefined, near }, headers, body });
    },
  }),
  t_write_req: handing(
    "Describes the request to the program that reads that FIFO, which is to answer it with the command t_reply.",
    writeToFifo,
  ),
  t_write_unix: handing("The same, over a Unix datagram socket.", sendDatagram),
};
