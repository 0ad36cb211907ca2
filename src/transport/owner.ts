import type { Flow, OnFailure, Receiver } from "./network.ts";

/** How a transport calls upwards. Neither call throws, so no fault above can leave a socket unread. */
export interface Owner {
  readonly receive: Receiver;
  /** Tells the sender, once the current call has returned. */
  fail(onFailure: OnFailure, reason: string): void;
  isKnown?(flow: Flow): boolean;
}
