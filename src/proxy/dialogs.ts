import { Alarm } from "../base/timers.ts";
import type { Message } from "../sip/message.ts";
import { param, quoted, toWire } from "../sip/text.ts";
import type { ClientTransaction } from "../transaction/client.ts";
import { PEER_GIVES_UP } from "../transaction/timing.ts";
import type { Core } from "./core.ts";
import { comesFrom, type Dialog, type DialogStep, flowToParty, type Party } from "./dialog.ts";
import { contactOf } from "./dialog-setup.ts";
import { translatedCseq } from "./dialog-translation.ts";
import type { Exchange } from "./exchange.ts";
import { type Answered, type OwnRequest, originate, type Sender } from "./originate.ts";

export interface Ending {
  readonly by: "caller" | "callee" | "box";
  /** Why the box ended it, in plain words. */
  readonly cause: string;
}

/** Hears of confirmed dialogs only. */
export interface DialogObserver {
  changed?(dialog: Dialog): void;
  ended?(dialog: Dialog, ending: Ending): void;
}

export interface DialogConfig {
  /** The longest life of a dialog, in ms. */
  lifetime: number;
}

export const defaultDialogConfig = (): DialogConfig => ({ lifetime: 12 * 3600_000 });

type Errand = Pick<OwnRequest, "method" | "headers" | "timeout">;

const MAX_DIALOGS = 100_000;
const REFRESHES_TARGET = new Set(["INVITE", "UPDATE"]);

const keyOf = (callId: string, callerTag: string, calleeTag: string): string => `${callId} ${callerTag} ${calleeTag}`;

/** The calls that the box keeps track of. */
export class Dialogs {
  private readonly byKey = new Map<string, Dialog>();
  /** Each dialog has one timer: for its ACK, then for its lifetime, then for its removal. */
  private readonly alarms = new Map<Dialog, Alarm>();
  private readonly unacknowledged = new Set<Dialog>();
  /** The key of the transaction that brought its 2xx, for as long as the dialog goes on. */
  private readonly setUpBy = new Map<Dialog, string>();
  private readonly observers: DialogObserver[] = [];

  constructor(
    private readonly sender: Sender & Pick<Core, "trunkLinks">,
    private readonly config: Readonly<DialogConfig>,
  ) {}

  get isFull(): boolean {
    return this.alarms.size >= MAX_DIALOGS;
  }

  active(): Dialog[] {
    return [...this.alarms.keys()].filter(({ state }) => state === "confirmed");
  }

  observe(observer: DialogObserver): void {
    this.observers.push(observer);
  }

  newId(): string {
    return this.sender.signatures.unique();
  }

  find(callId: string, tag: string, otherTag: string): Dialog | undefined {
    return this.byKey.get(keyOf(callId, tag, otherTag)) ?? this.byKey.get(keyOf(callId, otherTag, tag));
  }

  /** The call that a Replaces value names (RFC 3891), from the party that is to give it up to the one that takes over. */
  replaced(replaces: string | undefined): DialogStep | undefined {
    if (replaces === undefined) return undefined;
    const [callId = ""] = replaces.split(";", 1);
    const [toTag = "", fromTag = ""] = [param(replaces, "to-tag"), param(replaces, "from-tag")];
    const dialog = this.find(callId.trim(), toTag, fromTag);
    if (!dialog) return undefined;
    const { caller, callee } = dialog;
    return callee.tag === toTag ? { dialog, from: caller, to: callee } : { dialog, from: callee, to: caller };
  }

  /** The dialog of a request, by its identifiers alone. */
  match(exchange: Exchange): DialogStep | undefined {
    const { request } = exchange;
    const dialog = this.byKey.size > 0 ? this.find(request.callId, request.fromTag, request.toTag) : undefined;
    if (!dialog) return undefined;
    const { caller, callee } = dialog;
    if (dialog.state === "ended" && !["BYE", "ACK", "NOTIFY"].includes(request.method)) return undefined;
    const fromCaller = caller.tag === callee.tag ? comesFrom(exchange, caller) : request.fromTag === caller.tag;
    const [from, to] = fromCaller ? [caller, callee] : [callee, caller];
    // The ACK of an INVITE that the box turned down itself.
    return request.method === "ACK" && request.cseq > to.inviteCseq ? undefined : { dialog, from, to };
  }

  /** A live dialog keeps its identifiers: a newcomer that copies them is timed, but never matched. */
  add(dialog: Dialog): void {
    const { callId, caller, callee } = dialog;
    const holder = this.find(callId, caller.tag, callee.tag);
    if (holder?.state === "ended") this.forget(holder);
    if (!holder || holder.state === "ended") this.byKey.set(keyOf(callId, caller.tag, callee.tag), dialog);
    this.alarms.set(dialog, new Alarm(() => this.expire(dialog)));
    if (dialog.state === "confirmed") this.armLifetime(dialog);
  }

  confirm(dialog: Dialog): void {
    dialog.state = "confirmed";
    dialog.answeredAt = this.sender.transactions.timers.clock.wall();
    this.unacknowledged.add(dialog);
    this.arm(dialog, PEER_GIVES_UP);
    this.changed(dialog);
  }

  /** That transaction holds the whole request for 32 s, which a short call need not wait out. */
  answeredOn(dialog: Dialog, { key }: ClientTransaction): void {
    this.setUpBy.set(dialog, key);
  }

  forget(dialog: Dialog): void {
    const key = keyOf(dialog.callId, dialog.caller.tag, dialog.callee.tag);
    const alarm = this.alarms.get(dialog);
    if (alarm) this.sender.transactions.timers.cancel(alarm);
    if (this.byKey.get(key) === dialog) this.byKey.delete(key);
    this.alarms.delete(dialog);
  }

