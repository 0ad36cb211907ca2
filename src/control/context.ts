import type { Bounds } from "../base/bounds.ts";
import type { Log } from "../base/log.ts";
import type { Elsewhere } from "../guard/limits/elsewhere.ts";
import type { Usage } from "../guard/limits/usage.ts";
import type { Rights } from "../guard/rights.ts";
import type { GuardRules } from "../guard/rules.ts";
import type { Box } from "../script/context.ts";
import type { Policy, ScriptFile } from "../script/load.ts";
import type { SavedScripts } from "../script/saved.ts";
import type { Access } from "../services/access/access.ts";
import type { Audit } from "../services/access/audit.ts";
import type { Accounting } from "../services/accounting/accounting.ts";
import type { Records } from "../services/accounting/records.ts";
import type { Alerts } from "../services/alerts/alerts.ts";
import type { Authenticator } from "../services/auth/authenticator.ts";
import type { ClickToDial } from "../services/calls/click-to-dial.ts";
import type { Cluster } from "../services/cluster/cluster.ts";
import type { Cpl } from "../services/cpl/cpl.ts";
import type { Helper } from "../services/firmware/helper.ts";
import type { MediaRelay } from "../services/media/relay.ts";
import type { Messaging } from "../services/messaging/messaging.ts";
import type { Optional, Stoppable } from "../services/optional.ts";
import type { Pair } from "../services/pair/pairing.ts";
import type { Location } from "../services/registrar/location.ts";
import type { Rows } from "../services/scripting/rows.ts";
import type { SelfService } from "../services/self-service/self-service.ts";
import type { Services } from "../services/services.ts";
import type { Trace } from "../services/trace/trace.ts";
import type { Links } from "../services/trunks/links.ts";
import type { Voicemail } from "../services/voicemail/voicemail.ts";
import type { Health } from "../store/health.ts";
import type { Membership } from "../store/membership.ts";

/** Each file is named within the data directory. */
export interface Backups {
  pathOf(file: string): string;
  create(): Promise<string>;
  /** Throws a Failure, with nothing changed, unless the box can start from it. A server then starts again. */
  restore(file: string): Promise<void>;
}

/** What operations can use whether or not a server is running. */
export interface Stored extends Services, GuardRules, Access, Messaging, SelfService {
  readonly location: Location;
  readonly rights: Rights;
  readonly alerts: Alerts;
  readonly usage: Usage;
  readonly elsewhere: Elsewhere;
  readonly records: Records;
  readonly audit: Audit;
  readonly rows: Rows;
  readonly health: Health;
  readonly bounds: Bounds;
  readonly log: Log;
  readonly backups: Backups;
  readonly pair: Pair;
  readonly membership: Membership;
  readonly scripts: SavedScripts;
  /** The one in use, or without a server the one that a start without -f would use. */
  readonly script: ScriptFile;
  /** The same, read anew, on which changes work and are never saved. */
  scratchCopy(): Promise<Stored>;
  /** The server. Without one, a stand-in that changes and sends nothing. */
  running(): Promise<Running>;
}

export interface Optionals extends Pick<Box, "presence" | "jabber" | "radius"> {
  readonly voicemail: Optional<Voicemail>;
  readonly cpl: Optional<Cpl>;
  readonly snmp: Optional<Stoppable>;
}

/** What they can use inside a server. */
export interface Running extends Stored, Box, Optionals {
  readonly accounting: Accounting;
  readonly authenticator: Authenticator;
  readonly trunkLinks: Links;
  readonly media: MediaRelay;
  readonly trace: Trace;
  readonly clickToDial: ClickToDial;
  cluster?: Cluster;
  /** Only on an image. */
  readonly helper: Helper | undefined;
  /** The latest lines, oldest first. */
  readonly recentLog: readonly string[];
  /** Says whether all its settings apply at once. */
  applyPolicy(policy: Policy): Promise<boolean>;
  /** By the clock that never steps. */
  readonly startedAt: number;
}
