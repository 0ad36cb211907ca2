import { isEmergency } from "./emergency.ts";
import { type Home, isDomestic, isFixedLine, isInArea, NANP } from "./home.ts";
import { lookUp, type ValidNumber } from "./library.ts";
import { startsWithPremiumShort } from "./short.ts";

/** Where a string of digits leads. */
export interface Reading {
  /** The digits in international form, whether or not such a number exists. */
  readonly e164: string;
  readonly number: ValidNumber | undefined;
}

/** Plans with a national prefix in which the area code is always dialled. */
const CLOSED_PLANS = ["BE", "CH", "FR"];

/** Plans whose service numbers (1800, 1900) start with 1 and take no national prefix. */
const SERVICES_UNDER_1 = ["AU", "IE", "IN"];

/** Anything longer is a whole number that lacks its prefix, which a forgiving provider would supply. */
const MAX_SUBSCRIBER_DIGITS = 8;

function reading(e164: string, fits: (number: ValidNumber) => boolean = () => true): Reading {
  const number = lookUp(e164);
  return { e164, number: number && fits(number) ? number : undefined };
}

/** In Ireland 1800 123 456 is toll-free, but 01800 123 456 rings a line in Dublin. */
function takesNationalPrefix(number: ValidNumber): boolean {
  return (
    number.callingCode === NANP || isFixedLine(number) || number.written() !== number.nsn || number.type === "MOBILE"
  );
}

function needsNoPrefix(number: ValidNumber, home: Home): boolean {
  if (!isDomestic(number, home)) return false;
  return number.written() === number.nsn || (home.country === "IN" && number.type !== "FIXED_LINE");
}

function mayBeSubscriberNumber(digits: string, home: Home): boolean {
  const { country } = home;
  if (home.nationalPrefix === "" || CLOSED_PLANS.includes(country) || digits.length > MAX_SUBSCRIBER_DIGITS)
    return false;
  // N11 are services, and 950 reaches a long-distance carrier.
  if (home.callingCode === NANP) return /^(?!950|\d11)[2-9]\d{6}$/.test(digits);
  // A leading 1 starts a service or a carrier's code, except in Germany, which keeps only 11 for them.
  if (!(country === "DE" ? /^(?!0|11)/ : /^[2-9]/).test(digits)) return false;
  const reachesHelp = [2, 3, 4, 5].some((length) => isEmergency(digits.slice(0, length), country));
  return !reachesHelp && !startsWithPremiumShort(digits, country);
}

function readWithoutPrefix(digits: string, home: Home): Reading | undefined {
  const e164 = `+${home.callingCode}${digits}`;
  if (home.nationalPrefix === "" || (home.callingCode === NANP && digits.length >= 10)) return reading(e164);
  const whole = reading(e164, (number) => needsNoPrefix(number, home));
  if (whole.number || (digits.startsWith("1") && SERVICES_UNDER_1.includes(home.country))) return whole;
  if (home.areaCode === undefined || !mayBeSubscriberNumber(digits, home)) return undefined;
  return reading(`+${home.callingCode}${home.areaCode}${digits}`, (number) => isInArea(number, home));
}

/** Reads a normalised number as the exchange at `home` would. Nothing is stripped, guessed or rewritten. */
export function read(dialled: string, home: Home | undefined): Reading | undefined {
  if (!/^\+?\d+$/.test(dialled)) return undefined;
  if (dialled.startsWith("+")) return reading(dialled);
  if (!home) return dialled.startsWith("00") ? reading(`+${dialled.slice(2)}`) : undefined;

  const exit = home.anyInternationalPrefix.exec(dialled)?.[0];
  if (exit !== undefined) {
    const rest = dialled.slice(exit.length);
    // No calling code starts with 0, which leaves room for India's toll-free 000800.
    if (rest.startsWith("0")) return reading(`+${home.callingCode}${dialled}`, (number) => needsNoPrefix(number, home));
    const selectsCarrier = exit !== "00" && exit !== (home.internationalPrefix ?? exit);
    return selectsCarrier ? undefined : reading(`+${rest}`);
  }
  if (home.nationalPrefix !== "" && dialled.startsWith(home.nationalPrefix)) {
    return reading(`+${home.callingCode}${dialled.slice(home.nationalPrefix.length)}`, takesNationalPrefix);
  }
  return readWithoutPrefix(dialled, home);
}

/** The digits that reach `e164` from `home`, if there are any that read back as the same number. */
export function nationalSpelling(e164: string, home: Home): string | undefined {
  const number = lookUp(e164);
  const spellings = home.internationalPrefix ? [home.internationalPrefix + e164.slice(1)] : [];
  if (number?.callingCode === home.callingCode) {
    spellings.unshift(home.callingCode === NANP ? e164.slice(1) : number.written());
  }
  return spellings.find((spelling) => read(spelling, home)?.number?.e164 === e164);
}

/** What a trunk may mean by these digits. Some leave out the + or the national prefix. */
export function meaningsOf(dialled: string, home: Home | undefined): string[] {
  const reading = read(dialled, home);
  const guesses = dialled.startsWith("+") ? [] : [`+${dialled}`, ...(home ? [`+${home.callingCode}${dialled}`] : [])];
  return [dialled, ...(reading ? [reading.e164] : []), ...guesses.filter((guess) => lookUp(guess))];
}
