import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { NUMBER_CLASSES } from "../../guard/numbers/classes.ts";
import { isEmergency } from "../../guard/numbers/emergency.ts";
import { homeIn } from "../../guard/numbers/home.ts";
import { read } from "../../guard/numbers/spelling.ts";
import { acceptName } from "../../services/accounts/names.ts";
import { acceptHolidays } from "../../services/hours/opening.ts";
import { parseWeek } from "../../services/hours/week.ts";
import { acceptIncomingNumber, CATCH_ALL } from "../../services/routing/incoming.ts";
import { acceptOptionalPlace, acceptPlace, sendersTo, showPlace, VOICEMAIL } from "../../services/routing/places.ts";
import { STRATEGIES } from "../../services/routing/tables.ts";
import { accept, matching, plainNumber, quote } from "../../services/settings/values.ts";
import type { Stored } from "../context.ts";
import { choice, integer, text, texts } from "../params.ts";
import { ruleOperations } from "./collections.ts";

/** A call has 64 branches. */
const MAX_MEMBERS = 60;
const PLACE = "a user, ring group, outside number, sip: URI or voicemail:USER";

export const ringSeconds = (about: string) =>
  v.optional(
    v.pipe(
      integer("SECONDS", about),
      v.check((seconds) => seconds >= 1 && seconds <= 120, "must be from 1 to 120"),
    ),
  );

const ringGroups = ruleOperations({
  name: "ring-group",
  one: "a ring group",
  about: { add: "Add a name that rings several people", list: "List the ring groups" },
  params: {
    name: text("NAME", "what is dialled, such as 300 or sales"),
    members: texts("MEMBER", "a user, ring group, outside number or sip: URI"),
    strategy: v.optional(choice("STRATEGY", "how they ring (at first all)", STRATEGIES)),
    ringTime: ringSeconds(
      "for each member in order, or for all together (at first 20, or for all without --otherwise, 120)",
    ),
    otherwise: v.optional(text("TARGET", 'where the call goes when nobody takes it, or "none"')),
  },
  positional: 2,
  example: { key: "sales", add: "201 202 --strategy in-order", set: "--otherwise 209" },
  of: ({ ringGroups }) => ringGroups,
  accept(context, { members, strategy = "all", ringTime, otherwise, ...given }) {
    const name = acceptName("ring group", given.name, context.settings);
    if (context.accounts.find(name) || context.aliases.resolve(name))
      throw new Failure(`${name} is already a user or an alias`);
    if (context.prefixes.find(name)?.class === "emergency") throw new Failure(`${name} is an emergency number here`);
    if (members.length > MAX_MEMBERS) throw new Failure(`A ring group has ${MAX_MEMBERS} members at most`);
    const places = members
      .flatMap((member) => (member.includes(":") ? member : member.split(",")))
      .map((member) => acceptPlace(context, member));
    if (places.some((place) => place.startsWith(VOICEMAIL)))
      throw new Failure("A voicemail would answer before any member could: give it as --otherwise");
    return {
      name,
      members: places,
      strategy,
      ringTime: ringTime ?? null,
      otherwise: acceptOptionalPlace(context, otherwise),
    };
  },
  valuesOf: (group) => ({ ...group, members: [...group.members], ringTime: group.ringTime ?? undefined }),
  headings: ["GROUP", "MEMBERS", "STRATEGY", "RING TIME", "OTHERWISE"],
  row: (group) => [
    group.name,
    group.members.map(showPlace).join(", "),
    group.strategy,
    group.ringTime ?? "",
    showPlace(group.otherwise),
  ],
  whenEmpty: "There are no ring groups",
  beforeRemoving(context, name) {
    const [sender] = sendersTo(context, name);
    if (sender) throw new Failure(`${name} is named by ${sender}: change or remove that first`);
  },
});

