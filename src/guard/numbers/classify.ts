import type { NumberClass } from "./classes.ts";
import { countryName, isCountry } from "./country.ts";
import { normaliseDialled } from "./dialled.ts";
import { isEmergency } from "./emergency.ts";
import { type Home, homeOf, isDomestic, isInArea } from "./home.ts";
import type { NumberType, ValidNumber } from "./library.ts";
import { findOverride, normaliseOverrides, type Override } from "./overrides.ts";
import { inPremiumRange, isPremium, ownPremiumRange } from "./premium.ts";
import { shortNumber, startsWithPremiumShort } from "./short.ts";
import { type Reading, read } from "./spelling.ts";

export type { Override };

export interface ClassifierOptions {
  readonly country?: string;
  readonly areaCode?: string;
  readonly overrides?: readonly Override[];
}

export interface Classified {
  readonly dialled: string;
  readonly class: NumberClass;
  /** Only for a full number that exists in its country's plan. */
  readonly e164?: string;
  readonly country?: string;
  /** What the number is, in words that can follow "is": "a mobile number in Germany". */
  readonly reason: string;
}

export type Classifier = (dialled: string) => Classified;

type Verdict = Omit<Classified, "dialled">;

const TYPE_NAMES: Readonly<Record<NumberType, string>> = {
  FIXED_LINE: "a fixed line",
  FIXED_LINE_OR_MOBILE: "a fixed or mobile number",
  MOBILE: "a mobile number",
  PAGER: "a pager number",
  PERSONAL_NUMBER: "a personal number",
  PREMIUM_RATE: "a premium-rate number",
  SHARED_COST: "a shared-cost number",
  TOLL_FREE: "a toll-free number",
  UAN: "a non-geographic number",
  VOICEMAIL: "a mobile voicemail number",
  VOIP: "an internet telephone number",
};

function classOf(number: ValidNumber, home: Home | undefined): NumberClass {
  if (isPremium(number)) return "premium";
  if (!home || !isDomestic(number, home)) return "international";
  if (number.type === "TOLL_FREE" || isInArea(number, home)) return "local";
  return number.type === "MOBILE" || number.type === "VOICEMAIL" ? "mobile" : "national";
}

function judgeValid(number: ValidNumber, home: Home | undefined): Verdict {
  const verdict = { class: classOf(number, home), e164: number.e164 };
  const what = ownPremiumRange(number.e164) ?? TYPE_NAMES[number.type];
  const country = home && isDomestic(number, home) ? home.country : number.country;
  if (country === undefined) return { ...verdict, reason: what };
  const where = home && isInArea(number, home) ? "the box's own area" : countryName(country);
  return { ...verdict, country, reason: `${what} in ${where}` };
}

function startsPremium(dialled: string, home: Home | undefined): boolean {
  // A # ends the number on many gateways, and what follows it or a * is not part of the destination.
  const digits = dialled.replace(/[*#].*/, "");
  const e164 = read(digits, home)?.e164;
  if (e164 !== undefined && inPremiumRange(e164)) return true;
  return home !== undefined && startsWithPremiumShort(digits, home.country);
}

function whyUnknown(dialled: string, reading: Reading | undefined, home: Home | undefined): string {
  if (/[*#]/.test(dialled)) return "a service code, or a number with one";
  if (reading) return "not a valid number, or one behind a carrier's prefix";
  if (!home) return "a number that cannot be classified until you set the country";
  const hint = home.areaCode === undefined ? " (to dial local numbers without it, set the area code)" : "";
  return `a service code, a carrier's prefix or a number without its area code${hint}`;
}

function judge(dialled: string, reading: Reading | undefined, home: Home | undefined): Verdict {
  if (reading?.number) return judgeValid(reading.number, home);
  if (startsPremium(dialled, home)) {
    return { class: "premium", reason: (reading && ownPremiumRange(reading.e164)) ?? "a number in a premium range" };
  }
  return { class: "unknown", reason: whyUnknown(dialled, reading, home) };
}

/** Allowing a carrier's prefix must not open the expensive numbers that can be dialled behind it. */
function dearerBehind(override: Override, dialled: string, home: Home | undefined): Verdict | undefined {
  if (!dialled.startsWith(override.prefix) || override.class === "premium") return undefined;
  const rest = dialled.slice(override.prefix.length);
  const behind = judge(rest, read(rest, home), home);
  if (behind.class !== "premium" && behind.class !== "international") return undefined;
  return { class: behind.class, country: behind.country, reason: `${behind.reason}, behind ${override.prefix}` };
}

export function createClassifier(options: ClassifierOptions = {}): Classifier {
  const country = options.country && isCountry(options.country) ? options.country.toUpperCase() : undefined;
  const overrides = normaliseOverrides(options.overrides ?? []);
  let home: Home | undefined;

  function classify(dialled: string): Verdict {
    if (isEmergency(dialled, country)) return { class: "emergency", country, reason: "an emergency number" };
    if (country) home ??= homeOf(country, options.areaCode);

    const short = country ? shortNumber(dialled, country) : undefined;
    const reading = short ? undefined : read(dialled, home);
    const verdict = short ? { class: short.class, country, reason: short.what } : judge(dialled, reading, home);

    const override = findOverride(overrides, dialled, reading, home);
    if (!override) return verdict;
    const dearer = verdict.class === "unknown" ? dearerBehind(override, dialled, home) : undefined;
    const reason = `a number that the administrator's rule for ${override.prefix} makes ${override.class}`;
    return dearer ?? { ...verdict, class: override.class, reason };
  }

  return (given) => {
    const dialled = normaliseDialled(given);
    if (dialled === undefined) return { dialled: given, class: "unknown", reason: "not a telephone number" };
    return { dialled, ...classify(dialled) };
  };
}
