import * as v from "valibot";
import { countryCodes, isCountry } from "../../guard/numbers/country.ts";
import { parseIp } from "../../sip/ip.ts";
import { converted, hostOf, listOf, maskUrl, NETWORKS, secretUrl, setting, wholeNumber } from "./kinds.ts";
import { OPTIONAL_SETTINGS } from "./optional-table.ts";
import { EMAIL, matching, randomHex } from "./values.ts";

function timeZoneOf(name: string): string | undefined {
  try {
    return new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}

function portRange(text: string): string | undefined {
  const [first = 0, last = 0] = /^(\d+)\s*-\s*(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  return first >= 1024 && last <= 65535 && last - first - (first % 2) >= 3 ? `${first}-${last}` : undefined;
}

const SMS_REPORTS = ["all", "failures"];

const COUNTRY = v.pipe(
  v.string(),
  v.trim(),
  v.toUpperCase(),
  v.check((code) => isCountry(code), "give a two-letter ISO code, such as US, GB or DE"),
);

export const SETTINGS = {
  domain: setting({
    about: "The SIP domain of the office. The box's own addresses work with or without it",
    schema: converted(hostOf, "give a host name or an address without a port, such as office.example.com"),
    default: "",
  }),
  country: setting({
    about: "The country that the box dials from, as an ISO code. It decides the emergency numbers and the classes",
    schema: COUNTRY,
    choices: countryCodes,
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
  countries: setting<string[]>({
    about: "The only other countries that may be called. Without a list, all may",
    schema: listOf(COUNTRY),
    default: [],
  }),
  "burst-calls": setting({
    about: "More international or premium calls than this in five minutes lock a user. 0 never locks",
    schema: wholeNumber(0, 100_000),
    default: 15,
  }),
  "probe-interval": setting({
    about: "Seconds between the checks that a phone in a call is still there",
    schema: wholeNumber(1, 86_400),
    default: 60,
  }),
  "call-retention": setting({
    about: "Days for which call records are kept",
    schema: wholeNumber(1, 3660),
    default: 400,
  }),
  "call-records": setting({
    about: "The most call records that are kept. Each takes about 250 bytes",
    schema: wholeNumber(100, 10_000_000),
    default: 200_000,
  }),
  "web-hosts": setting<string[]>({
    about: "Further names under which the web page may be opened",
    schema: listOf(converted(hostOf, "give host names without a port")),
    default: [],
  }),
  domains: setting<string[]>({
    about: "Further domains that the box serves. They all have the same users",
    schema: listOf(converted(hostOf, "give host names without a port")),
    default: [],
  }),
  "public-address": setting({
    about: "The address at which the Internet reaches the box. Without it, the one that a carrier reports",
    schema: converted((text) => parseIp(text)?.text, "give an IP address"),
    default: "",
  }),
  "inside-networks": setting<string[]>({
    about: "The networks on the office's side of its router. Without a list, all private ones",
    schema: NETWORKS,
    default: [],
  }),
  "media-relay": setting({
    about: "When the stock policy has audio go through the box",
    schema: v.pipe(v.string(), v.picklist(["auto", "always", "never"], "choose from auto, always, never")),
    default: "auto",
    choices: () => ["auto", "always", "never"],
  }),
  "media-ports": setting({
    about: "The UDP ports of the media relay. A call takes four",
    schema: converted(portRange, "give a range of at least four ports from 1024 up, such as 20000-23999"),
    default: "20000-23999",
  }),
  "media-timeout": setting({
    about: "Seconds without a packet from either end after which a relayed call is ended. 0 never ends it",
    schema: wholeNumber(0, 86_400),
    default: 60,
  }),
  "alert-webhook": setting({
    about: "The URL to which alerts are posted as JSON",
    schema: secretUrl(["http:", "https:"], "give an http: or https: URL"),
    default: "",
    mask: maskUrl,
  }),
  "alert-email": setting<string[]>({
    about: "The addresses to which alerts are mailed, through smtp-url",
    schema: listOf(EMAIL),
    default: [],
  }),
  "alert-sms": setting<string[]>({
    about: "The mobile numbers to which alerts are sent through a modem, which needs no Internet",
    schema: v.pipe(
      v.string(),
      v.transform((text) => text.replace(/(?<=\d)[ ()/-]+(?=\d)|(?<=\d) \(0\) ?/g, "")),
      listOf(matching(/^\+?\d{3,15}$/, "give numbers such as +491711234567, with commas between")),
    ),
    default: [],
  }),
  "sms-per-day": setting({
    about: "The most parts of texts that one user may send in 24 hours",
    schema: wholeNumber(0, 10_000),
    default: 100,
  }),
  "sms-per-minute": setting({
    about: "The most parts that are sent for one user in a minute. The rest wait",
    schema: wholeNumber(1, 600),
    default: 10,
  }),
  "sms-parts": setting({
    about: "The most parts of one text. A part holds 153 plain characters, or 67 of others",
    schema: wholeNumber(1, 255),
    default: 10,
  }),
  "sms-reports": setting<string>({
    about: "Whether a sender is told of all outcomes, or only of failures",
    schema: v.pipe(v.string(), v.picklist(SMS_REPORTS, "give all or failures")),
    choices: () => SMS_REPORTS,
    default: "all",
  }),
  "sms-webhook": setting({
    about: "The URL to which incoming texts are posted as JSON",
    schema: secretUrl(["http:", "https:"], "give an http: or https: URL"),
    default: "",
    mask: maskUrl,
  }),
  "message-quota": setting({
    about: "The most messages that are kept for a user whose phone is offline",
    schema: wholeNumber(1, 1000),
    default: 100,
  }),
  "message-retention": setting({
    about: "The days for which they are kept",
    schema: wholeNumber(1, 365),
    default: 14,
  }),
  "smtp-url": setting({
    about: "The mail server",
    schema: secretUrl(["smtp:", "smtps:"], "give smtp://[USER:PASSWORD@]HOST[:PORT], or smtps://…"),
    default: "",
    mask: maskUrl,
  }),
  "smtp-from": setting({
    about: "The sender of the box's mail, if not its first recipient",
    schema: EMAIL,
    default: "",
  }),
  ...OPTIONAL_SETTINGS,
};

export type SettingKey = keyof typeof SETTINGS;
export type SettingValues = { [Key in SettingKey]: v.InferOutput<(typeof SETTINGS)[Key]["schema"]> };

export const SETTING_KEYS = Object.keys(SETTINGS) as SettingKey[];
