import { countriesOf, type NumberType, numberingPlan, type ValidNumber } from "./library.ts";

const PREMIUM_TYPES: readonly NumberType[] = ["PREMIUM_RATE", "SHARED_COST", "PERSONAL_NUMBER", "PAGER"];
const ORDINARY_TYPES: readonly NumberType[] = ["FIXED_LINE", "MOBILE", "TOLL_FREE", "VOIP", "UAN"];

/** Costly ranges that libphonenumber takes for ordinary ones, or does not know. */
const OWN_RANGES: readonly (readonly [RegExp, string])[] = [
  [/^\+(870|881)/, "a satellite number"],
  [/^\+(808|878|882|883|888|979)/, "a number in a global range"],
  [/^\+1[2-9]\d\d5551212/, "a directory-enquiry service"],
  [/^\+1(?!8(00|33|44|55|66|77|88))[2-9]\d\d976\d{4}/, "a premium-rate number"],
  [/^\+(35170[78]|35860)/, "a charged service number"],
];

/** What the number is, in words, if it lies in one of our own premium ranges. */
export function ownPremiumRange(e164: string): string | undefined {
  return OWN_RANGES.find(([range]) => range.test(e164))?.[1];
}

export function isPremium(number: ValidNumber): boolean {
  return PREMIUM_TYPES.includes(number.type) || ownPremiumRange(number.e164) !== undefined;
}

interface Ranges {
  readonly premium: RegExp;
  readonly ordinary: RegExp;
  readonly nationalPrefix: string;
}

/** At most one entry for each calling code. */
const rangesByCode = new Map<string, Ranges>();

function rangesOf(callingCode: string): Ranges {
  let ranges = rangesByCode.get(callingCode);
  if (!ranges) {
    const plans = countriesOf(callingCode).map(numberingPlan);
    const startOf = (types: readonly NumberType[]) => {
      const patterns = plans.flatMap((plan) => types.flatMap((type) => plan.type(type)?.pattern() || []));
      return new RegExp(`^(?:${[...new Set(patterns)].join("|") || "(?!)"})`);
    };
    const nationalPrefix = plans[0]?.nationalPrefix() || "0";
    ranges = { premium: startOf(PREMIUM_TYPES), ordinary: startOf(ORDINARY_TYPES), nationalPrefix };
    rangesByCode.set(callingCode, ranges);
  }
  return ranges;
}

/** Whether a number starts with a whole premium number, or with three digits that lead to nothing else. */
function startsPremium(nsn: string, { premium, ordinary }: Ranges): boolean {
  if (premium.test(nsn)) return true;
  if (nsn.length < 3) return false;
  const completions = Array.from("0123456789", (digit) => `${nsn.slice(0, 3)}${digit}`.padEnd(15, "5"));
  return completions.some((number) => premium.test(number)) && !completions.some((number) => ordinary.test(number));
}

/**
 * For a number that is not valid. It may still connect: networks ignore surplus digits, some forgive a national
 * prefix after the calling code, and ranges open before libphonenumber hears of them.
 */
export function inPremiumRange(e164: string): boolean {
  if (ownPremiumRange(e164)) return true;
  const callingCode = [2, 3, 4].map((end) => e164.slice(1, end)).find((code) => countriesOf(code).length > 0);
  if (!callingCode) return false;
  const ranges = rangesOf(callingCode);
  const nsn = e164.slice(1 + callingCode.length);
  const repaired = nsn.startsWith(ranges.nationalPrefix) ? nsn.slice(ranges.nationalPrefix.length) : nsn;
  return startsPremium(nsn, ranges) || (repaired !== nsn && startsPremium(repaired, ranges));
}
