import { numberingPlan, type ValidNumber } from "./library.ts";

/** How numbers are dialled where the box stands. */
export interface Home {
  readonly country: string;
  readonly callingCode: string;
  /** Empty where the plan has none. */
  readonly nationalPrefix: string;
  /** Absent where every international prefix names a carrier. */
  readonly internationalPrefix: string | undefined;
  /** Matches that prefix, and those that also select a carrier. */
  readonly anyInternationalPrefix: RegExp;
  /** As it stands after the calling code. */
  readonly areaCode: string | undefined;
}

/** The calling code of the North American Numbering Plan. */
export const NANP = "1";

/** At most one entry for each country. */
const plans = new Map<string, Home>();

function readPlan(country: string): Home {
  const plan = numberingPlan(country);
  const pattern = plan.IDDPrefix();
  // libphonenumber marks the wait for a second dial tone with "~", and gives Hong Kong 00, which is only how its
  // carriers' prefixes begin.
  const preferred = country === "HK" ? "001" : (plan.defaultIDDPrefix() || pattern).replace("~", "");
  return {
    country,
    callingCode: plan.callingCode(),
    nationalPrefix: plan.nationalPrefix() || "",
    internationalPrefix: /^\d+$/.test(preferred) ? preferred : undefined,
    anyInternationalPrefix: new RegExp(`^(?:${pattern})`),
    areaCode: undefined,
  };
}

/** People give an area code with or without its zero, which in Italy is part of the number. */
function significantAreaCode(typed: string, { country, nationalPrefix }: Home): string | undefined {
  const digits = typed.replace(/\D/g, "");
  if (digits === "") return undefined;
  if (country === "IT") return digits.replace(/^0?/, "0");
  return (
    (nationalPrefix.startsWith("0") ? digits.replace(new RegExp(`^(${nationalPrefix}|0)`), "") : digits) || undefined
  );
}

/** `country` is an upper-case code for which `isCountry` holds. */
export function homeOf(country: string, areaCode = ""): Home {
  const plan = plans.get(country) ?? readPlan(country);
  plans.set(country, plan);
  return areaCode === "" ? plan : { ...plan, areaCode: significantAreaCode(areaCode, plan) };
}

/** Undefined until the country is set. */
export function homeIn(settings: { get(key: "country" | "area-code"): string }): Home | undefined {
  return settings.get("country") ? homeOf(settings.get("country"), settings.get("area-code")) : undefined;
}

export function isFixedLine({ type }: ValidNumber): boolean {
  return type === "FIXED_LINE" || type === "FIXED_LINE_OR_MOBILE";
}

/** Countries that share a calling code share its toll-free numbers, which libphonenumber gives to the largest. */
export function isDomestic(number: ValidNumber, home: Home): boolean {
  return number.country === home.country || (number.type === "TOLL_FREE" && number.callingCode === home.callingCode);
}

export function isInArea(number: ValidNumber, home: Home): boolean {
  const { areaCode } = home;
  return areaCode !== undefined && isDomestic(number, home) && isFixedLine(number) && number.nsn.startsWith(areaCode);
}