  /** A request of the dialog has been let through. */
  passed(exchange: Exchange, { dialog, from, to }: DialogStep): void {
    const { request } = exchange;
    if (!comesFrom(exchange, from)) return;
    if (request.method === "ACK") {
      if (this.unacknowledged.delete(dialog)) this.armLifetime(dialog);
      return;
    }
    to.cseq = Math.max(to.cseq, translatedCseq(request, to));
    if (request.method === "INVITE") to.inviteCseq = translatedCseq(request, to);
    if (REFRESHES_TARGET.has(request.method)) {
      from.contact = contactOf(request) ?? from.contact;
      if (from.trunk === undefined)
        Object.assign(from, { flow: exchange.replyFlow, behindNat: from.behindNat || exchange.behindNat });
    }
    if (request.method === "BYE") this.end(dialog, { by: from === dialog.caller ? "caller" : "callee", cause: "" });
    else this.changed(dialog);
  }

  /** A request of the dialog got a 2xx. */
  accepted({ dialog, to }: DialogStep, response: Message): void {
    const contact = REFRESHES_TARGET.has(response.method) ? contactOf(response) : undefined;
    if (!contact || contact === to.contact) return;
    to.contact = contact;
    this.changed(dialog);
  }

  /** A request of the dialog failed at its receiver. */
  refused({ dialog, to }: DialogStep, method: string, status: number): void {
    // A phone could send a BYE that the gateway turns down, and go on talking unmetered.
    if (method === "BYE" && status !== 481 && to.trunk !== undefined && dialog.state === "ended")
      this.send(dialog, to, { method: "BYE", headers: "" });
    // RFC 5057 §5.1. To other methods, a 481 may speak of a subscription or a transaction only.
    if (status === 481 && REFRESHES_TARGET.has(method)) this.hangUp(dialog, "one end no longer knew the call");
  }

  /** Ends a call with a BYE each way. */
  hangUp(dialog: Dialog, cause: string): void {
    if (dialog.state !== "confirmed") return;
    const { caller, callee } = dialog;
    // RFC 3261 §15: a callee may not be able to take a BYE before it has had its ACK.
    if (this.unacknowledged.has(dialog)) this.sendAs(dialog, callee, { method: "ACK", headers: "" }, callee.inviteCseq);
    for (const party of [callee, caller])
      this.send(dialog, party, {
        method: "BYE",
        headers: party.trunk === undefined ? `Reason: SIP;cause=200;text=${quoted(toWire(cause))}\r\n` : "",
      });
    this.end(dialog, { by: "box", cause });
  }

  /** Sends a request to one party in the name of the other. */
  send(dialog: Dialog, to: Party, request: Errand, done?: Answered): void {
    this.sendAs(dialog, to, request, this.insertRequest(dialog, to, request.method), done);
  }

  /** Makes room in the party's numbering for a request of the box's, and returns its CSeq. */
  insertRequest(dialog: Dialog, to: Party, method: string): number {
    // A party that has sent nothing yet may start from any CSeq, so the shift counts from nought there too.
    to.shift++;
    to.cseq++;
    if (method === "INVITE") to.inviteCseq = to.cseq;
    this.changed(dialog);
    return to.cseq;
  }

  private sendAs(dialog: Dialog, to: Party, errand: Errand, cseq: number, done?: Answered): void {
    const { callId } = dialog;
    const headers = (to.routes ? `Route: ${to.routes}\r\n` : "") + errand.headers;
    const request = { ...errand, uri: to.contact, from: to.peerAddress, to: to.address, callId, cseq, headers };
    const { trunk } = to;
    const proof: OwnRequest["proof"] =
      trunk === undefined
        ? undefined
        : {
            answer: (challenge, sent) => this.sender.trunkLinks.answer(trunk, challenge, sent),
            nextCseq: () => this.insertRequest(dialog, to, errand.method),
          };
    originate(this.sender, flowToParty(this.sender.transactions.network, to), { ...request, proof }, done);
  }

  private end(dialog: Dialog, ending: Ending): void {
    const { state } = dialog;
    if (state === "ended") return;
    dialog.state = "ended";
    const wasAcknowledged = !this.unacknowledged.delete(dialog);
    const key = this.setUpBy.get(dialog);
    this.setUpBy.delete(dialog);
    if (key && wasAcknowledged && ending.by !== "box") this.sender.transactions.clients.get(key)?.shortenWait();
    this.arm(dialog, PEER_GIVES_UP);
    if (state === "confirmed") for (const observer of this.observers) observer.ended?.(dialog, ending);
  }

  private expire(dialog: Dialog): void {
    if (dialog.state === "ended") this.forget(dialog);
    else if (this.unacknowledged.has(dialog)) this.hangUp(dialog, "the caller never acknowledged the answer");
    else this.hangUp(dialog, "it reached the longest time that the box tracks a call");
  }

  /** Tells the observers. */
  changed(dialog: Dialog): void {
    if (dialog.state === "confirmed") for (const observer of this.observers) observer.changed?.(dialog);
  }

  private armLifetime(dialog: Dialog): void {
    const age = Math.max(0, this.sender.transactions.timers.clock.wall() - dialog.answeredAt);
    this.arm(dialog, this.config.lifetime - age);
  }

  private arm(dialog: Dialog, delay: number): void {
    const alarm = this.alarms.get(dialog);
    if (alarm) this.sender.transactions.timers.arm(alarm, delay);
  }
}
