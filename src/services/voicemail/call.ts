/** The voicemail's end of one call: a user agent server (RFC 3261 §13.3) behind the box's own proxy. */
import { Alarm, type Timers } from "../../base/timers.ts";
import type { Message } from "../../sip/message.ts";
import type { Reply } from "../../sip/response.ts";
import { parseSdp } from "../../sip/sdp.ts";
import { Header } from "../../sip/table.ts";
import { defaultTiming, PEER_GIVES_UP } from "../../transaction/timing.ts";
import { VOICEMAIL_URI } from "./address.ts";
import { KEYS, type Line } from "./line.ts";
import { answerLines, describe, offerLines, termsOf } from "./offer.ts";

export const OK: Reply = { status: 200, reason: "OK" };
const ALLOW = "Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, UPDATE\r\n";
const UNFIT: Reply = { status: 488, reason: "Voicemail Needs G.711 Without SRTP" };
const NO_PORTS: Reply = { status: 480, reason: "No Port For The Audio" };

export interface CallNeeds {
  readonly timers: Timers;
  readonly line: Line;
  /** That of the line's socket. */
  readonly port: number;
  isRelayPort(port: number): boolean;
  respond(request: Message, reply: Reply): void;
}

/** Either of two common forms: `Signal=5`, or the key alone. Some phones give * and # as their event's number. */
function keyIn({ body }: Message): string | undefined {
  const signal = /^(?:Signal *= *)?(\d{1,2}|[*#])\s*$/im.exec(body)?.[1] ?? "?";
  return KEYS[Number(signal)] ?? (KEYS.includes(signal) ? signal : undefined);
}

export class Call {
  /** Settles when the caller has acknowledged the answer, or the call is over. */
  readonly acknowledged: Promise<void>;
  private readonly onAck: () => void;
  private repeater: Alarm | undefined;
  private version = 0;
  private described = "";

  constructor(private readonly needs: CallNeeds) {
    ({ promise: this.acknowledged, resolve: this.onAck } = Promise.withResolvers<void>());
  }

  /** Says whether it was accepted. */
  invited(invite: Message): boolean {
    const { timers, respond } = this.needs;
    const reply = this.negotiate(invite);
    respond(invite, reply);
    if (reply.status !== 200) return false;
    // §13.3.1.4. The proxy ends a call whose ACK never comes.
    const { t1, t2 } = defaultTiming();
    let [interval, waited] = [t1, 0];
    const repeater = new Alarm(() => {
      respond(invite, reply);
      [interval, waited] = [Math.min(2 * interval, t2), waited + interval];
      if (waited < PEER_GIVES_UP) timers.arm(repeater, interval);
    });
    this.stopRepeating();
    this.repeater = repeater;
    timers.arm(repeater, interval);
    return true;
  }

  received(request: Message): void {
    const { line, respond } = this.needs;
    const { method } = request;
    if (method === "INVITE") this.invited(request);
    else if (method === "UPDATE") respond(request, request.body ? this.negotiate(request) : OK);
    else if (method === "ACK") {
      const answer = parseSdp(request.body);
      if (answer) this.agree(termsOf(answer));
      this.stopRepeating();
      this.onAck();
    } else if (["BYE", "INFO", "OPTIONS"].includes(method)) {
      respond(request, OK);
      const key = method === "INFO" && keyIn(request);
      if (key) line.press(key);
      if (method === "BYE") this.end();
    } else respond(request, { status: 405, reason: "Method Not Allowed", headers: ALLOW });
  }

  end(): void {
    this.stopRepeating();
    this.needs.line.close();
    this.onAck();
  }

  private stopRepeating(): void {
    if (this.repeater) this.needs.timers.cancel(this.repeater);
  }

  /** Without a free port the relay leaves the SDP as the caller wrote it, and that must not be obeyed. */
  private agree(terms: Line["terms"]): boolean {
    const { line, isRelayPort } = this.needs;
    const isSound = terms !== undefined && (terms.port === 0 ? line.terms !== undefined : isRelayPort(terms.port));
    if (isSound) line.terms = terms;
    return isSound;
  }

  private negotiate(request: Message): Reply {
    const required = request.list("require").filter((option) => option !== "timer" && option !== "replaces");
    if (required.length > 0)
      return { status: 420, reason: "Bad Extension", headers: `Unsupported: ${required.join(", ")}\r\n` };
    const offer = parseSdp(request.body);
    const terms = offer && termsOf(offer);
    if (offer && !terms) return UNFIT;
    if (offer && !this.agree(terms)) return NO_PORTS;
    const lines = offer && terms ? answerLines(offer, terms, this.needs.port) : offerLines(this.needs.port);
    if (lines.join() !== this.described) this.version++;
    this.described = lines.join();
    const headers = `${request.lines(Header.RecordRoute)}Contact: <${VOICEMAIL_URI}>\r\n${ALLOW}Content-Type: application/sdp\r\n`;
    return { ...OK, headers, body: describe(this.version, lines) };
  }
}
