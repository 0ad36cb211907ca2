import type { Edits } from "../sip/edits.ts";
import type { Message } from "../sip/message.ts";
import { stampVia } from "../sip/via.ts";
import type { ServerTransaction } from "../transaction/server.ts";
import { replyFlow } from "../transport/flows.ts";
import { type Flow, isReliable } from "../transport/network.ts";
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
  /** The last outside number that the guard has judged for it. */
  charge: Charge | undefined;
  /** Whether the script has asked for a call record. A call with a trunk gets one anyway. */
  accounted = false;
  /** Set when nothing is really sent, as for `explain`: it takes each step in plain words. Nothing may count it. */
  rehearsal: ((step: string) => void) | undefined;
  /** Why the box gave the final response itself, where it has said. */
  cause: string | undefined;
  transaction: ServerTransaction | undefined;
  relay: Relay | undefined;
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
  /** In place of the configured timers; 0 for those. */
  fr = 0;
  frInvite = 0;

  constructor(
    readonly request: Message,
    readonly source: Flow,
    /** That of its server transaction, whether or not it gets one. */
    readonly key = "",
  ) {
    this.viaEdits = stampVia(undefined, request, source.remote, source.port, false);
    this.replyFlow = replyFlow(request, source);
  }

  /** Responses go to the port that the request came from, as if it had asked for that (RFC 3581). */
  forceRport(): void {
    this.viaEdits = stampVia(undefined, this.request, this.source.remote, this.source.port, true);
    if (!isReliable(this.source)) this.replyFlow = this.source;
  }

  /** Whether this is an INVITE outside any dialog. */
  get startsCall(): boolean {
    return this.request.method === "INVITE" && !this.request.toTag;
  }
}
