import type { Clock } from "../../base/timers.ts";
import type { Rights } from "../../guard/rights.ts";
import { timesDiverted } from "../../proxy/diversions.ts";
import type { Draft, Target } from "../../proxy/draft.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import { detached, escapedUser, unescaped } from "../../sip/text.ts";
import { parseUri } from "../../sip/uri.ts";
import { isOpen } from "../hours/opening.ts";
import type { Services } from "../services.ts";
import { type Hunt, ring, ringIncoming, Status, type Surroundings } from "./hunt.ts";
import { CATCH_ALL, incomingNumberFinder } from "./incoming.ts";
import { type TrunkStanding, trunksFor, trunkTarget } from "./outgoing.ts";

/** Aimed at a step of the hunt, or the status with which the hunt has ended. */
export type Aimed = "aimed" | number;

const MAX_VISITS = 500;

/** Aims requests at whoever the owner's tables say is to ring. */
export class Router {
  /** A redirect starts a hunt within a hunt, so each request has a stack. */
  private readonly hunts = new WeakMap<Exchange, Hunt[]>();
  private readonly findIncoming: ReturnType<typeof incomingNumberFinder>;

  constructor(
    private readonly services: Services,
    private readonly rights: Rights,
    private readonly standing: TrunkStanding,
    private readonly clock: Clock,
  ) {
    this.findIncoming = incomingNumberFinder(services);
  }

  /** The trunks for a number, as one target. Undefined when there is none. */
  outside(userPart: string, shared: Omit<Target, "uri">, only?: string): Target | undefined {
    const number = this.rights.classify(userPart);
    const trunks =
      only === undefined
        ? trunksFor(this.services, this.standing, number)
        : [this.services.trunks.find(only) ?? []].flat();
    return trunkTarget(trunks, userPart, { ...shared, isUrgent: number?.class === "emergency" });
  }

  /** The first step for the Request-URI. `phonesOf` looks a name up in the location table. */
  first(draft: Draft, phonesOf: Surroundings["phonesOf"]): Aimed {
    const { exchange, message, target, onBehalfOf } = draft;
    const userPart = parseUri(target.uri)?.user ?? "";
    const name = unescaped(userPart);
    const replaces = message.header("replaces") !== undefined;
    const around: Surroundings = {
      services: this.services,
      phonesOf,
      outside: (number, shared) => this.outside(escapedUser(number), shared),
      say: (step) => exchange.rehearsal?.(step),
      replaces,
      mayForward: exchange.startsCall && !replaces,
      diverted: timesDiverted(message),
      visitsLeft: MAX_VISITS,
    };
    const isIncoming = around.mayForward && exchange.trunk !== undefined && onBehalfOf === undefined;
    const isExtension = this.rights.isExtension(userPart);
    const catchAll = isExtension ? undefined : this.services.incomingNumbers.find(CATCH_ALL);
    const incoming = isIncoming ? (this.findIncoming(userPart) ?? catchAll) : undefined;
    // What a caller dials is a name or nothing: it must not be read as a place such as "tel:…".
    if (!incoming && (!isExtension || name.includes(":"))) return Status.NotFound;
    const hours = incoming && this.services.openingHours.find(incoming.hours);
    const isClosed = hours !== undefined && !isOpen(hours, this.clock.wall(), this.services.settings.get("timezone"));
    if (isClosed && !incoming?.closed) exchange.cause = "the call came outside the opening hours";
    const hunt = incoming
      ? ringIncoming(around, incoming, detached(name.slice(0, 64)), !isClosed)
      : ring(around, name, { passed: [], diversions: target.diversions ?? [], payer: onBehalfOf });
    const aimed = this.advance(draft, hunt, 0);
    if (aimed === "aimed") this.hunts.set(exchange, [...(this.hunts.get(exchange) ?? []), hunt]);
    // An extension that leads nowhere is still no outside number.
    return aimed === Status.NotFound ? Status.Unavailable : aimed;
  }

  /** The step that follows one which failed with `status`. Says whether there is one. */
  next(draft: Draft, status: number): boolean {
    const hunts = this.hunts.get(draft.exchange) ?? [];
    for (let hunt = hunts.at(-1); hunt; hunt = hunts.at(-1)) {
      if (this.advance(draft, hunt, status) === "aimed") return true;
      hunts.pop();
    }
    return false;
  }

  private advance(draft: Draft, hunt: Hunt, status: number): Aimed {
    const { done, value } = hunt.next(status);
    if (done) return value;
    const [first = draft.target, ...others] = value.targets;
    draft.target = first;
    draft.branches = [...draft.branches, ...others];
    draft.exchange.declineEnds = value.declineEnds;
    return "aimed";
  }
}
