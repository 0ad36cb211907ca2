import * as v from "valibot";
import { isCountry } from "../../guard/numbers/country.ts";
import { parseUri } from "../../sip/uri.ts";
import { matching, randomHex } from "./values.ts";

export interface Setting<Value> {
  readonly about: string;
  /** From the text that was typed to the value, which is stored as JSON. */
  readonly schema: v.GenericSchema<string, Value>;
  /** A function is called once for each box, and its result stored. */
  readonly default: Value | (() => Value);
}

const setting = <Value>(definition: Setting<Value>) => definition;

function hostOf(text: string): string | undefined {
  const bracketed = /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(text) ? `[${text}]` : text;
  return /^([\w.-]{1,253}|\[[\da-f:.]+\])$/i.test(bracketed) ? parseUri(`sip:${bracketed}`)?.host : undefined;
}

function timeZoneOf(name: string): string | undefined {
  try {
    return new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}

/** `convert` gives the stored form, or undefined for text that will not do. */
const converted = (convert: (text: string) => string | undefined, advice: string) =>
  v.pipe(v.string(), v.trim(), v.transform(convert), v.string(advice));

export const SETTINGS = {
  domain: setting({
    about: "The SIP domain of the office. The box's own addresses work with or without it",
    schema: converted(hostOf, "give a host name or an address without a port, such as office.example.com"),
    default: "",
  }),
  country: setting({
    about: "The country that the box dials from, as an ISO code. It decides the emergency numbers and the classes",
    schema: v.pipe(
      v.string(),
      v.trim(),
      v.toUpperCase(),
      v.check((code) => isCountry(code), "give a two-letter ISO code, such as US, GB or DE"),
    ),
    default: "",
  }),
  "area-code": setting({
    about: "The box's own area, whose numbers are local",
    schema: matching(/^\d{1,6}$/, "give up to six digits, such as 212 or 030"),
    default: "",
  }),
  timezone: setting({
    about: "The time zone of the office",
    schema: converted(timeZoneOf, "give a name such as Europe/Berlin or America/New_York"),
    default: "UTC",
  }),
  realm: setting({
    about: "The digest realm. Passwords are hashed with it, so it can change only while there are no users",
    schema: matching(/^[\w.:@ -]{1,128}$/, "use up to 128 letters, digits, spaces and . _ - : @"),
    default: () => `ringfence-${randomHex(3)}`,
  }),
};

export type SettingKey = keyof typeof SETTINGS;
export type SettingValues = { [Key in SettingKey]: v.InferOutput<(typeof SETTINGS)[Key]["schema"]> };

export const SETTING_KEYS = Object.keys(SETTINGS) as SettingKey[];
