import type { Clock } from "../../base/timers.ts";
import type { Rights } from "../../guard/rights.ts";
import { timesDiverted } from "../../proxy/diversions.ts";
import type { Draft, Target } from "../../proxy/draft.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import { detached, escapedUser, unescaped } from "../../sip/text.ts";
import { parseUri } from "../../sip/uri.ts";
import type { Alerts } from "../alerts/alerts.ts";
import { isOpen } from "../hours/opening.ts";
import type { Services } from "../services.ts";
import { mailboxDialled } from "../voicemail/address.ts";
import { mailboxTarget, ownMailboxTarget } from "../voicemail/aiming.ts";
import { type Hunt, ring, ringIncoming, Status, type Surroundings, type Way } from "./hunt.ts";
import { CATCH_ALL, incomingNumberFinder } from "./incoming.ts";
import { type TrunkStanding, trunksFor, trunkTarget } from "./outgoing.ts";
import { isName, VOICEMAIL } from "./places.ts";

/** Aimed at a step of the hunt, or the status with which the hunt has ended. */
export type Aimed = "aimed" | number;

export type Direction = "incoming" | "outgoing";

/** Users' own call policies. */
export interface Policies {
  /** Undefined for a user who has none for this direction. */
  run(direction: Direction, user: string, call: { draft: Draft; around: Surroundings; way: Way }): Hunt | undefined;
}

const MAX_VISITS = 500;

const wayOf = ({ target, onBehalfOf }: Draft): Way => ({
  passed: [],
  diversions: target.diversions ?? [],
  payer: onBehalfOf,
});

function* ringOnly(target: Target | undefined): Hunt {
  return target ? yield { targets: [target], declineEnds: "request" } : Status.Unavailable;
}

/** Aims requests at whoever the owner's tables say is to ring. */
export class Router {
  /** A redirect starts a hunt within a hunt, so each request has a stack. */
  private readonly hunts = new WeakMap<Exchange, Hunt[]>();
  private readonly findIncoming: ReturnType<typeof incomingNumberFinder>;

  constructor(
    private readonly services: Services & { readonly alerts: Alerts },
    private readonly rights: Rights,
    private readonly standing: TrunkStanding,
    private readonly clock: Clock,
    private readonly policies: () => Policies | undefined,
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
    const around = this.surroundings(draft, phonesOf);
    const decided = this.byPolicy(draft, "outgoing", around);
    if (decided !== Status.Undecided) return decided;
    const hunt = this.huntFor(draft, around);
    const aimed = hunt && this.begin(draft, hunt);
    // An extension that leads nowhere is still no outside number.
    return aimed === Status.NotFound ? Status.Unavailable : (aimed ?? Status.NotFound);
  }

  /** Like `first`, by one user's call policy alone: the caller's for "outgoing", and that of the Request-URI for "incoming". */
  firstByPolicy(draft: Draft, direction: Direction, phonesOf: Surroundings["phonesOf"]): Aimed {
    return this.byPolicy(draft, direction, this.surroundings(draft, phonesOf));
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

  private surroundings(draft: Draft, phonesOf: Surroundings["phonesOf"]): Surroundings {
    const { exchange, message } = draft;
    const { services } = this;
    const replaces = message.header("replaces") !== undefined;
    const around: Surroundings = {
      services,
      phonesOf,
      outside: (number, shared) => this.outside(escapedUser(number), shared),
      mailbox: (user) => mailboxTarget(services, draft, user),
      policyOf: (user, way) => this.policies()?.run("incoming", user, { draft, around, way }),
      tried(user) {
        const name = services.accounts.find(user)?.name;
        if (name) exchange.tried = [...(exchange.tried ?? []), name];
      },
      say: (step) => exchange.rehearsal?.(step),
      replaces,
      mayForward: exchange.startsCall && !replaces,
      diverted: timesDiverted(message),
      visitsLeft: MAX_VISITS,
    };
    return around;
  }

  /** No policy stands between a phone and the emergency services. */
  private byPolicy(draft: Draft, direction: Direction, around: Surroundings): Aimed {
    const policies = this.policies();
    if (!policies || !around.mayForward) return Status.Undecided;
    const dialled = parseUri(draft.target.uri)?.user ?? "";
    const caller = draft.onBehalfOf === undefined ? draft.exchange.user : undefined;
    const user = direction === "incoming" ? unescaped(dialled) : caller;
    if (user === undefined || this.rights.reachesHelp(dialled)) return Status.Undecided;
    const hunt = policies.run(direction, user, { draft, around, way: wayOf(draft) });
    return hunt ? this.begin(draft, hunt) : Status.Undecided;
  }

  /** Undefined when the Request-URI names nothing here. */
  private huntFor(draft: Draft, around: Surroundings): Hunt | undefined {
    const { exchange, target, onBehalfOf } = draft;
    const { services } = this;
    const userPart = parseUri(target.uri)?.user ?? "";
    const name = unescaped(userPart);
    const isIncoming = around.mayForward && exchange.trunk !== undefined && onBehalfOf === undefined;
    const isExtension = this.rights.isExtension(userPart);
    const catchAll = isExtension ? undefined : services.incomingNumbers.find(CATCH_ALL);
    const incoming = isIncoming ? (this.findIncoming(userPart) ?? catchAll) : undefined;
    if (incoming) {
      const hours = services.openingHours.find(incoming.hours);
      const isClosed = hours !== undefined && !isOpen(hours, this.clock.wall(), services.settings.get("timezone"));
      if (isClosed && !incoming.closed) exchange.cause = "the call came outside the opening hours";
      return ringIncoming(around, incoming, detached(name.slice(0, 64)), !isClosed);
    }
    // What a caller dials is a name or nothing: it must not be read as a place such as "tel:…".
    if (!isExtension || name.includes(":")) return undefined;
    const mailbox = mailboxDialled(services, name);
    if (mailbox === undefined || isName(services, name)) return ring(around, name, wayOf(draft));
    return mailbox ? ring(around, VOICEMAIL + mailbox, wayOf(draft)) : ringOnly(ownMailboxTarget(services, draft));
  }

  private begin(draft: Draft, hunt: Hunt): Aimed {
    const aimed = this.advance(draft, hunt, 0);
    if (aimed === "aimed") this.hunts.set(draft.exchange, [...(this.hunts.get(draft.exchange) ?? []), hunt]);
    return aimed;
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
