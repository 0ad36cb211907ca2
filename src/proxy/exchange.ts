import type { Edits } from "../sip/edits.ts";
import type { Message } from "../sip/message.ts";
import { stampVia } from "../sip/via.ts";
import type { ServerTransaction } from "../transaction/server.ts";
import type { Timing } from "../transaction/timing.ts";
import { replyFlow } from "../transport/flows.ts";
import { type Flow, isReliable } from "../transport/network.ts";
import type { ProxyConfig } from "./config.ts";
import type { Charge, DialogStep } from "./dialog.ts";
import type { DraftRoute, Target } from "./draft.ts";
import type { Relay } from "./relay.ts";

/** One request and all that follows from it. Every route of the script that runs for it shares this. */
export class Exchange {
  viaEdits: Edits;
  replyFlow: Flow;
  /** The account whose credentials the request carried. Only authentication sets it. */
  user: string | undefined;
  /** The trunk that sent it. */
  trunk: string | undefined;
  /** Whether the sender can only be reached over the flow that it used. */
  behindNat = false;
  /** The tracked dialog that it belongs to. */
  step: DialogStep | undefined;
  /** Whether the dialogs that it creates are to be tracked. */
  tracked = false;
  /** Whether the call's media is to go through the box, as the script has chosen. */
  relayMedia: "never" | "when needed" | "always" = "never";
  /** What a 6xx ends: the request (RFC 3261 §16.7), the branches that are ringing, or only its own branch. */
  declineEnds: "request" | "step" | "branch" = "request";
  /** The user part that was dialled, where the Request-URI came with another. */
  called: string | undefined;
  /** The users whom the owner's routing has tried for it, whether or not they had a phone. */
  tried: string[] | undefined;
  /** The last outside number that the guard has judged for it. */
  charge: Charge | undefined;
  /** Whether the script has asked for a call record. A call with a trunk gets one anyway. */
  accounted = false;
  /** Whether it has that record. */
  isRecorded = false;
  /** What the meter has counted for it: a call that tries a second trunk or address is still one call. */
  counted: [what: string, number: string][] | undefined;
  /** Whether its credentials answer a challenge that is too old. */
  hasStaleNonce = false;
  /** Set when nothing is really sent, as for `explain`: it takes each step in plain words. Nothing may count it. */
  rehearsal: ((step: string) => void) | undefined;
  /** Why the box gave the final response itself, where it has said. */
  cause: string | undefined;
  transaction: ServerTransaction | undefined;
  relay: Relay | undefined;
  /** Takes the responses, where they are not to go to a peer. */
  listener: ((response: string) => void) | undefined;
  /** Whether the box has made the request itself. */
  isOwn = false;
  /** Of the latest response that has gone. */
  lastStatus = 0;
  /** See pending.ts. */
  label = 0;
  /** In a CANCEL: the Reason lines to pass on in place of its own. */
  cancelReason: string | undefined;
  /** Whether a final response has gone. */
  isAnswered = false;
  /** What it has brought is on its way to the disk. A final reply waits for that. */
  saving: Promise<unknown> | undefined;
  /** Whether such a reply is waiting. */
  isHeld = false;

  flags = 0;
  /** Each name has a stack of values, the newest first. */
  avps: Map<string, (string | number)[]> | undefined;
  /** Lines for the responses that the box gives itself. */
  replyHeaders = "";
  /** Targets kept for later steps of a serial fork, best first. */
  laterTargets: readonly Target[] | undefined;
  onBranch: DraftRoute | undefined;
  onReply: DraftRoute | undefined;
  onFailure: DraftRoute | undefined;
  onBranchFailure: DraftRoute | undefined;
  /** In place of those of the box. */
  config: Readonly<ProxyConfig> | undefined;
  timing: Readonly<Timing> | undefined;
  private isRportForced = false;

  constructor(
    public request: Message,
    readonly source: Flow,
    /** That of its server transaction, whether or not it gets one. */
    readonly key = "",
  ) {
    this.viaEdits = stampVia(undefined, request, source.remote, source.port, false);
    this.replyFlow = replyFlow(request, source);
  }

  /** Responses go to the port that the request came from, as if it had asked for that (RFC 3581). */
  forceRport(): void {
    if (this.isOwn) return;
    this.isRportForced = true;
    this.viaEdits = stampVia(undefined, this.request, this.source.remote, this.source.port, true);
    if (!isReliable(this.source)) this.replyFlow = this.source;
    if (this.transaction) this.transaction.flow = this.replyFlow;
  }

  /** Takes an edited copy of the request, which must have the same top Via and identifiers, in its place. */
  replaceRequest(request: Message): void {
    this.request = request;
    this.viaEdits = stampVia(undefined, request, this.source.remote, this.source.port, this.isRportForced);
  }

  /** The key of the INVITE that this CANCEL or ACK is for. */
  get inviteKey(): string {
    return `INVITE${this.key.slice(this.key.indexOf(" "))}`;
  }

  /** Whose quota it counts against. A stolen password is one sender, however many addresses use it. */
  get sender(): string {
    return this.user ?? this.step?.from.user ?? this.trunk ?? this.source.remote.text;
  }

  /** Whether this is an INVITE outside any dialog. */
  get startsCall(): boolean {
    return this.request.method === "INVITE" && !this.request.toTag;
  }
}
