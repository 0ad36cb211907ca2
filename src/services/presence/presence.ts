/** Knows what each user is doing, and sees that those who may know are told. */
import { type Bounds, WIDEST } from "../../base/bounds.ts";
import type { Core } from "../../proxy/core.ts";
import { localAddress } from "../../proxy/routes.ts";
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
import { Rows } from "./rows.ts";
import type { Ending, Subscription, Terms } from "./subscription.ts";
import { Subscriptions } from "./subscriptions.ts";

interface Needs extends Services {
  readonly core: Core;
  readonly location: Location;
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  readonly bounds?: Bounds;
}

export class Presence {
  readonly subscriptions: Subscriptions;
  readonly publications: Publications;
  /** For subscriptions, and again for publications. */
  readonly most: number;
  /** Only while the service is on. */
  private following: { readonly lamps: Lamps; stop(): void } | undefined;

  private constructor(readonly needs: Needs) {
    const { timers, transactions, signatures, advertised } = needs.core;
    const notifier = { timers, transactions, signatures, advertised, stateFor: this.stateFor.bind(this) };
    this.most = (needs.bounds ?? WIDEST).subscriptions;
    this.subscriptions = new Subscriptions(notifier, new Rows(needs, timers.clock, "subscription"), this.most);
    this.publications = new Publications(timers, new Rows(needs, timers.clock, "publication"), (user) =>
      this.stir(user),
    );
  }

  static async open(needs: Needs): Promise<Presence> {
    const presence = new Presence(needs);
    await presence.subscriptions.restore();
    await presence.publications.restore();
    const review = (): void => presence.review();
    needs.settings.onChange((key) => /^(presence|pickup)/.test(key) && review());
    for (const table of [needs.ringGroups, needs.waitingMessages]) table.onChange(review);
    needs.accounts.onChange(review);
    needs.accounts.onRevoked((user) => presence.revoke(user));
    review();
    return presence;
  }

  get isOn(): boolean {
    return this.needs.settings.get("presence") !== "off";
  }

  /** Why this watcher cannot have such a subscription, if that is so. */
  objection(watcher: string, { event, user }: Pick<Terms, "event" | "user">): Ending | undefined {
    if (!this.isOn) return "deactivated";
    if (!this.needs.accounts.find(user)) return "noresource";
    const may = event === "message-summary" ? watcher === user : isAllowed(this.needs, "presence", watcher, user);
    return may ? undefined : "rejected";
  }

  callsOf(user: string): Part[] {
    return this.following?.lamps.of(user) ?? [];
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
    if (event === "presence") return writePidf(entity, this.statusOf(user));
    if (event === "message-summary") return writeSummary(entity, needs.waitingMessages.find(user));
    const uri = `sip:${escapedUser(needs.settings.get("pickup-code") + user)}@${localAddress(needs.core, far.flow)}`;
    const key = isAllowed(needs, "pickup", owner, user) ? { uri, callId: pickupCallId(user) } : undefined;
    return writeDialogs(this.callsOf(user), key);
  }

  private stir(name: string): void {
    if (this.subscriptions.size === 0) return;
    for (const subscription of this.subscriptions.to(this.needs.accounts.find(name)?.name ?? "")) subscription.stir();
  }

  private revoke(user: string): void {
    for (const subscription of this.subscriptions.all()) if (subscription.owner === user) subscription.end("rejected");
    for (const publication of this.publications.of(user)) this.publications.remove(publication);
  }

  /** After a change by the owner. */
  private review(): void {
    if (this.isOn) this.following ??= this.follow();
    else {
      this.following?.stop();
      this.following = undefined;
      for (const publication of this.publications.all()) this.publications.remove(publication);
    }
    for (const subscription of this.subscriptions.all()) {
      const objection = this.objection(subscription.owner, subscription.terms);
      if (objection) subscription.end(objection);
      else subscription.stir();
    }
  }

  private follow(): Presence["following"] {
    const { core, location } = this.needs;
    const lamps = new Lamps(core.dialogs, (user) => this.stir(user));
    const stopLocation = location.onChange((aor) => this.stir(userPart(aor)));
    function stop(): void {
      lamps.close();
      stopLocation();
    }
    return { lamps, stop };
  }
}
