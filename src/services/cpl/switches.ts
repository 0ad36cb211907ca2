/** The conditions of the five switches (RFC 3880 §4), in their meaning for SIP. */
import { parseIp } from "../../sip/ip.ts";
import type { Message } from "../../sip/message.ts";
import { parseNameAddr } from "../../sip/name-addr.ts";
import { fromWire, param, toWire, unescaped, unquoted } from "../../sip/text.ts";
import { parseUri, sameUri } from "../../sip/uri.ts";
import { plainNumber, quote } from "../settings/values.ts";
import type { Element } from "./element.ts";
import { compileTime } from "./time.ts";

export interface Facts {
  readonly request: Message;
  /** Whom the call is for now. */
  readonly destination: string;
  readonly wall: number;
}

export type Test = (facts: Facts) => boolean;

/** What a switch looks at, and how one of its outputs tests that. Undefined is `not-present`. */
export interface Switch {
  valueOf(facts: Facts): string | undefined;
  testOf(output: Element): (value: string) => boolean;
}

/** §4.2. */
const caseless = (text: string): string => text.normalize("NFKC").toUpperCase().toLowerCase();
const digits = (text: string): string => text.replace(/[^\da-d*#]/gi, "").toLowerCase();
const hostName = (text: string): string => parseIp(text)?.text ?? text.toLowerCase().replace(/^\.+|\.$/g, "");
const userIn = (uri: string): string | undefined => fromWire(unescaped(parseUri(uri)?.user ?? "")) || undefined;

/** How each part is read from an address, and what it is compared as. Few gateways write user=phone, so `tel` needs none. */
const SUBFIELDS = {
  "address-type": [({ uri }) => uri.split(":")[0], caseless],
  user: [({ uri }) => userIn(uri), String],
  password: [({ uri }) => parseUri(uri)?.password || undefined, String],
  host: [({ uri }) => parseUri(uri)?.host || undefined, hostName],
  port: [({ uri }) => String(parseUri(uri)?.port || "") || undefined, (text) => String(Number(text))],
  tel: [({ uri }) => plainNumber(userIn(uri)?.split(";")[0] ?? ""), digits],
  display: [({ display }) => fromWire(unquoted(display)) || undefined, caseless],
  "alias-type": [() => undefined, String],
} satisfies Record<
  string,
  [(address: { uri: string; display: string }) => string | undefined, (text: string) => string]
>;

function addressSwitch(element: Element): Switch {
  element.takes("field", "subfield");
  const field = element.choice("field", ["origin", "destination", "original-destination"]);
  const names = Object.keys(SUBFIELDS) as (keyof typeof SUBFIELDS)[];
  const subfield = element.optional("subfield") === undefined ? undefined : element.choice("subfield", names);
  return {
    valueOf({ request, destination }) {
      const address =
        field === "destination"
          ? { uri: destination, display: "" }
          : parseNameAddr(field === "origin" ? request.from : request.to);
      return address && (subfield ? SUBFIELDS[subfield][0](address) : address.uri);
    },
    testOf(output) {
      const [operator, given] = output.takes("is", "contains", "subdomain-of").oneOf("is", "contains", "subdomain-of");
      if (operator === "contains" && subfield !== "display") output.refuse("contains is only for the subfield display");
      if (operator === "subdomain-of" && subfield !== "host" && subfield !== "tel")
        output.refuse("subdomain-of is only for the subfields host and tel");
      if (!subfield) return (value) => value === given || sameUri(value, toWire(given));
      const plain = SUBFIELDS[subfield][1];
      const wanted = plain(given);
      if (operator === "is") return (value) => plain(value) === wanted;
      if (operator === "contains") return (value) => plain(value).includes(wanted);
      if (subfield === "tel") return (value) => plain(value).startsWith(wanted);
      return (value) => plain(value) === wanted || (!parseIp(value) && plain(value).endsWith(`.${wanted}`));
    },
  };
}

function stringSwitch(element: Element): Switch {
  const field = element.takes("field").choice("field", ["subject", "organization", "user-agent", "display"]);
  return {
    // `display` is H.323's.
    valueOf: ({ request }) => (field === "display" ? undefined : request.header(field)),
    testOf(output) {
      const [operator, given] = output.takes("is", "contains").oneOf("is", "contains");
      const [plain, wanted] = [(value: string) => caseless(fromWire(value)), caseless(given)];
      return operator === "is" ? (value) => plain(value) === wanted : (value) => plain(value).includes(wanted);
    },
  };
}

function languageSwitch(element: Element): Switch {
  element.takes();
  return {
    valueOf: ({ request }) => request.list("accept-language").join() || undefined,
    testOf(output) {
      const tag = `${output.takes("matches").required("matches").toLowerCase()}-`;
      const covers = (range: string): boolean =>
        Number(param(range, "q") ?? 1) !== 0 && tag.startsWith(`${range.replace(/\s*;.*/s, "").toLowerCase()}-`);
      return (value) => value.split(",").some(covers);
    },
  };
}

const PRIORITIES = ["non-urgent", "normal", "urgent", "emergency"];

function prioritySwitch(element: Element): Switch {
  element.takes();
  const rank = (priority: string): number => PRIORITIES.indexOf(PRIORITIES.includes(priority) ? priority : "normal");
  return {
    valueOf: ({ request }) => request.header("priority")?.toLowerCase() ?? "normal",
    testOf(output) {
      const [operator, given] = output.takes("less", "greater", "equal").oneOf("less", "greater", "equal");
      if (operator === "equal") return (value) => value === given.toLowerCase();
      const mark = rank(output.choice(operator, PRIORITIES));
      return (value) => (operator === "less" ? rank(value) < mark : rank(value) > mark);
    },
  };
}

function timeSwitch(element: Element, officeZone: string): Switch {
  const named = element.takes("tzid", "tzurl").optional("tzid");
  if (element.optional("tzurl") && !named)
    element.refuse("the box fetches no tzurl: give a tzid such as Europe/Berlin");
  const zone = named?.replace(/^\//, "") ?? officeZone;
  try {
    Temporal.Now.zonedDateTimeISO(zone);
  } catch {
    element.refuse(`${quote(zone)} is not a time zone such as Europe/Berlin`);
  }
  return {
    valueOf: ({ wall }) => String(wall),
    testOf(output) {
      const isWithin = compileTime(output, zone);
      return (value) => isWithin(Number(value));
    },
  };
}

/** By the name of their outputs. */
export const SWITCHES: Readonly<Record<string, (element: Element, officeZone: string) => Switch>> = {
  address: addressSwitch,
  string: stringSwitch,
  language: languageSwitch,
  priority: prioritySwitch,
  time: timeSwitch,
};
