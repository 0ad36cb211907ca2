import type { Charge } from "../proxy/dialog.ts";
import type { Refusal } from "../proxy/gate.ts";
import { type Account, newAccount } from "../services/accounts/account.ts";
import { STOCK_SET } from "../services/dialplan/dialplan.ts";
import type { Location } from "../services/registrar/location.ts";
import { isName, OFFICE } from "../services/routing/places.ts";
import type { Services } from "../services/services.ts";
import { mailboxDialled } from "../services/voicemail/address.ts";
import { detached, unescaped } from "../sip/text.ts";
import type { Flow } from "../transport/network.ts";
import { rateFor } from "./limits/rates.ts";
import { internationalForm, isInCountries } from "./numbers/abroad.ts";
import { mayDial, NUMBER_CLASSES } from "./numbers/classes.ts";
import { type Classified, type Classifier, createClassifier } from "./numbers/classify.ts";
import { countryName } from "./numbers/country.ts";
import { normaliseDialled } from "./numbers/dialled.ts";
import { isEmergency } from "./numbers/emergency.ts";
import { type Home, homeIn } from "./numbers/home.ts";
import { forbidden, UNPROVED } from "./refusal.ts";
import type { GuardRules } from "./rules.ts";

/** It is only ever asked about numbers that the owner has put into the routing. */
const OFFICE_ACCOUNT: Account = { ...newAccount(OFFICE), groups: new Set(NUMBER_CLASSES) };

/** What a number is, and who may dial it. */
export class Rights {
  private classifier: Classifier | undefined;

  constructor(
    private readonly services: Services & Pick<GuardRules, "prefixes" | "rates">,
    private readonly location: Location,
  ) {
    const forget = (): void => {
      this.classifier = undefined;
    };
    services.settings.onChange(forget);
    services.prefixes.onChange(forget);
  }

  get home(): Home | undefined {
    return homeIn(this.services.settings);
  }

  /** Takes the user part of a URI as it is written. Undefined when that is not a number. */
  classify(userPart: string): Classified | undefined {
    const dialled = normaliseDialled(userPart);
    if (dialled === undefined) return undefined;
    const { settings } = this.services;
    this.classifier ??= createClassifier({
      country: settings.get("country") || undefined,
      areaCode: settings.get("area-code") || undefined,
      overrides: this.services.prefixes.list(),
    });
    return this.classifier(dialled);
  }

  isEmergency(userPart: string): boolean {
    const dialled = normaliseDialled(userPart);
    if (dialled === undefined) return false;
    const { settings, prefixes } = this.services;
    if (isEmergency(dialled, settings.get("country") || undefined)) return true;
    return prefixes.list().some((rule) => rule.class === "emergency") && this.classify(dialled)?.class === "emergency";
  }

  /** Whether dialling this ends at the emergency services, as it is or through the dial plan: 9 112. */
  reachesHelp(userPart: string): boolean {
    return this.isEmergency(userPart) || this.isEmergency(this.planned(userPart));
  }

  /** What the stock policy's dial plan makes of it. An extension stays as it is. */
  private planned(userPart: string): string {
    const { dialplan } = this.services;
    if (dialplan.rules.size === 0 || this.isExtension(userPart)) return userPart;
    return dialplan.translate(STOCK_SET, normaliseDialled(userPart) ?? unescaped(userPart))?.output ?? userPart;
  }

  isExtension(userPart: string): boolean {
    const name = unescaped(userPart);
    const { services, location } = this;
    return isName(services, name) || location.bindings(name).length > 0 || mailboxDialled(services, name) !== undefined;
  }

  /** What a call to this number is counted and billed as. */
  charge(user: string | undefined, number: Classified, trunk: string): Charge {
    const { rates, settings } = this.services;
    const isPriced = rates.size > 0 && number.class !== "emergency";
    const rate = isPriced
      ? rateFor(rates, internationalForm(this.behindPrefix(number), settings.get("country")))
      : undefined;
    const [perMinute, perCall] = [rate?.perMinute, rate?.perCall];
    return { user, number: detached(number.e164 ?? number.dialled), class: number.class, trunk, perMinute, perCall };
  }

  /** The number that is reached behind a carrier's prefix, or else the number itself. */
  private behindPrefix(number: Classified): Classified {
    if (number.e164 !== undefined) return number;
    const prefixes = this.services.prefixes.list().filter(({ prefix }) => number.dialled.startsWith(prefix));
    return (
      prefixes.map(({ prefix }) => this.classify(number.dialled.slice(prefix.length))).find((rest) => rest?.e164) ??
      number
    );
  }

  /** The outside number that a phone would reach by dialling this. Undefined for an extension. */
  outsideNumber(userPart: string): Classified | undefined {
    const dialled = this.isEmergency(userPart) ? userPart : this.planned(userPart);
    const alias = this.services.aliases.resolve(unescaped(dialled));
    if (alias) return alias.kind === "number" ? this.classify(alias.target) : undefined;
    return this.isExtension(dialled) ? undefined : this.classify(dialled);
  }

  /** The user who has registered from this address and port, with a password. It is enough for an emergency call. */
  knownPhone({ remote, port }: Flow, claimed: string): string | undefined {
    const users = this.location.at(remote, port).flatMap(({ user }) => user ?? []);
    return users.find((user) => user.toLowerCase() === claimed.toLowerCase()) ?? users[0];
  }

  account(user: string | undefined): Account | undefined {
    return user === OFFICE ? OFFICE_ACCOUNT : this.services.accounts.find(user ?? "");
  }

  /** Why this user may not dial this number, if that is so. */
  refusal(user: string | undefined, number: Classified): Refusal | undefined {
    const account = this.account(user);
    if (!account) return UNPROVED;
    if (number.class === "emergency") return undefined;
    if (account.locked) return forbidden(`${account.name} is locked for outside calls`);
    if (!mayDial(account.groups, number.class))
      return forbidden(`${account.name} may not call ${number.class} numbers`);
    const { settings } = this.services;
    const countries = settings.get("countries");
    if (countries.length === 0 || isInCountries(number, countries, settings.get("country"))) return undefined;
    return forbidden(
      `${number.country ? countryName(number.country) : number.dialled} is not among the allowed countries`,
    );
  }
}
