import type { Usage } from "../guard/limits/usage.ts";
import type { GuardRules } from "../guard/rules.ts";
import type { Box } from "../script/context.ts";
import type { ScriptFile } from "../script/load.ts";
import type { Accounting } from "../services/accounting/accounting.ts";
import type { Records } from "../services/accounting/records.ts";
import type { Alerts } from "../services/alerts/alerts.ts";
import type { MediaRelay } from "../services/media/relay.ts";
import type { Location } from "../services/registrar/location.ts";
import type { Services } from "../services/services.ts";
import type { Links } from "../services/trunks/links.ts";

/** What operations can use whether or not a server is running. */
export interface Stored extends Services, GuardRules {
  readonly location: Location;
  readonly alerts: Alerts;
  readonly usage: Usage;
  readonly records: Records;
  /** Without a server, the stock policy. */
  readonly script: ScriptFile;
  /** The server. Without one, a stand-in that changes and sends nothing. */
  running(): Promise<Running>;
}

/** What they can use inside a server. */
export interface Running extends Stored, Box {
  readonly accounting: Accounting;
  readonly trunkLinks: Links;
  readonly media: MediaRelay;
  /** By the clock that never steps. */
  readonly startedAt: number;
}
