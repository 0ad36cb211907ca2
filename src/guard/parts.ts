import type { Log } from "../base/log.ts";
import type { Services } from "../services/services.ts";
import type { Recognition } from "./recognition.ts";
import type { Rights } from "./rights.ts";
import type { Transfers } from "./transfers.ts";

/** What the guard's functions work with. */
export interface GuardParts {
  readonly services: Services;
  readonly recognition: Recognition;
  readonly rights: Rights;
  readonly transfers: Transfers;
  readonly log: Log;
}
