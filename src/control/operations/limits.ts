import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import {
  DEFAULT_RULES,
  describeSubject,
  type Limit,
  limitFor,
  SCOPES,
  type Subject,
  subjectKey,
} from "../../guard/limits/limit.ts";
import { acceptAmount } from "../../guard/limits/rates.ts";
import { MINUTE } from "../../guard/limits/usage.ts";
import { NUMBER_CLASSES } from "../../guard/numbers/classes.ts";
import { parseWeek } from "../../services/hours/week.ts";
import { OFFICE } from "../../services/routing/places.ts";
import { accept, quote } from "../../services/settings/values.ts";
import type { Stored } from "../context.ts";
import { defineOperation, type Values } from "../operation.ts";
import { choice, requireChange, text } from "../params.ts";
import { table } from "../render.ts";

const LIMITED_CLASSES = NUMBER_CLASSES.filter((name) => name !== "emergency");

const subject = {
  scope: choice("SCOPE", "whose calls are counted together", SCOPES),
  name: v.optional(text("NAME", "the user, class or trunk; without it, each of them")),
  class: v.optional(choice("CLASS", "only a user's calls of this class", LIMITED_CLASSES)),
};

const lifted = (placeholder: string, about: string) => v.optional(text(placeholder, `${about}, or "none"`));
const fields = {
  calls: lifted("N", "calls at once"),
  callsPerHour: lifted("N", "calls placed in any hour"),
  minutesPerDay: lifted("N", "minutes in any 24 hours"),
  spendPerDay: lifted("AMOUNT", "cost in any 24 hours, by the rates"),
  longestCall: lifted("MINUTES", "the length of one call"),
  hours: lifted("HOURS", 'when calls are allowed, such as "Mon-Fri 07:00-20:00"'),
};

function acceptSubject({ accounts, trunks }: Stored, given: Values<typeof subject>): Subject {
  const { scope, name = "" } = given;
  if (given.class && scope !== "user") throw new Failure("--class narrows only a user's limit");
  if (name === "") return { ...given, name };
  if (scope === "user") return { ...given, name: name === OFFICE ? name : accounts.get(name).name };
  if (scope === "class")
    return {
      scope,
      name: accept(v.picklist(LIMITED_CLASSES, `choose from ${LIMITED_CLASSES.join(", ")}`), "class", name),
    };
  return { scope, name: trunks.get(name).name };
}

function acceptField(field: string, text: string): number | string | null {
  if (text.trim().toLowerCase() === "none") return null;
  if (field === "hours") return parseWeek(text) && text.trim();
  if (field !== "spendPerDay" && !/^\s*\d+([.,]\d+)?\s*$/.test(text)) {
    throw new Failure(`${quote(text)} is not a number of ${field.startsWith("calls") ? "calls" : "minutes"}`);
  }
  const amount = acceptAmount(text);
  if (amount === 0) throw new Failure('A limit cannot be 0. Give "none" to lift it, or use acl revoke to stop calls');
  if (field.startsWith("calls") && !Number.isInteger(amount))
    throw new Failure(`${quote(text)} is not a whole number of calls`);
  return amount;
}

const view = ({ limits }: Stored, { scope, name, class: only }: Subject) => {
  const plain = { scope, name, class: only };
  return { ...plain, isSet: limits.find(subjectKey(plain)) !== undefined, limit: limitFor(limits, plain) };
};

function renderLimits(rules: readonly (Subject & { limit: Limit })[]): string[] {
  const rows = rules.map((rule) => [
    describeSubject(rule),
    ...Object.keys(fields).map((field) => rule.limit[field as keyof Limit] ?? ""),
  ]);
  return table(["FOR", "AT ONCE", "AN HOUR", "MINUTES A DAY", "SPEND A DAY", "LONGEST", "HOURS"], rows, "");
}

async function usageOf(stored: Stored) {
  const { guard, usage, elsewhere } = await stored.running();
  const others = [...elsewhere.keys()].filter((key) => /^(user|class|trunk) /.test(key));
  return [...new Set([...usage.keys(), ...others])].sort().map((key) => {
    const tally = guard.meter.budgets.tallyOf(key);
    return {
      ...view(stored, tally.subject),
      used: {
        calls: tally.calls,
        callsPerHour: tally.hourly,
        minutesPerDay: Number((tally.ms / MINUTE).toFixed(1)),
        spendPerDay: Number(tally.spend.toFixed(2)),
      },
    };
  });
}

export const limitOperations = [
  defineOperation({
    name: "limit.set",
    about: "Limit outside calls. It applies at once, also to calls in progress",
    example: "limit set user 201 --class international --minutes-per-day 60",
    role: "admin",
    params: { ...subject, ...fields },
    positional: 2,
    async run(context: Stored, { scope, name, class: only, ...changes }) {
      requireChange(changes);
      const rule = await context.limits.put(() => {
        const accepted = acceptSubject(context, { scope, name, class: only });
        const changed = Object.entries(changes).flatMap(([field, text]) =>
          text === undefined ? [] : [[field, acceptField(field, text)]],
        );
        return {
          ...accepted,
          limit: { ...context.limits.find(subjectKey(accepted))?.limit, ...Object.fromEntries(changed) },
        };
      });
      return { ...view(context, rule), hasRates: context.rates.size > 0 };
    },
    render: (rule) => [
      ...renderLimits([rule]),
      ...(rule.limit.spendPerDay && !rule.hasRates
        ? ["There are no rates yet, so no call costs anything: see rate add"]
        : []),
    ],
  }),
  defineOperation({
    name: "limit.list",
    about: "List the limits, the defaults among them",
    example: "limit list",
    role: "viewer",
    params: {},
    run(context: Stored) {
      const subjects = new Map([...DEFAULT_RULES, ...context.limits.list()].map((rule) => [subjectKey(rule), rule]));
      return [...subjects.values()].map((rule) => view(context, rule));
    },
    render: renderLimits,
  }),
  defineOperation({
    name: "limit.rm",
    about: "Remove a limit, so that the more general one applies again",
    example: "limit rm user 201 --class international",
    role: "admin",
    params: subject,
    positional: 2,
    async run(context: Stored, { name = "", ...rest }) {
      const given = { ...rest, name };
      if (!context.limits.find(subjectKey(given))) throw new Failure(`No limit was set for ${describeSubject(given)}`);
      return view(context, await context.limits.remove(subjectKey(given)));
    },
    render: (rule) => renderLimits([rule]),
  }),
  defineOperation({
    name: "limit.usage",
    about: "Show what has been used of each limit",
    example: "limit usage",
    role: "viewer",
    params: {},
    run: usageOf,
    render: (all) =>
      table(
        ["FOR", "AT ONCE", "LAST HOUR", "MINUTES", "SPEND"],
        all.map((each) => [
          describeSubject(each),
          ...Object.entries(each.used).map(([field, used]) =>
            [used, each.limit[field as keyof Limit] ?? []].flat().join(" of "),
          ),
        ]),
        "There have been no outside calls in the last 24 hours",
      ),
  }),
];
