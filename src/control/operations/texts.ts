import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { authoriseText, canonicalNumber } from "../../guard/texting.ts";
import { formatLocal } from "../../services/hours/week.ts";
import { modemsFor } from "../../services/messaging/modems.ts";
import type { Text } from "../../services/messaging/texts.ts";
import { OFFICE } from "../../services/routing/places.ts";
import { plainNumber, quote } from "../../services/settings/values.ts";
import type { Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { atMost, integer, text } from "../params.ts";
import { table } from "../render.ts";

function whyWaiting({ modems }: Stored, { number, problem, parts, size }: Text): string {
  if (modemsFor(modems, number).length === 0) return "no modem sends to this number";
  if (problem || parts.length === 0) return problem || "it waits for a modem in service, and for the limits";
  return `${parts.length} of ${size} parts have gone`;
}

export function viewText(context: Stored, whole: Text) {
  const { settings } = context;
  const { parts: _, isPinned: __, source, time, ...text } = whole;
  if (text.state === "queued") text.problem = whyWaiting(context, whole);
  const localTime = formatLocal(time, settings.get("timezone"));
  return { ...text, time: new Date(time).toISOString(), localTime, pdus: text.direction === "in" ? source : "" };
}

function render(texts: readonly ReturnType<typeof viewText>[]): string[] {
  const rows = texts.map(({ id, localTime, direction, user, number, state, problem, text, pdus }) => [
    id,
    localTime,
    ...(direction === "in" ? [number, user] : [user, number]),
    problem ? `${state}: ${problem}` : state,
    text.replace(/\s+/g, " ") || pdus,
  ]);
  return table(["ID", "TIME", "FROM", "TO", "STATE", "TEXT"], rows, "There are no texts");
}

export const textOperations = [
  defineOperation({
    name: "sms.send",
    about: "Queue a text message",
    example: 'sms send 01711234567 "The parcel has come"',
    role: "admin",
    own: "from",
    params: {
      number: text("NUMBER", "in any spelling"),
      text: text("TEXT", "what it says; put -- before one that begins with -"),
      from: v.optional(text("NAME", "the user under whose rights it goes, and who gets the reply")),
    },
    positional: 2,
    async run(context: Stored, given) {
      const { accounts, modems, outbox, rights } = context;
      const user = given.from ? accounts.get(given.from).name : OFFICE;
      if (rights.isExtension(given.number))
        throw new Failure(`${given.number} is an extension, and texts are for outside numbers`);
      const number = authoriseText(rights, user, plainNumber(given.number) ?? "");
      if (typeof number !== "string") throw new Failure(`Not sent to ${quote(given.number)}: ${number.cause}`);
      if (modemsFor(modems, number).length === 0) throw new Failure(`No modem sends to ${number}: add one`);
      if (given.text === "") throw new Failure("The text is empty");
      const accepted = outbox.accept(user, number, given.text.toWellFormed());
      if ("cause" in accepted) throw new Failure(`The text was not sent: ${accepted.cause}`);
      await accepted.saved;
      return viewText(context, accepted.text);
    },
    audit: ({ id, user, number }) => ({ id, user, number }),
    render: ({ id, number, size }) => [`Queued text ${id} for ${number}${size > 1 ? `, in ${size} parts` : ""}`],
  }),
  defineOperation({
    name: "sms.list",
    about: "List the latest text messages, newest first",
    example: "sms list --number 01711234567",
    role: "viewer",
    params: {
      number: v.optional(text("NUMBER", "only those to and from this one")),
      limit: atMost(1000, 50),
      beforeId: v.optional(integer("ID", "only older texts than this one")),
    },
    async run(context: Stored, { number, ...page }) {
      const party = number && canonicalNumber(context.rights, number);
      return (await context.texts.find({ ...page, number: party })).map((each) => viewText(context, each));
    },
    render,
  }),
  defineOperation({
    name: "sms.conversations",
    about: "List the latest text to or from each number",
    example: "sms conversations",
    role: "viewer",
    params: { limit: atMost(1000, 100) },
    run: async (context: Stored, { limit }) =>
      (await context.texts.conversations(limit)).map((each) => viewText(context, each)),
    render,
  }),
  defineOperation({
    name: "sms.cancel",
    about: "Take a text out of the queue",
    example: "sms cancel 17",
    role: "operator",
    params: { id: integer("ID", "from sms list") },
    positional: 1,
    async run({ outbox }: Stored, { id }) {
      if (!(await outbox.cancel(id))) throw new Failure(`Text ${id} is not waiting to be sent`);
      return { id };
    },
    render: ({ id }) => [`Cancelled text ${id}`],
  }),
  defineOperation({
    name: "sms.waiting",
    about: "List the users for whose phones messages are being kept",
    example: "sms waiting",
    role: "viewer",
    params: {},
    run: ({ silo, settings }: Stored) =>
      silo.users().map((user) => ({
        user,
        count: silo.waiting(user).length,
        since: formatLocal(silo.waiting(user)[0]?.time ?? 0, settings.get("timezone")),
      })),
    render: (all) =>
      table(
        ["USER", "MESSAGES", "SINCE"],
        all.map(({ user, count, since }) => [user, count, since]),
        "No messages are waiting",
      ),
  }),
];
