import type { Box } from "../script/context.ts";
import type { ScriptFile } from "../script/load.ts";
import type { Location } from "../services/registrar/location.ts";
import type { Services } from "../services/services.ts";

/** What operations can use whether or not a server is running. */
export interface Stored extends Services {
  readonly location: Location;
  /** Without a server, the stock policy. */
  readonly script: ScriptFile;
}

/** What they can use inside a server. */
export interface Running extends Stored, Box {
  /** By the clock that never steps. */
  readonly startedAt: number;
}
