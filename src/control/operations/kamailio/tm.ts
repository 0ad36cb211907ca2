/** tm.* and dst_blocklist.*. */
import * as v from "valibot";
import { Failure } from "../../../base/failure.ts";
import { contactOf } from "../../../proxy/dialog-setup.ts";
import { sendRequest } from "../../../proxy/own-requests.ts";
import { findByCallId, findById, indexOf, labelOf, pendingRelays } from "../../../proxy/pending.ts";
import type { Relay } from "../../../proxy/relay.ts";
import { reply } from "../../../proxy/respond.ts";
import { ownRoutes, routeUri } from "../../../proxy/routes.ts";
import { isHeaderLines, isToken } from "../../../script/modules/checks.ts";
import { statisticsOf } from "../../../script/statistics.ts";
import { quote } from "../../../services/settings/values.ts";
import { type Message, parseMessage } from "../../../sip/message.ts";
import { Field, Header } from "../../../sip/table.ts";
import { fromWire, toWire } from "../../../sip/text.ts";
import { parseUri, userOf } from "../../../sip/uri.ts";
import { findListener } from "../../../transport/flows.ts";
import type { Running } from "../../context.ts";
import type { Values } from "../../operation.ts";
import { integer, text } from "../../params.ts";
import { method } from "./method.ts";

const MAX_LISTED = 1000;

/** A dot stands for nothing. */
const given = (value = ""): string => (value === "." ? "" : toWire(value));

const request = {
  method: text("METHOD", "such as MESSAGE"),
  ruri: text("URI", "the Request-URI"),
  next_hop: v.optional(text("URI", "where to send it, or . for the Request-URI")),
  socket: v.optional(text("SOCKET", "the listener to send from, or .")),
  headers: text("LINES", "with From and To. Towards a trunk it has the rights of the user in From"),
  body: v.optional(text("BODY", "needs a Content-Type")),
};
const [code, reason] = [integer("CODE", "the status"), text("REASON", "its phrase")];
const [callid, cseq] = [text("CALL-ID", "of the request"), text("CSEQ", "its number")];
const rest = {
  to_tag: v.optional(text("TAG", "for To, or .")),
  new_headers: v.optional(text("LINES", "further headers, or .")),
  body: v.optional(text("BODY", "needs a Content-Type")),
};

/** On a command line, a line may end in the four characters `\r\n`. */
function headerLines(value: string | undefined): string {
  const lines = given(value)
    .replaceAll("\\r\\n", "\n")
    .replace(/(\r?\n)*$/, "")
    .replace(/\r?\n/g, "\r\n");
  if (lines && !isHeaderLines(`${lines}\r\n`)) throw new Failure("The headers are not lines such as Name: value");
  return lines && `${lines}\r\n`;
}

export function startRequest(
  box: Running,
  values: Values<typeof request>,
  onResponse?: (response: Message) => void,
): void {
  const { core, accounts } = box;
  const [uri, nextHop, socket, headers] = [
    given(values.ruri),
    given(values.next_hop),
    given(values.socket),
    headerLines(values.headers),
  ];
  const near = socket ? findListener(core.network, socket) : undefined;
  const odd = [uri, nextHop || uri].find((each) => !parseUri(each));
  if (!isToken(values.method)) throw new Failure(`${quote(values.method)} is not a method`);
  if (odd !== undefined) throw new Failure(`${quote(odd)} is not a SIP URI`);
  if (socket && !near) throw new Failure(`${quote(socket)} is not one of the box's listeners`);
  const user = accounts.find(userOf(parseMessage(`OPTIONS sip:a SIP/2.0\r\n${headers}\r\n`).fromUri))?.name;
  const target = { uri, nextHop: nextHop || undefined, near };
  sendRequest(core, { method: values.method, target, headers, body: given(values.body), user, onResponse });
}

/** The status, the reason, where a further request of the dialog would go and by which routes, and all after the first line. */
export function describeResponse(
  { core }: Running,
  response: Message,
): [number, string, string, string, string, string] {
  const recorded = response.list(Header.RecordRoute).reverse();
  const routes = recorded.slice(ownRoutes(core, recorded).length);
  const uri = contactOf(response) ?? "";
  const [hop, lines] = [
    routes[0] ? routeUri(routes[0]) : "",
    routes.length > 0 ? `Route: ${routes.join(",")}\r\n` : "",
  ];
  return [
    response.status,
    fromWire(response.target),
    uri,
    hop,
    lines,
    fromWire(response.text.slice(response.field(Field.HeadersStart))),
  ];
}

function answer(
  box: Running,
  found: Relay | undefined,
  values: Values<typeof rest> & { code: number; reason: string },
): object {
  const [toTag, headers] = [
    given(values.to_tag),
    headerLines(values.new_headers).replace(/^(content-length|l)\s*:.*\r\n/gim, ""),
  ];
  if (!found || found.exchange.listener) throw new Failure("No such transaction is waiting for a reply");
  if (values.code < 100 || values.code > 699) throw new Failure("A status is from 100 to 699");
  if (toTag && !isToken(toTag)) throw new Failure(`${quote(toTag)} cannot be a tag`);
  reply(box.core, found.original, {
    status: values.code,
    reason: toWire(values.reason),
    toTag,
    headers,
    body: given(values.body),
  });
  return {};
}

