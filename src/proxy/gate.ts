import type { Message } from "../sip/message.ts";
import type { Reply } from "../sip/response.ts";
import type { Uri } from "../sip/uri.ts";
import type { Flow } from "../transport/network.ts";
import type { Dialog } from "./dialog.ts";
import type { Draft } from "./draft.ts";
import type { Exchange } from "./exchange.ts";

/** A request about to leave, after the script has run and the next hop is an address. */
export interface Departure {
  readonly draft: Draft;
  readonly flow: Flow;
  /** The trunk at the end of `flow`. */
  readonly trunk: string | undefined;
  readonly text: string;
}

/** A reply of the box's own, with what the owner is told about it. */
export interface Refusal extends Reply {
  /** In plain words that can follow "Refused: ". */
  readonly cause: string;
}

/** A redirect that the box follows itself, under the rights of the user who made it. */
export interface Redirect {
  readonly uris: readonly string[];
  readonly by: string;
}

/** Leave to send a request. */
export interface Passage {
  readonly text: string;
  /** Sees each response first. It may edit it, or put a reply or a redirect in the place of a failure. */
  screen?(response: Draft): Refusal | Redirect | undefined;
  /** Takes the status of a failure. Returns the ms after which the request is to be sent again, if it is. */
  again?(status: number): number | undefined;
  /** A 2xx has confirmed a dialog. */
  answered?(dialog: Dialog): void;
  /** The branch has its outcome. Called once, and after `answered` unless the answer comes late. */
  ended?(): void;
}

/** The guard, as the proxy sees it. No request leaves without `judge`, and no response reaches a trunk without `toTrunk`. */
export interface Gate {
  /** Before any other work. A message that is screened out gets no reply. */
  screensOut(message: Message, source: Flow): boolean;
  /** Whether an INVITE is an emergency call, or may be the call back after one. */
  isUrgent(invite: Message, source: Flow): boolean;
  trunkFrom(message: Message, source: Flow): string | undefined;
  /** `meant` chooses among trunks at one address. */
  trunkAt(flow: Flow, exchange?: Exchange, meant?: string): string | undefined;
  /** A next hop has turned out to be at these addresses. */
  resolved(uri: Uri, flows: readonly Flow[]): void;
  /** Before the script runs. A reply ends the request. */
  admit(draft: Draft): Refusal | undefined;
  judge(departure: Departure): Passage | Refusal;
  /** The response that the trunk may have in place of `text`. */
  toTrunk(text: string, trunk: string): string;
  /** Whether a response that has no transaction may be passed on. */
  mayReturn(response: Message, source: Flow, onward: Flow): boolean;
}
