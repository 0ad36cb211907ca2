import { Failure } from "../../base/failure.ts";
import { isEmergency } from "../../guard/numbers/emergency.ts";
import type { Services } from "../services.ts";
import { acceptUri, plainNumber, quote, SIP_URI } from "../settings/values.ts";

/**
 * Where the owner sends calls: the name of a user, alias or ring group, `tel:` and an outside number, `voicemail:` and
 * a user, or a SIP URI. The kind is fixed when it is entered, so an extension that is removed never turns into an outside number.
 */
export type Place = string;

/** Stands for a user where the owner's own routing sends a call out. No user can have this name. */
export const OFFICE = "(office)";

export const VOICEMAIL = "voicemail:";

type Names = Pick<Services, "accounts" | "aliases" | "ringGroups">;

export function isName({ accounts, aliases, ringGroups }: Names, name: string): boolean {
  return (accounts.find(name) ?? ringGroups.find(name) ?? aliases.resolve(name)) !== undefined;
}

/** Fewer than five digits are taken for a mistyped extension, unless they are written as a tel: URI. */
export function acceptPlace(services: Services, given: string): Place {
  const text = given.trim();
  if (SIP_URI.test(text)) return acceptUri(text);
  if (isName(services, text)) return text;
  const [, mailbox] = /^voicemail(?:[: ] *(.*))?$/i.exec(text) ?? [];
  if (mailbox) return VOICEMAIL + services.accounts.get(mailbox).name;
  if (/^voicemail:?$/i.test(text)) throw new Failure("Say whose voicemail, such as voicemail:201");
  const number = plainNumber(text.replace(/^tel:/i, ""));
  if (number === undefined)
    throw new Failure(`${quote(text)} is not a user, an alias, a ring group, a number or a sip: URI`);
  if (isEmergency(number, services.settings.get("country") || undefined))
    throw new Failure("Calls cannot be sent on to an emergency number");
  if (number.length >= 5 || /^tel:/i.test(text)) return `tel:${number}`;
  throw new Failure(`There is no extension ${number}. For a number behind a trunk, write tel:${number}`);
}

/** As `acceptPlace`, where empty text or "none" is no place. */
export function acceptOptionalPlace(services: Services, given = ""): Place {
  return ["", "none", "off"].includes(given.trim()) ? "" : acceptPlace(services, given);
}

export const showPlace = (place: Place | undefined = ""): string => place.replace(/^tel:(?=.{7})/, "");

/** What sends calls to a name, in words. */
export function sendersTo({ incomingNumbers, ringGroups, forwards }: Services, name: string): string[] {
  const isAmong = (...places: (Place | undefined)[]): boolean =>
    places.some((place) => place?.replace(VOICEMAIL, "").toLowerCase() === name.toLowerCase());
  return [
    ...incomingNumbers
      .list()
      .filter(({ target, closed }) => isAmong(target, closed))
      .map(({ number }) => `the incoming number ${number}`),
    ...ringGroups
      .list()
      .filter(({ members, otherwise }) => isAmong(...members, otherwise))
      .map((group) => `the ring group ${group.name}`),
    ...forwards
      .list()
      .filter((each) => isAmong(each.always, each.busy, each["no-answer"], each.offline))
      .map(({ user }) => `the forwarding of ${user}`),
  ];
}
