import { type Message, parseMessage } from "../sip/message.ts";
import { ClientTransaction, type ClientUser } from "../transaction/client.ts";
import { PEER_GIVES_UP } from "../transaction/timing.ts";
import type { Flow } from "../transport/network.ts";
import { mayAnswer, withCredentials } from "./carriers.ts";
import { DialogSetup } from "./dialog-setup.ts";
import type { Draft } from "./draft.ts";
import type { Passage } from "./gate.ts";
import type { Relay } from "./relay.ts";

/** A branch's request at one address, once the guard has let it go. A trunk's challenge is answered within it. */
export class Attempt {
  client: ClientTransaction | undefined;
  /** How many challenges it has answered. */
  answered = 0;
  private text = "";
  private setup: DialogSetup | undefined;
  private hasEnded = false;

  constructor(
    private readonly relay: Relay,
    private readonly request: Draft,
    private readonly user: ClientUser,
    readonly flow: Flow,
    readonly trunk: string | undefined,
    readonly passage: Passage,
    private readonly lifetimeEnd: number,
  ) {}

  /** Whether From, To or CSeq may have left otherwise than they came. */
  get isDisguised(): boolean {
    const { trunk, step } = this.request.exchange;
    return (this.trunk ?? trunk ?? step) !== undefined;
  }

  /** Whether there is anything to do to a repeated 2xx. If not, it can be passed on without state. */
  get needsRepeats(): boolean {
    return this.setup !== undefined || this.isDisguised || this.request.exchange.onReply !== undefined;
  }

  send(text: string, branch: string, patience: number): void {
    const { core, exchange } = this.relay;
    const { transactions } = core;
    const guarded = (this.trunk ?? exchange.trunk) !== undefined;
    if ((guarded || exchange.tracked) && exchange.startsCall) {
      this.setup = new DialogSetup(core.dialogs, this.request, parseMessage(text), this.flow, this.trunk);
    }
    const { method } = exchange.request;
    const fr = exchange.fr || transactions.timing.fr;
    const timeouts = {
      // For another request this is also the time for the final response, which a slow peer may need.
      fr: method === "INVITE" ? Math.min(fr, patience) : fr,
      frInvite: exchange.frInvite || transactions.timing.frInvite,
      lifetimeEnd: this.lifetimeEnd,
    };
    this.text = text;
    this.client = new ClientTransaction(transactions, branch, method, this.flow, timeouts, this.user);
    if (guarded || exchange.step) this.client.wait = PEER_GIVES_UP;
    this.client.start(text);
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
