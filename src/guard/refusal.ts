import type { Refusal } from "../proxy/gate.ts";

/** The cause is for the owner's eyes: the peer learns only that it may not. */
export function forbidden(cause: string): Refusal {
  return { status: 403, reason: "Forbidden", cause };
}

export const UNPROVED = forbidden("the caller has not proved to be a user");

export function busy(cause: string): Refusal {
  return { status: 503, reason: "No Line Free", cause };
}

export function badGateway(cause: string): Refusal {
  return { status: 502, reason: "Bad Gateway", cause };
}
