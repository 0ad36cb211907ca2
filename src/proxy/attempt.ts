import { type Message, parseMessage } from "../sip/message.ts";
import { ClientTransaction, type Timeouts } from "../transaction/client.ts";
import { PEER_GIVES_UP, type Timing } from "../transaction/timing.ts";
import type { Flow } from "../transport/network.ts";
import type { Branch } from "./branch.ts";
import { mayAnswer, withCredentials } from "./carriers.ts";
import { configOf, timingOf } from "./config.ts";
import { DialogSetup } from "./dialog-setup.ts";
import type { Draft } from "./draft.ts";
import type { Passage } from "./gate.ts";
import type { Relay } from "./relay.ts";

/** A CANCEL or ACK has these already, or must not have them. */
const HOP_BY_HOP = /^(via|from|to|call-id|cseq|route|max-forwards|content-\w+|(proxy-)?require|\w)\s*:/i;

function linesStarting(text: string, prefix: string): string {
  const message = parseMessage(text);
  const lines = Array.from({ length: message.headerCount }, (_, row) => message.line(row));
  return lines.filter((line) => line.toLowerCase().startsWith(prefix) && !HOP_BY_HOP.test(line)).join("");
}

/** A branch's request at one address, once the guard has let it go. A trunk's challenge is answered within it. */
export class Attempt {
  client: ClientTransaction | undefined;
  /** How many challenges it has answered. */
  answered = 0;
  private text = "";
  private setup: DialogSetup | undefined;
  private hasEnded = false;
  private patience = 0;

  constructor(
    private readonly relay: Relay,
    private readonly request: Draft,
    private readonly user: Branch,
    readonly flow: Flow,
    readonly trunk: string | undefined,
    readonly passage: Passage,
  ) {}

  /** Whether From, To or CSeq may have left otherwise than they came. */
  get isDisguised(): boolean {
    const { trunk, step } = this.request.exchange;
    return (this.trunk ?? trunk ?? step) !== undefined;
  }

  /** Whether there is anything to do to a repeated 2xx. If not, it can be passed on without state. */
  get needsRepeats(): boolean {
    const { onReply, isOwn } = this.request.exchange;
    return this.setup !== undefined || this.isDisguised || isOwn || (this.user.onReply ?? onReply) !== undefined;
  }

  send(text: string, branch: string, patience: number): void {
    const { core, exchange } = this.relay;
    const { transactions } = core;
    const guarded = (this.trunk ?? exchange.trunk) !== undefined;
    if ((guarded || exchange.tracked) && exchange.startsCall) {
      this.setup = new DialogSetup(core.dialogs, this.request, parseMessage(text), this.flow, this.trunk);
    }
    const { copiedHeaders, addedHeaders, matchesCallId } = configOf(core, exchange);
    const { method } = exchange.request;
    this.text = text;
    this.patience = patience;
    const client = new ClientTransaction(transactions, branch, method, this.flow, this.timeouts(), this.user);
    this.client = client;
    client.timing = timingOf(core, exchange);
    client.extraHeaders = copiedHeaders ? linesStarting(text, copiedHeaders) + addedHeaders : addedHeaders;
    if (matchesCallId) client.callId = exchange.request.callId;
    if (guarded || exchange.step) client.wait = PEER_GIVES_UP;
    client.charge(exchange.sender, exchange.request.text.length + text.length);
    client.start(text);
  }

  retime(changes: Partial<Timing>): void {
    if (!this.client) return;
    this.client.timing = timingOf(this.relay.core, this.relay.exchange);
    this.client.retime(this.timeouts(), changes);
  }

  private timeouts(): Timeouts {
    const { core, exchange } = this.relay;
    const { fr, frInvite } = timingOf(core, exchange);
    // For another request this is also the time for the final response, which a slow peer may need.
    const first = exchange.request.method === "INVITE" ? Math.min(fr, this.patience) : fr;
    return { fr: first, frInvite, lifetimeEnd: this.user.lifetimeEnd() };
  }

  /** Sends the request again with the trunk's credentials. Says whether it could. */
  answer(challenge: Message): boolean {
    if (this.trunk === undefined || !mayAnswer(challenge, this.answered)) return false;
    const credentials = this.relay.core.trunkLinks.answer(this.trunk, challenge, parseMessage(this.text));
    if (!credentials) return false;
    this.answered++;
    this.resend(credentials);
    return true;
  }

  /** Sends the request afresh after a pause, unless it has ended by then. */
  repeatAfter(delay: number): void {
    this.client = undefined;
    this.answered = 0;
    this.relay.core.timers.after(delay, () => this.hasEnded || this.resend(""));
  }

  private resend(credentials: string): void {
    const { core, exchange, loopMark } = this.relay;
    const sent = parseMessage(this.text);
    this.setup?.end();
    if (this.client) this.client.user = undefined;
    const branch = core.signatures.branch(loopMark, exchange.replyFlow);
    const { step } = exchange;
    const cseq = step ? core.dialogs.insertRequest(step.dialog, step.to, sent.method) : sent.cseq + 1;
    this.send(withCredentials(sent, credentials, branch, cseq), branch, Number.POSITIVE_INFINITY);
  }

  /** Takes a 1xx or 2xx. */
  track(response: Message): void {
    const { core, exchange } = this.relay;
    const confirmed = this.setup?.response(response);
    if (confirmed) {
      if (this.client && !this.setup?.hasForked) core.dialogs.answeredOn(confirmed, this.client);
      this.passage.answered?.(confirmed);
      core.calls.answered(confirmed, this.request);
    }
    if (exchange.step && response.status >= 200) core.dialogs.accepted(exchange.step, response);
  }

  end(): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.setup?.end();
    this.passage.ended?.();
  }
}
