import { Failure } from "../../base/failure.ts";
import { comesFrom, type Dialog } from "../../proxy/dialog.ts";
import type { Draft } from "../../proxy/draft.ts";
import type { Media } from "../../proxy/media.ts";
import { type Edits, replace, sliceEdited } from "../../sip/edits.ts";
import type { Message } from "../../sip/message.ts";
import { parseSdp, type Sdp } from "../../sip/sdp.ts";
import { Field, Header } from "../../sip/table.ts";
import { isInside } from "../../transport/inside.ts";
import type { Flow } from "../../transport/network.ts";
import type { RtpPorts } from "../../transport/rtp.ts";
import type { Alerts } from "../alerts/alerts.ts";
import { cannotMeet } from "./aiming.ts";
import { type CallNeeds, RelayedCalls } from "./calls.ts";
import { PortPool } from "./ports.ts";
import { otherRole, type Role, Session, type Streams } from "./session.ts";

interface Needs extends CallNeeds {
  readonly rtp: RtpPorts;
  readonly alerts: Alerts;
}

/** A branch of a new call, which may fork further on and ring in several places. */
interface Setup {
  readonly session: Session;
  /** The last SDP of each early dialog, by its key. */
  readonly answers: Map<string, Sdp | undefined>;
  isAnswered: boolean;
}

/** A request within a call. */
interface Change {
  readonly session: Session;
  readonly from: Role;
  /** What to go back to unless it succeeds. */
  before: Streams | undefined;
}

const NEGOTIATING = new Set(["INVITE", "ACK", "UPDATE", "PRACK"]);
const MAX_EARLY_DIALOGS = 16;

const keyOf = (callId: string, callerTag: string, calleeTag: string): string => `${callId} ${callerTag} ${calleeTag}`;

function sdpOf(message: Message, edits: Edits): Sdp | undefined {
  if (!/^(application\/sdp|multipart\/)/i.test(message.header(Header.ContentType) ?? "")) return undefined;
  return parseSdp(sliceEdited(message, message.field(Field.Body), message.field(Field.Body + 1), edits));
}

/** Puts the relay into the offers and answers of the calls that need it. Each branch has ports of its own. */
export class MediaRelay implements Media {
  readonly pool: PortPool;
  readonly calls: RelayedCalls;
  private readonly setups = new WeakMap<Draft, Setup>();
  private readonly early = new Map<string, Session>();
  private readonly changes = new WeakMap<Draft, Change>();

  constructor(private readonly needs: Needs) {
    this.pool = new PortPool(needs.rtp, needs.settings);
    this.calls = new RelayedCalls(needs, this.pool);
    needs.dialogs.observe({
      changed: (dialog) => {
        const session = this.sessionOf(dialog);
        if (session && !this.calls.sessionOf(dialog)) this.calls.add(dialog, session);
      },
    });
  }

  isNeeded(one: Flow, other: Flow): boolean {
    const { topology } = this.needs;
    return isInside(other) || topology.isFenced(one.remote) !== topology.isFenced(other.remote);
  }

  request(request: Draft, flow: Flow, edits: Edits): Edits {
    const { exchange, message } = request;
    if (!NEGOTIATING.has(message.method)) return edits;
    if (exchange.startsCall) {
      const session = this.begin(request, flow);
      return session ? this.pass(session, "caller", message, edits) : edits;
    }
    const { step } = exchange;
    const session = step && this.sessionOf(step.dialog);
    if (!step || !session || !comesFrom(exchange, step.from)) return edits;
    const from = step.from === step.dialog.caller ? "caller" : "callee";
    if (!this.changes.has(request)) this.changes.set(request, { session, from, before: session.streams });
    if (step.from.trunk === undefined && message.method !== "ACK")
      session.sides[from] = { flow: exchange.source, behindNat: step.from.behindNat || exchange.behindNat };
    const passed = this.pass(session, from, message, edits);
    this.save(step.dialog, session);
    return passed;
  }

  response(request: Draft, response: Draft): void {
    const { message, exchange } = response;
    if (message.status >= 300) return;
    const [setup, change] = [this.setups.get(request), this.changes.get(request)];
    if (change && exchange.step) {
      if (message.status >= 200) change.before = undefined;
      response.edits = this.pass(change.session, otherRole(change.from), message, response.edits);
      this.save(exchange.step.dialog, change.session);
    } else if (setup) {
      this.answer(setup, response);
    }
  }

  ended(request: Draft): void {
    const [setup, change, step] = [this.setups.get(request), this.changes.get(request), request.exchange.step];
    if (change?.before && step) {
      change.session.restore(change.before);
      this.save(step.dialog, change.session);
    }
    if (!setup) return;
    for (const key of setup.answers.keys()) if (this.early.get(key) === setup.session) this.early.delete(key);
    if (this.calls.has(setup.session)) return;
    setup.session.close();
    this.setups.delete(request);
  }

  private begin(request: Draft, flow: Flow): Session | undefined {
    const { exchange, target } = request;
    const { topology } = this.needs;
    this.ended(request);
    const [caller, callee] = [
      { flow: exchange.source, behindNat: exchange.behindNat },
      { flow, behindNat: target.behindNat },
    ];
    if (exchange.relayMedia !== "always" && !cannotMeet(caller, callee, topology)) return undefined;
    const session = new Session(this.pool, topology, { caller, callee });
    this.setups.set(request, { session, answers: new Map(), isAnswered: false });
    return session;
  }

  private answer(setup: Setup, response: Draft): void {
    const { session, answers } = setup;
    const { message, exchange } = response;
    const key = keyOf(exchange.request.callId, exchange.request.fromTag, message.toTag);
    const [sdp, isFinal, before] = [sdpOf(message, response.edits), message.status >= 200, session.streams];
    if (!setup.isAnswered && (answers.size < MAX_EARLY_DIALOGS || answers.has(key) || isFinal)) {
      // Of several that played early media, the one that answers may not repeat its SDP.
      const earlier = isFinal && !sdp && answers.size > 1 ? answers.get(key) : undefined;
      if (earlier) this.attempt(session, "callee", earlier);
      answers.set(key, sdp ?? answers.get(key));
      if (!this.early.has(key)) this.early.set(key, session);
    }
    response.edits = this.pass(session, "callee", message, response.edits);
    // A repeated answer, or a second one, must not turn the relay away from the first or undo a re-INVITE.
    if (setup.isAnswered) session.restore(before);
    setup.isAnswered ||= isFinal;
  }

  private sessionOf(dialog: Dialog): Session | undefined {
    const { callId, caller, callee } = dialog;
    return (
      this.calls.sessionOf(dialog) ??
      (this.early.size > 0 ? this.early.get(keyOf(callId, caller.tag, callee.tag)) : undefined)
    );
  }

  private save(dialog: Dialog, session: Session): void {
    if (dialog.media === session.streams) return;
    dialog.media = session.streams;
    this.needs.dialogs.changed(dialog);
  }

  private pass(session: Session, from: Role, message: Message, edits: Edits): Edits {
    const sdp = sdpOf(message, edits);
    const body = sdp && this.attempt(session, from, sdp);
    return body === undefined ? edits : replace(edits, message.field(Field.Body), message.field(Field.Body + 1), body);
  }

  /** Without ports the call goes on as it would without a relay, which may still be of use. */
  private attempt(session: Session, from: Role, sdp: Sdp): string | undefined {
    try {
      return session.pass(from, sdp);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.needs.alerts.raise({
        key: "media",
        severity: "warning",
        text: `A call's audio could not be relayed: ${error.message}`,
      });
      if (!this.calls.has(session)) session.close();
      return undefined;
    }
  }
}
