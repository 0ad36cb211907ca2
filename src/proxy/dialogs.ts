import { WIDEST } from "../base/bounds.ts";
import { Quota } from "../base/quota.ts";
import type { Message } from "../sip/message.ts";
import { param, quoted, toWire } from "../sip/text.ts";
import type { ClientTransaction } from "../transaction/client.ts";
import { PEER_GIVES_UP } from "../transaction/timing.ts";
import type { Core } from "./core.ts";
import { comesFrom, type Dialog, type DialogStep, flowToParty, type Party } from "./dialog.ts";
import { contactOf } from "./dialog-setup.ts";
import { DialogTable, type Tracked } from "./dialog-table.ts";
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

const SUBSCRIBES = new Set(["REFER", "SUBSCRIBE", "NOTIFY"]);
const REFRESHES_TARGET = new Set(["INVITE", "UPDATE"]);

/** The calls that the box keeps track of. */
export class Dialogs {
  readonly quota: Quota;
  /** Unlike an observer, it also hears of early dialogs. */
  onState: ((dialog: Dialog, isLive: boolean) => void) | undefined;
  private readonly table: DialogTable;
  private readonly observers: DialogObserver[] = [];

  constructor(
    private readonly sender: Sender & Pick<Core, "trunkLinks">,
    private readonly config: Readonly<DialogConfig>,
    bounds = WIDEST,
  ) {
    this.quota = new Quota(bounds.dialogBytes);
    this.table = new DialogTable(sender.transactions.hash, this.quota, (tracked) => this.expire(tracked));
  }

  active(): Dialog[] {
    return this.table.all.values().flatMap(({ dialog }) => (dialog.state === "confirmed" ? dialog : []));
  }

  /** The early ones too. */
  live(): Dialog[] {
    return this.table.all.values().flatMap(({ dialog }) => (dialog.state === "ended" ? [] : dialog));
  }

  observe(observer: DialogObserver): void {
    this.observers.push(observer);
  }

  newId(): string {
    return this.sender.signatures.unique();
  }

  find(callId: string, tag: string, otherTag: string): Dialog | undefined {
    return this.table.find(callId, tag, otherTag);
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
    const dialog = this.table.all.size > 0 ? this.find(request.callId, request.fromTag, request.toTag) : undefined;
    if (!dialog) return undefined;
    const { caller, callee } = dialog;
    if (dialog.state === "ended" && !["BYE", "ACK", "NOTIFY"].includes(request.method)) return undefined;
    const fromCaller = caller.tag === callee.tag ? comesFrom(exchange, caller) : request.fromTag === caller.tag;
    const [from, to] = fromCaller ? [caller, callee] : [callee, caller];
    // The ACK of an INVITE that the box turned down itself.
    return request.method === "ACK" && request.cseq > to.inviteCseq ? undefined : { dialog, from, to };
  }

  /** An early dialog, or a confirmed one that has outlasted a restart. */
  add(dialog: Dialog): void {
    const tracked = this.table.add(dialog);
    this.onState?.(dialog, true);
    if (dialog.state !== "confirmed") return;
    tracked.mayBeNotified = true;
    this.armLifetime(tracked);
  }

  confirm(dialog: Dialog): void {
    const tracked = this.table.all.get(dialog);
    if (!tracked) return;
    dialog.state = "confirmed";
    dialog.answeredAt = this.sender.transactions.timers.clock.wall();
    tracked.awaitsAck = true;
    this.sender.transactions.timers.arm(tracked, PEER_GIVES_UP);
    this.onState?.(dialog, true);
    this.changed(dialog);
  }

  /** That transaction holds the whole request for 32 s, which a short call need not wait out. */
  answeredOn(dialog: Dialog, { key }: ClientTransaction): void {
    const tracked = this.table.all.get(dialog);
    if (tracked) tracked.setUpBy = key;
  }

