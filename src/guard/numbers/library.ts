import type * as Core from "libphonenumber-js/core";
import type * as Max from "libphonenumber-js/max";

export type NumberType = NonNullable<Max.NumberType>;

/** libphonenumber-js leaves some of these accessors out of its declarations; the tests reach every one. */
export interface NumberingPlan extends Max.NumberingPlan {
  callingCode(): string;
  nationalPrefix(): string | 0 | undefined;
  type(type: NumberType): { pattern(): string } | undefined;
}

/** A number that exists in its country's plan. */
export interface ValidNumber {
  readonly e164: string;
  readonly callingCode: string;
  /** The national significant number: what follows the calling code. */
  readonly nsn: string;
  /** Absent for global ranges. */
  readonly country: string | undefined;
  readonly type: NumberType;
  /** The digits as the country writes them, with the national prefix where it takes one. */
  written(): string;
}

let loaded: typeof Max | undefined;

/** Loaded at first use, so that a box pays for the metadata only once it classifies a full number. */
function library(): typeof Max {
  loaded ??= require("libphonenumber-js/max") as typeof Max;
  return loaded;
}

export function numberingPlan(country: string): NumberingPlan {
  // The CommonJS build of /max, which is made of these two, does not export Metadata.
  const { Metadata } = require("libphonenumber-js/core") as typeof Core;
  const metadata = new Metadata(require("libphonenumber-js/max/metadata"));
  metadata.selectNumberingPlan(country as Max.CountryCode);
  return metadata.numberingPlan as NumberingPlan;
}

let countriesByCode: Map<string, string[]> | undefined;

/** The countries that share a calling code; none if it is a global code or not a code. */
export function countriesOf(callingCode: string): readonly string[] {
  countriesByCode ??= Map.groupBy(library().getCountries(), (country) => library().getCountryCallingCode(country));
  return countriesByCode.get(callingCode) ?? [];
}

let latest: { e164: string; number: ValidNumber | undefined } | undefined;

/** One call asks about its number several times in a row: to route it, to judge it and to write it. */
export function lookUp(e164: string): ValidNumber | undefined {
  if (latest?.e164 !== e164) latest = { e164, number: parse(e164) };
  return latest.number;
}

/** Looks up exactly these digits. A number that the parser had to repair is not the one that would be dialled. */
function parse(e164: string): ValidNumber | undefined {
  const parsed = library().parsePhoneNumberFromString(e164, { extract: false });
  const type = parsed?.number === e164 ? parsed.getType() : undefined;
  if (!parsed || !type) return undefined;
  return {
    e164,
    callingCode: parsed.countryCallingCode,
    nsn: parsed.nationalNumber,
    country: parsed.country,
    type,
    written: () => parsed.formatNational().replace(/\D/g, ""),
  };
}
