/** Knows what each user is doing, and sees that those who may know are told. */
import type { Bounds } from "../../base/bounds.ts";
import type { Core } from "../../proxy/core.ts";
import type { Draft } from "../../proxy/draft.ts";
import { localAddress } from "../../proxy/routes.ts";
import type { Message } from "../../sip/message.ts";
import { escapedUser } from "../../sip/text.ts";
import type { Database } from "../../store/database.ts";
import type { WriteBehind } from "../../store/write-behind.ts";
import { userPart } from "../registrar/aor.ts";
import type { Location } from "../registrar/location.ts";
import type { Services } from "../services.ts";
import { isAllowed } from "./colleagues.ts";
import { writeDialogs } from "./dialog-info.ts";
import { Lamps, type Part } from "./lamps.ts";
import { writeSummary } from "./message-summary.ts";
import { pickupCallId } from "./pickup.ts";
import { type Status, writePidf } from "./pidf.ts";
import { Publications } from "./publications.ts";
import { type Answer, eventOf, publish, subscribe, subscriptionOf } from "./requests.ts";
import { Rows } from "./rows.ts";
import { CONTENT_TYPES, type Ending, type EventPackage, type Subscription, type Terms } from "./subscription.ts";
import { Subscriptions } from "./subscriptions.ts";

/** People who are no users, and who watch users and are watched by them. */
interface Strangers {
  /** The name under which the gateway knows the one whom a user part stands for. */
  contactNamed(name: string): string | undefined;
  /** What a user is doing may have changed. */
  stirred(user: string): void;
  /** The first time, the contact is asked. Undefined until that one has told this watcher. */
  statusFor(watcher: string, contact: string): Status | undefined;
}

interface Needs extends Services {
  readonly core: Core;
  readonly location: Location;
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  readonly bounds: Bounds;
  readonly jabber: { readonly current: Strangers | undefined };
}

const ABSENT: Status = { isOpen: false, activities: [], note: "" };

export class Presence {
  readonly subscriptions: Subscriptions;
  readonly publications: Publications;
  /** For subscriptions, and again for publications. */
  readonly most: number;
  private readonly lamps: Lamps;
  private readonly stopLocation: () => void;

  private constructor(readonly needs: Needs) {
    const { timers, transactions, signatures, advertised } = needs.core;
    const notifier = { timers, transactions, signatures, advertised, stateFor: this.stateFor.bind(this) };
    this.most = needs.bounds.subscriptions;
    this.subscriptions = new Subscriptions(notifier, new Rows(needs, timers.clock, "subscription"), this.most);
    this.publications = new Publications(timers, new Rows(needs, timers.clock, "publication"), (user) =>
      this.stir(user),
    );
    this.lamps = new Lamps(needs.core.dialogs, (user) => this.stir(user));
    this.stopLocation = needs.location.onChange((aor) => this.stir(userPart(aor)));
    needs.mailboxes.onChanged = (user) => this.stir(user);
  }

  static async open(needs: Needs): Promise<Presence> {
    const presence = new Presence(needs);
    await presence.subscriptions.restore();
    await presence.publications.restore();
    presence.review();
    return presence;
  }

  /** Every watcher is told that it is over. */
  stop(): void {
    this.lamps.close();
    this.stopLocation();
    this.needs.mailboxes.onChanged = undefined;
    for (const subscription of this.subscriptions.all()) subscription.end("deactivated");
    for (const publication of this.publications.all()) this.publications.remove(publication);
  }

  /** For the voicemail alone, it serves only the message lamp. */
  get events(): readonly EventPackage[] {
    const isWhole = this.needs.settings.get("presence") !== "off";
    return isWhole ? (Object.keys(CONTENT_TYPES) as EventPackage[]) : ["message-summary"];
  }

  /** Whether a SUBSCRIBE or PUBLISH is one that `answer` is for. */
  serves(request: Message): boolean {
    return (request.toTag ? subscriptionOf(this, request) : eventOf(this, request)) !== undefined;
  }

  answer(draft: Draft): Answer {
    return draft.message.method === "PUBLISH" ? publish(this, draft) : subscribe(this, draft);
  }

  /** Why this watcher cannot have such a subscription, if that is so. */
  objection(watcher: string, { event, user }: Pick<Terms, "event" | "user">): Ending | undefined {
    const { accounts, jabber } = this.needs;
    if (!this.events.includes(event)) return "deactivated";
    if (!accounts.find(user))
      return event === "presence" && jabber.current?.contactNamed(user) ? undefined : "noresource";
    const may = event === "message-summary" ? watcher === user : isAllowed(this.needs, "presence", watcher, user);
    return may ? undefined : "rejected";
  }

  callsOf(user: string): Part[] {
    return this.lamps.of(user);
  }

  /** The newest word of a phone that is open, or else the newest. Without any, a user who is registered is there. */
  statusOf(user: string): Status {
    const said = this.publications.of(user).map(({ published }) => published.status);
    const isRegistered = this.needs.location.bindings(user).length > 0;
    const status = said.findLast(({ isOpen }) => isOpen) ??
      said.at(-1) ?? { isOpen: isRegistered, activities: [], note: "" };
    if (!this.callsOf(user).some(({ dialog }) => dialog.state === "confirmed")) return status;
    return { ...status, activities: [...new Set(["on-the-phone", ...status.activities])] };
  }

  private stateFor({ owner, terms: { event, user, entity }, far }: Subscription): string {
    const { needs } = this;
    if (event === "message-summary") return writeSummary(needs, user, entity);
    if (!needs.accounts.find(user)) return writePidf(entity, needs.jabber.current?.statusFor(owner, user) ?? ABSENT);
    if (event === "presence") return writePidf(entity, this.statusOf(user));
    const uri = `sip:${escapedUser(needs.settings.get("pickup-code") + user)}@${localAddress(needs.core, far.flow)}`;
    const key = isAllowed(needs, "pickup", owner, user) ? { uri, callId: pickupCallId(user) } : undefined;
    return writeDialogs(this.callsOf(user), key);
  }

  /** `name` is a user or a stranger. */
  stir(name: string): void {
    const user = this.needs.accounts.find(name)?.name ?? name;
    for (const subscription of this.subscriptions.to(user)) subscription.stir();
    this.needs.jabber.current?.stirred(user);
  }

  revoke(user: string): void {
    for (const subscription of this.subscriptions.all()) if (subscription.owner === user) subscription.end("rejected");
    for (const publication of this.publications.of(user)) this.publications.remove(publication);
  }

  /** After a change by the owner. */
  review(): void {
    if (!this.events.includes("presence"))
      for (const publication of this.publications.all()) this.publications.remove(publication);
    for (const subscription of this.subscriptions.all()) {
      const objection = this.objection(subscription.owner, subscription.terms);
      if (objection) subscription.end(objection);
      else subscription.stir();
    }
  }
}
