import type { Message } from "../sip/message.ts";
import { parseNameAddr } from "../sip/name-addr.ts";
import { Header } from "../sip/table.ts";
import { detached } from "../sip/text.ts";
import { parseUri } from "../sip/uri.ts";
import type { Flow } from "../transport/network.ts";
import type { Dialog, Party } from "./dialog.ts";
import { taggedTo } from "./dialog-translation.ts";
import type { Dialogs } from "./dialogs.ts";
import type { Draft } from "./draft.ts";

/** A branch that forks further on may ring in several places. Answers are not limited: each is a call to account for. */
const MAX_EARLY_DIALOGS = 16;
const MAX_DIALOGS = 64;

export function contactOf(message: Message): string | undefined {
  const uri = parseNameAddr(message.list(Header.Contact)[0] ?? "")?.uri;
  return uri && parseUri(uri) ? detached(uri) : undefined;
}

const reused = (known: string | undefined, text: string): string => (known === text ? known : detached(text));

/** The dialogs that the responses on one branch of an INVITE create (RFC 3261 §12.1). */
export class DialogSetup {
  private readonly byTag = new Map<string, Dialog>();
  private isAnswered = false;

  constructor(
    private readonly dialogs: Dialogs,
    private readonly request: Draft,
    private readonly sent: Message,
    private readonly flow: Flow,
    private readonly trunk: string | undefined,
  ) {}

  /** Whether more than one party has responded, so that another may yet answer. */
  get hasForked(): boolean {
    return this.byTag.size > 1;
  }

  /** Takes a 1xx or 2xx. Returns the dialog when this is the response that confirms it. */
  response(response: Message): Dialog | undefined {
    const { toTag, status } = response;
    const known = this.byTag.get(toTag);
    if (known?.answeredAt) return undefined;
    if (status < 200 && (known || !toTag || this.byTag.size >= MAX_EARLY_DIALOGS)) return undefined;
    if (this.byTag.size >= MAX_DIALOGS) return undefined;
    // Short of memory, only the first answer is tracked. A trunk's may each be billed.
    const isSpare = this.trunk === undefined && (status < 200 ? this.byTag.size > 0 : this.isAnswered);
    if (isSpare && !this.dialogs.quota.admits(this.request.exchange.sender, false)) return undefined;
    this.isAnswered ||= status >= 200;
    // §13.2.2.4: the 2xx sets the route set anew.
    const dialog = this.create(response, known);
    if (known) this.dialogs.forget(known);
    this.byTag.set(toTag, dialog);
    this.dialogs.add(dialog);
    if (status < 200) return undefined;
    this.dialogs.confirm(dialog);
    return dialog;
  }

  /** The branch is over, and with it every dialog that was not answered. */
  end(): void {
    for (const dialog of this.byTag.values()) if (!dialog.answeredAt) this.dialogs.forget(dialog);
  }

  private create(response: Message, early: Dialog | undefined): Dialog {
    const { message: invite, exchange, target } = this.request;
    const { sent } = this;
    const recorded = response.list(Header.RecordRoute);
    const downstream = recorded.slice(0, Math.max(0, recorded.length - sent.list(Header.RecordRoute).length));
    const caller: Party = early
      ? { ...early.caller, flow: exchange.replyFlow, behindNat: exchange.behindNat, shift: 0, inviteCseq: 0 }
      : this.callerOf(response);
    const callee: Party = {
      tag: early?.callee.tag ?? detached(response.toTag),
      address: reused(early?.callee.address, response.to),
      peerAddress: early?.callee.peerAddress ?? detached(sent.from),
      contact: contactOf(response) ?? detached(sent.target),
      routes: reused("", downstream.reverse().join(", ")),
      flow: this.flow,
      behindNat: target.behindNat,
      user: target.callee,
      trunk: this.trunk,
      cseq: early?.callee.cseq ?? sent.cseq,
      shift: early?.callee.shift ?? sent.cseq - invite.cseq,
      inviteCseq: sent.cseq,
    };
    const [id, callId] = [early?.id ?? this.dialogs.newId(), early?.callId ?? detached(invite.callId)];
    return { id, seat: -1, callId, caller, callee, state: "early", answeredAt: 0 };
  }

  private callerOf(response: Message): Party {
    const { message: invite, exchange } = this.request;
    return {
      tag: detached(invite.fromTag),
      address: detached(invite.from),
      peerAddress: detached(taggedTo(invite, response.toTag)),
      contact: contactOf(invite) ?? detached(invite.fromUri),
      routes: reused("", invite.list(Header.RecordRoute).join(", ")),
      flow: exchange.replyFlow,
      behindNat: exchange.behindNat,
      user: exchange.user,
      trunk: exchange.trunk,
      cseq: 0,
      shift: 0,
      inviteCseq: 0,
    };
  }
}