  forget(dialog: Dialog): void {
    const tracked = this.table.all.get(dialog);
    if (!tracked) return;
    this.sender.transactions.timers.cancel(tracked);
    this.table.delete(tracked);
    this.onState?.(dialog, false);
  }

  /** A request of the dialog has been let through. */
  passed(exchange: Exchange, { dialog, from, to }: DialogStep): void {
    const { request } = exchange;
    const tracked = this.table.all.get(dialog);
    if (!tracked || !comesFrom(exchange, from)) return;
    if (request.method === "ACK") {
      if (tracked.awaitsAck && dialog.state === "confirmed") this.armLifetime(tracked);
      tracked.awaitsAck = false;
      return;
    }
    tracked.mayBeNotified ||= SUBSCRIBES.has(request.method);
    to.cseq = Math.max(to.cseq, translatedCseq(request, to));
    if (request.method === "INVITE") to.inviteCseq = translatedCseq(request, to);
    if (REFRESHES_TARGET.has(request.method)) {
      from.contact = contactOf(request) ?? from.contact;
      if (from.trunk === undefined)
        Object.assign(from, { flow: exchange.replyFlow, behindNat: from.behindNat || exchange.behindNat });
    }
    if (request.method === "BYE") this.end(tracked, { by: from === dialog.caller ? "caller" : "callee", cause: "" });
    else this.changed(dialog);
  }

  /** A request of the dialog got a 2xx. */
  accepted({ dialog, to }: DialogStep, response: Message): void {
    if (response.method === "BYE") this.closed(dialog);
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
    const tracked = this.table.all.get(dialog);
    if (!tracked || dialog.state !== "confirmed") return;
    const { caller, callee } = dialog;
    // RFC 3261 §15: a callee may not be able to take a BYE before it has had its ACK.
    if (tracked.awaitsAck) this.sendAs(dialog, callee, { method: "ACK", headers: "" }, callee.inviteCseq);
    for (const party of [callee, caller])
      this.send(dialog, party, {
        method: "BYE",
        headers: party.trunk === undefined ? `Reason: SIP;cause=200;text=${quoted(toWire(cause))}\r\n` : "",
      });
    this.end(tracked, { by: "box", cause });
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

  private end(tracked: Tracked, ending: Ending): void {
    const { dialog } = tracked;
    const { state } = dialog;
    if (state === "ended") return;
    dialog.state = "ended";
    this.onState?.(dialog, false);
    if (tracked.awaitsAck || ending.by === "box") tracked.setUpBy = undefined;
    const { clients, timers } = this.sender.transactions;
    if (tracked.setUpBy) clients.get(tracked.setUpBy)?.shortenWait();
    timers.arm(tracked, PEER_GIVES_UP);
    if (state === "confirmed") for (const observer of this.observers) observer.ended?.(dialog, ending);
  }

  /** Both ends know that the call is over. After an ordinary one, nothing more can come that would matter to either. */
  private closed(dialog: Dialog): void {
    const tracked = this.table.all.get(dialog);
    if (dialog.state !== "ended" || !tracked?.setUpBy || tracked.mayBeNotified) return;
    this.sender.transactions.clients.get(tracked.setUpBy)?.terminate();
    this.forget(dialog);
  }

  private expire({ dialog, awaitsAck }: Tracked): void {
    if (dialog.state === "ended") this.forget(dialog);
    else if (awaitsAck) this.hangUp(dialog, "the caller never acknowledged the answer");
    else this.hangUp(dialog, "it reached the longest time that the box tracks a call");
  }

  /** Tells the observers. */
  changed(dialog: Dialog): void {
    this.table.weigh(dialog);
    if (dialog.state === "confirmed") for (const observer of this.observers) observer.changed?.(dialog);
  }

  private armLifetime(tracked: Tracked): void {
    const { timers } = this.sender.transactions;
    timers.arm(tracked, this.config.lifetime - Math.max(0, timers.clock.wall() - tracked.dialog.answeredAt));
  }
}
