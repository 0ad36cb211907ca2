import type { Edits } from "../sip/edits.ts";
import type { Message } from "../sip/message.ts";
import type { Reply } from "../sip/response.ts";
import { parseUri } from "../sip/uri.ts";
import type { Flow, Listener } from "../transport/network.ts";
import type { Branch } from "./branch.ts";
import type { Exchange } from "./exchange.ts";

export interface Diversion {
  /** The user, ring group or number that was called. */
  readonly from: string;
  readonly reason: "unconditional" | "user-busy" | "no-answer" | "unavailable" | "time-of-day" | "deflection";
}

/** One place to which a request may be sent (RFC 3261 §16.5). */
export interface Target {
  readonly uri: string;
  /** A URI to send to in place of `uri`: the script's $du. */
  readonly nextHop?: string | undefined;
  /** Route values to put first, such as a binding's Path. */
  readonly path?: string | undefined;
  /** The way there, where it is already known. */
  readonly flow?: Flow | undefined;
  /** The listener to send from, where the choice is free. */
  readonly near?: Listener | undefined;
  readonly q?: number | undefined;
  /** The script's branch flags. */
  readonly flags?: number | undefined;
  /** Whether it came from the location table, where phones write. */
  readonly isBinding?: boolean | undefined;
  /** The user whose binding this is. */
  readonly callee?: string | undefined;
  /** The binding's id and +sip.instance, and the further flows that its phone has registered. */
  readonly ruid?: number | undefined;
  readonly instance?: string | undefined;
  readonly otherFlows?: readonly Target[] | undefined;
  /** Whether its phone can only be reached over `flow`. */
  readonly behindNat?: boolean | undefined;
  /** The user whose rights apply to this target alone, such as one who forwards calls to it. */
  readonly onBehalfOf?: string | undefined;
  /** The number that the owner's own routing names here. It needs no user's rights, and no other number may take its place. */
  readonly ownersNumber?: string | undefined;
  /** How the call came to be sent here, the latest step first (RFC 5806). */
  readonly diversions?: readonly Diversion[] | undefined;
  /** How long it may ring, in ms. */
  readonly ringTime?: number | undefined;
  /** The name of the trunk that it was chosen for, which tells apart trunks at one address. */
  readonly trunk?: string | undefined;
  /** What to try instead when the next hop is silent, cannot be reached or fails with a 5xx. */
  readonly fallback?: Target | undefined;
  /** Whether `fallback` follows any failure at all. */
  readonly isUrgent?: boolean | undefined;
  /** Nothing is sent: its branch ends with this at once. */
  readonly reply?: Reply | undefined;
  /** Takes the Contacts of a redirect from a peer that is no trunk. The branch then fails, and nobody else sees them. */
  readonly onRedirect?: ((uris: readonly string[]) => void) | undefined;
}

/** A message on its way through the box, with what one run of the script has decided about it. */
export class Draft {
  target: Target;
  /** Further targets for the next relay. */
  branches: readonly Target[] = NO_TARGETS;
  /** A target that has been relayed or moved to `branches`, and is not to be used again. */
  spent: Target | undefined;
  /** Parameters for our Record-Route; undefined to add none. */
  recordRoute: string | undefined;
  /** Parameters that wait for the script to ask for a Record-Route. */
  earlyRouteParams = "";
  /** What Max-Forwards is to say, where the script has chosen. */
  maxForwards: number | undefined;
  /** The user who sent the call this way by a redirect or a transfer, and whose rights apply in place of the caller's. */
  onBehalfOf: string | undefined;
  /** Set while the box follows a redirect: a reply then ends this attempt only, not the whole request. */
  isDetour = false;
  /** The branch that this is the request or a response of, or whose failure a route is looking at. */
  branch: Branch | undefined;
  /** In place of the box's address in its Record-Route. */
  routeAddress: string | undefined;

  constructor(
    public message: Message,
    readonly source: Flow,
    readonly exchange: Exchange,
    public edits: Edits,
  ) {
    this.target = { uri: message.status ? "" : message.target };
  }

  /** The same request for one target, free to take edits of its own. */
  toward(target: Target): Draft {
    const copy = new Draft(this.message, this.source, this.exchange, this.edits);
    copy.target = target;
    copy.recordRoute = this.recordRoute;
    copy.earlyRouteParams = this.earlyRouteParams;
    copy.routeAddress = this.routeAddress;
    copy.maxForwards = this.maxForwards;
    copy.onBehalfOf = target.onBehalfOf ?? this.onBehalfOf;
    return copy;
  }

  /** What was known about the old host does not hold for a new one. */
  setUri(uri: string): void {
    const { target } = this;
    const [before, after] = [parseUri(target.uri), parseUri(uri)];
    const sameHost = before?.host === after?.host && before?.port === after?.port;
    // The other trunks would get the number as it was.
    this.target = sameHost
      ? { ...target, uri, fallback: undefined }
      : { ...target, uri, fallback: undefined, flow: undefined, isBinding: false, callee: undefined, trunk: undefined };
  }

  /** Changes the target without making one that is spent worth another try. */
  amend(changes: Partial<Target>): void {
    const wasSpent = this.spent === this.target;
    this.target = { ...this.target, ...changes };
    if (wasSpent) this.spent = this.target;
  }

  get untried(): readonly Target[] {
    return this.spent === this.target ? this.branches : [this.target, ...this.branches];
  }

  /** The targets that have not been tried. Each is handed out once. */
  takeTargets(): readonly Target[] {
    const targets = this.untried;
    this.spent = this.target;
    this.branches = NO_TARGETS;
    return targets;
  }
}

const NO_TARGETS: readonly Target[] = [];

export type Ending = "done" | "dropped";

/** A route of the script. Only a request or failure route may give a promise, and only when it has to wait. */
export type DraftRoute = (draft: Draft) => Ending | Promise<Ending>;