const incomingNumbers = ruleOperations({
  name: "did",
  one: "an incoming number",
  about: { add: "Say who an incoming number rings", list: "List the incoming numbers" },
  params: {
    number: text("NUMBER", 'in any spelling, or "any" for all others'),
    target: text("TARGET", PLACE),
    hours: v.optional(text("NAME", 'its opening hours, from hours add, or "none"')),
    closed: v.optional(text("TARGET", 'who rings outside them, or "none"')),
  },
  positional: 2,
  example: { key: "+4930555100", add: "sales --hours office --closed 209", set: "201" },
  of: ({ incomingNumbers }) => incomingNumbers,
  acceptKey: acceptIncomingNumber,
  accept(context, { number, target, hours = "", closed }) {
    const name = hours === "" || hours === "none" ? "" : context.openingHours.get(hours).name;
    const otherwise = hours === "none" ? "" : acceptOptionalPlace(context, closed);
    if (otherwise && !name) throw new Failure("--closed needs --hours");
    return {
      number: acceptIncomingNumber(context, number),
      target: acceptPlace(context, target),
      hours: name,
      closed: otherwise,
    };
  },
  valuesOf: (incoming) => incoming,
  headings: ["NUMBER", "RINGS", "HOURS", "WHEN CLOSED"],
  row: ({ number, target, hours, closed }) => [
    number === CATCH_ALL ? "any" : number,
    showPlace(target),
    hours,
    showPlace(closed),
  ],
  whenEmpty: "There are no incoming numbers",
});

const openingHours = ruleOperations({
  name: "hours",
  one: "opening hours",
  about: { add: "Add opening hours, for incoming numbers to use", list: "List the opening hours" },
  params: {
    name: text("NAME", "your name for them"),
    open: text("HOURS", 'such as "Mon-Fri 08:00-18:00, Sat 09:00-13:00"'),
    holidays: v.optional(text("DATES", 'such as 12-25,2030-04-19,2030-08-01..2030-08-14, or "none"')),
  },
  positional: 2,
  example: { key: "office", add: '"Mon-Fri 08:00-18:00"', set: "--holidays 01-01,12-24..12-26" },
  of: ({ openingHours }) => openingHours,
  accept: (_, { name, open, holidays = "" }) => ({
    name: accept(
      matching(/^(?!none$)\w[\w.-]{0,63}$/, "use up to 64 of the letters a to z, digits and . _ -"),
      "name",
      name,
    ),
    open: parseWeek(open) && open.trim(),
    holidays: acceptHolidays(holidays),
  }),
  valuesOf: (hours) => ({ ...hours, holidays: hours.holidays.join() }),
  headings: ["HOURS", "OPEN", "HOLIDAYS"],
  row: ({ name, open, holidays }) => [name, open, holidays.join(", ")],
  whenEmpty: "There are no opening hours",
  beforeRemoving({ incomingNumbers }, name) {
    const user = incomingNumbers.list().find(({ hours }) => hours.toLowerCase() === name.toLowerCase());
    if (user)
      throw new Failure(`The incoming number ${user.number} has the hours ${name}: change or remove that first`);
  },
});

function acceptMatch({ settings }: Stored, text: string): string {
  const match =
    NUMBER_CLASSES.find((name) => name === text.toLowerCase()) ??
    plainNumber(text) ??
    (text === "+" ? text : undefined);
  if (match === undefined)
    throw new Failure(`${quote(text)} is not a prefix or one of the classes ${NUMBER_CLASSES.join(", ")}`);
  return isEmergency(match, settings.get("country") || undefined)
    ? match
    : (read(match, homeIn(settings))?.e164 ?? match);
}

const routes = ruleOperations({
  name: "route",
  one: "a route",
  about: { add: "Say which trunks carry a class of numbers, or those with a prefix", list: "List the routes" },
  params: {
    match: text("MATCH", "a class, or a prefix in any spelling"),
    trunks: texts("TRUNK", "in their order of use"),
  },
  positional: 2,
  example: { key: "mobile", add: "gsm gateway", set: "gateway" },
  of: ({ trunkRoutes }) => trunkRoutes,
  acceptKey: (context, text) => (context.trunkRoutes.find(text) ? text : acceptMatch(context, text)),
  accept: (context, { match, trunks }) => ({
    match: context.trunkRoutes.find(match)?.match ?? acceptMatch(context, match),
    trunks: [
      ...new Set(
        trunks
          .join()
          .split(/,+/)
          .map((name) => context.trunks.get(name).name),
      ),
    ],
  }),
  valuesOf: ({ match, trunks }) => ({ match, trunks: [...trunks] }),
  headings: ["NUMBERS", "TRUNKS"],
  row: ({ match, trunks }) => [match, trunks.join(", ")],
  whenEmpty: "There are no routes: every number uses all trunks, by priority",
});

export const routingOperations = [routes, ringGroups, incomingNumbers, openingHours].flatMap((each) =>
  Object.values(each),
);
