import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { acceptRate, acceptRatePrefix, type Rate, readRates } from "../../guard/limits/rates.ts";
import { NUMBER_CLASSES } from "../../guard/numbers/classes.ts";
import { isEmergency } from "../../guard/numbers/emergency.ts";
import { isName } from "../../services/routing/places.ts";
import { plainNumber, quote } from "../../services/settings/values.ts";
import { choice, text } from "../params.ts";
import { ruleOperations } from "./collections.ts";
import { sheetOperations } from "./sheets.ts";

function acceptPrefix(text: string): string {
  const prefix = plainNumber(text);
  if (prefix === undefined)
    throw new Failure(`${quote(text)} is not a valid prefix: give digits, such as 0900 or +49900`);
  return prefix;
}

const prefixes = ruleOperations({
  name: "prefix",
  one: "a prefix's class",
  about: {
    add: "Give a class to the numbers that start with a prefix",
    list: "List the prefixes that have been given a class",
  },
  params: { prefix: text("PREFIX", "in any spelling"), class: choice("CLASS", "its class", NUMBER_CLASSES) },
  positional: 2,
  example: { key: "01013", add: "national", set: "mobile" },
  of: ({ prefixes }) => prefixes,
  acceptKey: (_, text) => acceptPrefix(text),
  accept(context, given) {
    const { settings } = context;
    const prefix = acceptPrefix(given.prefix);
    if (isEmergency(prefix, settings.get("country") || undefined))
      throw new Failure(`${prefix} is an emergency number, and stays one`);
    if (given.class === "emergency" && isName(context, prefix)) {
      throw new Failure(`${prefix} is an extension: remove that before it becomes an emergency number`);
    }
    return { prefix, class: given.class };
  },
  valuesOf: (rule) => rule,
  headings: ["PREFIX", "CLASS"],
  row: (rule) => [rule.prefix, rule.class],
  whenEmpty: "No prefix has been given a class",
});

const rates = ruleOperations({
  name: "rate",
  one: "a rate",
  about: { add: "Say what calls to a prefix cost", list: "List the rates" },
  params: {
    prefix: text("PREFIX", "with its country code, or + for all numbers"),
    perMinute: text("PRICE", "for a minute, counted by the second"),
    perCall: v.optional(text("PRICE", "for each answered call")),
  },
  positional: 2,
  example: { key: "+4917", add: "0.09", set: "0.07" },
  of: ({ rates }) => rates,
  acceptKey: (_, text) => acceptRatePrefix(text),
  accept: (_, { prefix, perMinute, perCall }) => acceptRate(prefix, perMinute, perCall),
  valuesOf: ({ prefix, perMinute, perCall }) => ({
    prefix,
    perMinute: perMinute.toFixed(12),
    perCall: perCall.toFixed(12),
  }),
  headings: ["PREFIX", "A MINUTE", "A CALL"],
  row: ({ prefix, perMinute, perCall }) => [prefix, perMinute, perCall || ""],
  whenEmpty: "There are no rates",
});

export const numberOperations = [
  ...Object.values(prefixes),
  ...Object.values(rates),
  ...sheetOperations<Rate>({
    name: "rate",
    plural: "rates",
    about: "Read rates from a CSV file: prefix, price a minute and, if any, price a call",
    mayReplace: true,
    headings: ["prefix", "per minute", "per call"],
    row: ({ prefix, perMinute, perCall }) => [prefix, perMinute, perCall],
    all: ({ rates }) => rates.list(),
    read: (_, text) => readRates(text),
    async save({ rates }, imported, replace) {
      await rates.putAll(() => imported, replace);
      return { imported: imported.length, total: rates.size };
    },
  }),
];