/** Kamailio wants these with the header's name before them. */
function byCallId({ core }: Running, values: { callid: string; cseq: string }, wanted?: string): Relay | undefined {
  const bare = (value: string): string =>
    toWire(value)
      .replace(/^(call-id|cseq): */i, "")
      .trim();
  return findByCallId(core, bare(values.callid), Number.parseInt(bare(values.cseq), 10), wanted);
}

function stats(box: Running) {
  const of = Object.fromEntries(statisticsOf(box).map(({ name, value }) => [name, value]));
  const [current = 0, active = 0, total = 0] = [of.inuse_transactions, of.active_transactions, of.UAS_transactions];
  return {
    ...{ current, waiting: current - active, total, total_local: of.UAC_transactions },
    ...{ rpl_received: of.rpl_received, rpl_generated: of.rpl_generated, rpl_sent: of.rpl_sent },
    ...Object.fromEntries([6, 5, 4, 3, 2].map((digit) => [`${digit}xx`, of[`${digit}xx_transactions`]])),
    ...{ created: total, freed: Math.max(0, total - current), delayed_free: 0 },
  };
}

function listed({ exchange, branches, core, lifetimeEnd }: Relay) {
  const { request: message, listener } = exchange;
  const line = (kind: (typeof Header)["From" | "To" | "CallId"]) => fromWire(message.lines(kind));
  return {
    tindex: indexOf(labelOf(exchange)),
    tlabel: labelOf(exchange),
    method: message.method,
    ...{ from: line(Header.From), to: line(Header.To), callid: line(Header.CallId), cseq: `CSeq: ${message.cseq}` },
    uas_request: listener ? "no" : "yes",
    outgoings: branches.length,
    lifetime: Math.round(lifetimeEnd - core.timers.clock.now()),
  };
}

const EXAMPLE = "OPTIONS sip:201@192.0.2.7 . . $'From: <sip:box@office>\\nTo: <sip:201@office>'";

export const tmMethods = [
  method(
    `tm.t_uac_start ${EXAMPLE}`,
    "Send a request",
    "admin",
    request,
    (box, values) => startRequest(box, values) ?? {},
  ),
  ...["t_uac_wait", "t_uac_wait_block"].map((name) =>
    method(
      `tm.${name} ${EXAMPLE}`,
      "Send a request, and wait for its final response",
      "admin",
      request,
      (box, values) =>
        new Promise((resolve) => {
          startRequest(box, values, (response) => response.status >= 200 && resolve(describeResponse(box, response)));
          if (values.method === "ACK") resolve([]);
        }),
    ),
  ),
  method("tm.cancel a84b@pc 1", "Cancel a pending INVITE", "operator", { callid, cseq }, (box, values) => {
    const found = byCallId(box, values, "INVITE");
    if (!found) throw new Failure("No such transaction is waiting for a reply");
    found.cancelled("");
    return {};
  }),
  method(
    "tm.reply 486 Busy 7:7 . .",
    "Answer a pending request",
    "admin",
    { code, reason, trans_id: text("ID", "INDEX:LABEL, as in tm.list"), ...rest },
    (box, values) => answer(box, findById(box.core, values.trans_id), values),
  ),
  method(
    "tm.reply_callid 486 Busy a84b@pc 1 . .",
    "Answer one by its Call-ID and CSeq",
    "admin",
    { code, reason, callid, cseq, ...rest },
    (box, values) => answer(box, byCallId(box, values), values),
  ),
  method("tm.list", `List up to ${MAX_LISTED} requests that wait for a final reply`, "operator", {}, ({ core }) =>
    pendingRelays(core).slice(0, MAX_LISTED).map(listed),
  ),
  method("tm.stats", "Count transactions and replies", "viewer", {}, stats),
  method("tm.hash_stats", "Show what the transaction tables hold", "viewer", {}, ({ core: { transactions } }) => ({
    crt_transactions: transactions.servers.size,
    finished: transactions.finished.size,
    branches: transactions.clients.size,
    bytes: transactions.heldBytes + transactions.finished.bytes,
  })),
  method("dst_blocklist.view", "List the peers that have lately failed", "viewer", {}, ({ core }) =>
    core.network.blocklist.list().map(({ flow, until }) => ({
      ip: flow.remote.text,
      port: flow.port,
      protocol: flow.listener.transport,
      expires: Math.ceil((until - core.timers.clock.now()) / 1000),
    })),
  ),
  method("dst_blocklist.delete_all", "Forget them", "operator", {}, ({ core: { network } }) => {
    for (const { flow } of network.blocklist.list()) network.blocklist.delete(flow);
    return {};
  }),
];
