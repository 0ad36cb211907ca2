import type { Edits } from "../sip/edits.ts";
import type { Flow } from "../transport/network.ts";
import type { Draft } from "./draft.ts";

/** The media relay, as the proxy sees it. `request` is always the draft of one branch, and `flow` the way that it takes. */
export interface Media {
  /** Whether two parties can hear each other only through the relay, whatever the script has asked for. */
  isNeeded(one: Flow, other: Flow): boolean;
  /** Before the guard has judged it, and again for each further address or retry. Returns `edits` with its own added. */
  request(request: Draft, flow: Flow, edits: Edits): Edits;
  /** Each response above 100 and each repeat of a 2xx, before it is passed on or its dialog noted. It adds to its edits. */
  response(request: Draft, response: Draft): void;
  /** The branch has its outcome, whatever that is. A 2xx may still come late. */
  ended(request: Draft): void;
}
