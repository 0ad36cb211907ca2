/** Requests that a script or a manager has the box make. They are relayed like any other, and so pass the guard. */
import { Failure } from "../base/failure.ts";
import { type Message, parseMessage } from "../sip/message.ts";
import { Header } from "../sip/table.ts";
import { faultOf } from "../sip/validate.ts";
import { MAGIC_COOKIE, removeTopVia } from "../sip/via.ts";
import { loopbackFlow } from "../transport/flows.ts";
import type { Listener } from "../transport/network.ts";
import { configOf } from "./config.ts";
import type { Core } from "./core.ts";
import { contactOf } from "./dialog-setup.ts";
import { Draft, type Target } from "./draft.ts";
import { Exchange } from "./exchange.ts";
import { startRelay } from "./relay.ts";
import { ownRoutes, routeUri } from "./routes.ts";
import { forwardStatelessly } from "./stateless.ts";

const MAX_PENDING = 1024;
const FIRST_CSEQ = 10;
const MADE_HERE = ["from", "to", "call-id", "cseq", "via", "content-length", "max-forwards"];

export interface Order {
  readonly method: string;
  readonly target: Target;
  /** Whole lines, with From and To. A From tag, Call-ID and CSeq are made up where they are missing. */
  readonly headers: string;
  readonly body?: string | undefined;
  /** Whose rights the guard applies. */
  readonly user?: string | undefined;
  /** Takes each response but a repeated one, and the box's own where none comes. */
  onResponse?(response: Message): void;
}

function compose(core: Core, { method, target, headers, body = "" }: Order): Message {
  const { signatures, config } = core;
  const start = `${method} ${target.uri} SIP/2.0\r\nVia: SIP/2.0/UDP here.invalid;branch=${MAGIC_COOKIE}${signatures.unique()}\r\n`;
  const given = parseMessage(`${start}${headers}\r\n`);
  if (!given.from || !given.to) throw new Failure("A request needs From and To");
  if (body && given.find(Header.ContentType) < 0) throw new Failure("A body needs a Content-Type");
  const others = Array.from({ length: given.headerCount }, (_, row) => row)
    .filter((row) => !MADE_HERE.includes(given.name(row)))
    .map((row) => given.line(row));
  if (config.signs && given.find(Header.UserAgent) < 0) others.push(config.userAgentLine);
  // On its way out it loses this Via and one hop.
  const request = parseMessage(
    `${start}Max-Forwards: 71\r\nFrom: ${given.from}${given.fromTag ? "" : `;tag=${signatures.unique()}`}\r\n` +
      `To: ${given.to}\r\nCall-ID: ${given.header(Header.CallId) ?? signatures.unique()}\r\n` +
      `CSeq: ${Number.parseInt(given.header(Header.CSeq) ?? String(FIRST_CSEQ), 10)} ${method}\r\n` +
      `${others.join("")}Content-Length: ${body.length}\r\n\r\n${body}`,
  );
  const fault = faultOf(request);
  if (fault) throw new Failure(`That is no valid request: ${fault.reason}`);
  return request;
}

function listen(core: Core, exchange: Exchange, heard: (response: Message, isRepeat: boolean) => void): void {
  if (core.ownRequests.size >= MAX_PENDING || !core.transactions.quota.admits("", false))
    throw new Failure(`The box is waiting for too many of its own requests; the most is ${MAX_PENDING}`);
  core.ownRequests.add(exchange);
  core.transactions.counts.local++;
  exchange.listener = (text) => {
    const response = parseMessage(text);
    const isRepeat = !core.ownRequests.has(exchange);
    if (response.status >= 200) core.ownRequests.delete(exchange);
    heard(response, isRepeat);
  };
}

/** RFC 3261 §13.2.2.4. */
function acknowledge(core: Core, invite: Exchange, response: Message): void {
  const branch = invite.relay?.passed;
  const recorded = response.list(Header.RecordRoute).reverse();
  const routes = recorded.slice(ownRoutes(core, recorded).length);
  const flows = { contact: undefined, branch: branch?.flow, source: branch?.heardFrom };
  sendRequest(core, {
    method: "ACK",
    target: {
      uri: contactOf(response) ?? invite.request.target,
      nextHop: routes[0] && routeUri(routes[0]),
      flow: flows[configOf(core, invite).ownAckTo],
    },
    headers:
      routes.map((route) => `Route: ${route}\r\n`).join("") +
      [Header.From, Header.To, Header.CallId, Header.CSeq].map((kind) => response.lines(kind)).join(""),
    user: invite.user,
  });
}

/** A draft of a request that no peer has sent. Unless it is relayed, nothing that a script does with it leaves the box. */
export function ownDraft(core: Core, order: Order, near?: Listener): Draft {
  const request = compose(core, order);
  const source = loopbackFlow(core.network, near);
  const exchange = new Exchange(request, source);
  exchange.viaEdits = removeTopVia(undefined, request);
  exchange.user = order.user;
  exchange.isOwn = true;
  return new Draft(request, source, exchange, undefined).toward(order.target);
}

/** Throws a Failure for one that cannot be written. `prepare` sees it before the hooks do. */
export function sendRequest(core: Core, order: Order, prepare?: (draft: Draft) => void): void {
  const draft = ownDraft(core, order, order.target.near);
  const { exchange, message } = draft;
  if (message.method === "CANCEL") throw new Failure("A CANCEL belongs to its INVITE: cancel that by its Call-ID");
  if (message.toTag) exchange.step = core.dialogs.match(exchange);
  if (message.method === "ACK") return void forwardStatelessly(core, draft);
  listen(core, exchange, (response, isRepeat) => {
    if (message.method === "INVITE" && response.status >= 200 && response.status < 300)
      acknowledge(core, exchange, response);
    if (!isRepeat) order.onResponse?.(response);
  });
  prepare?.(draft);
  for (const hook of core.hooks.originating) hook(draft);
  if (!startRelay(core, draft)) core.ownRequests.delete(exchange);
}

/** Relays a copy of a request, whose responses go no further. */
export function replicate(core: Core, request: Draft, targets: readonly Target[]): boolean {
  const { message, source, edits, exchange: first } = request;
  const exchange = new Exchange(message, source);
  const { viaEdits, user, trunk, config, timing, avps, flags, onBranch, onReply } = first;
  Object.assign(exchange, { viaEdits, user, trunk, config, timing, avps, flags, onBranch, onReply });
  const copy = new Draft(message, source, exchange, edits);
  copy.maxForwards = request.maxForwards;
  copy.spent = copy.target;
  copy.branches = targets;
  listen(core, exchange, () => {});
  return startRelay(core, copy);
}
