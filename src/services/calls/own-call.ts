/** A call without audio, from the box itself to a user's phone. */
import { Failure } from "../../base/failure.ts";
import type { Core } from "../../proxy/core.ts";
import { firstFlow } from "../../proxy/departure.ts";
import { contactOf } from "../../proxy/dialog-setup.ts";
import type { Target } from "../../proxy/draft.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import type { Answered } from "../../proxy/originate.ts";
import { causeLine } from "../../proxy/outcome.ts";
import { contactLine, type FarEnd, sendWithin } from "../../proxy/own-dialog.ts";
import { sendRequest } from "../../proxy/own-requests.ts";
import { localAddress } from "../../proxy/routes.ts";
import type { Message } from "../../sip/message.ts";
import type { Reply } from "../../sip/response.ts";
import { Header } from "../../sip/table.ts";
import { escapedUser, quoted } from "../../sip/text.ts";
import { PEER_GIVES_UP } from "../../transaction/timing.ts";
import type { Flow } from "../../transport/network.ts";

interface Invitation {
  readonly user: string;
  /** What the phone shows: the user part of From, and its name. */
  readonly caller: string;
  readonly display: string;
  readonly ringTime: number;
}

const SDP_TYPE = "Content-Type: application/sdp\r\n";

/** Port 9 discards. */
function silence(core: Core, flow: Flow): string {
  const { v6, text } = core.advertised(flow);
  const address = `IN IP${v6 ? 6 : 4} ${text}`;
  return `v=0\r\no=- 1 1 ${address}\r\ns=-\r\nc=${address}\r\nt=0 0\r\nm=audio 9 RTP/AVP 0 8\r\na=inactive\r\n`;
}

export class OwnCall {
  onNotify: ((notify: Message) => void) | undefined;
  private readonly far: FarEnd;
  private readonly tag: string;
  private hasEnded = false;

  constructor(
    private readonly core: Core,
    answer: Message,
    { uri, behindNat }: Target,
    flow: Flow,
  ) {
    const { callId, cseq, to: address, from: peerAddress } = answer;
    const routes = answer.list(Header.RecordRoute).reverse().join(", ");
    this.far = { callId, cseq, address, peerAddress, routes, flow, behindNat, contact: contactOf(answer) ?? uri };
    this.tag = answer.fromTag;
    core.ownCalls.set(callId, (exchange) => this.answer(exchange));
  }

  /** The box, as the phone reaches it. */
  get host(): string {
    return localAddress(this.core, this.far.flow);
  }

  request(method: "REFER" | "BYE", headers: string, done?: Answered): void {
    sendWithin(this.core, this.far, { method, headers }, done);
  }

  /** It must be called, even if the phone has hung up. Reports of a transfer may come for a while yet. */
  hangUp(): void {
    if (!this.hasEnded) this.request("BYE", "");
    this.hasEnded = true;
    this.core.timers.after(PEER_GIVES_UP, () => this.core.ownCalls.delete(this.far.callId));
  }

  private answer({ request, source }: Exchange): Reply | undefined {
    if (request.toTag !== this.tag || source.remote.text !== this.far.flow.remote.text) return undefined;
    if (request.method === "NOTIFY") this.onNotify?.(request);
    this.hasEnded ||= request.method === "BYE";
    const negotiates = request.method === "INVITE" || (request.method === "UPDATE" && request.body !== "");
    if (!negotiates) return { status: 200, reason: "OK" };
    // Some phones put the call on hold before they dial.
    const headers = contactLine(this.core, source) + SDP_TYPE;
    return { status: 200, reason: "OK", headers, body: silence(this.core, source) };
  }
}

/** It is relayed like any request, so the guard sees that the phone is no trunk. `placed` gets what can cancel it. */
async function ring(
  core: Core,
  phone: Target,
  invitation: Invitation,
  placed: (exchange: Exchange) => void,
): Promise<OwnCall> {
  const flow = await firstFlow(core, phone);
  if (!flow) throw new Failure("it cannot be reached");
  const { user, caller, display, ringTime } = invitation;
  const host = localAddress(core, flow);
  const parties = `From: ${quoted(display)} <sip:${caller}@${host}>\r\nTo: <sip:${escapedUser(user)}@${host}>\r\n`;
  const target = { ...phone, flow, ringTime };
  return new Promise((resolve, reject) => {
    function onResponse(response: Message): void {
      const { status, target: reason } = response;
      if (status >= 300) reject(new Failure(status === 408 ? "nobody answered" : `${status} ${reason.slice(0, 64)}`));
      else if (status >= 200 && flow) resolve(new OwnCall(core, response, phone, flow));
    }
    const headers = parties + contactLine(core, flow) + SDP_TYPE;
    sendRequest(core, { method: "INVITE", target, headers, body: silence(core, flow), onResponse }, ({ exchange }) => {
      exchange.config = { ...core.config, ownAckTo: "branch" };
      placed(exchange);
    });
  });
}

/** Each phone gets a call of its own, since each may know the box by another address. The first to answer is kept. */
export async function ringFirst(core: Core, phones: readonly Target[], invitation: Invitation): Promise<OwnCall> {
  const ringing: Exchange[] = [];
  const calls = phones.map((phone) => ring(core, phone, invitation, (exchange) => ringing.push(exchange)));
  const first = await Promise.any(calls).catch(({ errors: [error] }: AggregateError) => {
    throw error instanceof Failure
      ? new Failure(`The phone of ${invitation.user} did not take the call: ${error.message}`)
      : error;
  });
  for (const { relay, isAnswered } of ringing) if (!isAnswered) relay?.cancelled(causeLine(200));
  for (const other of calls) other.then((call) => call === first || call.hangUp()).catch(() => {});
  return first;
}
