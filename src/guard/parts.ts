import type { Log } from "../base/log.ts";
import type { Topology } from "../services/nat/topology.ts";
import type { Services } from "../services/services.ts";
import type { Meter } from "./limits/meter.ts";
import type { Recognition } from "./recognition.ts";
import type { Rights } from "./rights.ts";
import type { GuardRules } from "./rules.ts";
import type { Screen } from "./screening/screen.ts";
import type { Transfers } from "./transfers.ts";

/** What the guard's functions work with. */
export interface GuardParts {
  readonly services: Services & GuardRules;
  readonly recognition: Recognition;
  readonly rights: Rights;
  readonly transfers: Transfers;
  readonly screen: Screen;
  readonly meter: Meter;
  readonly topology: Topology;
  readonly log: Log;
}
