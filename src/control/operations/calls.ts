import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { formatForTrunk } from "../../guard/numbers/format.ts";
import { type CallRecord, OUTCOMES, type Query } from "../../services/accounting/records.ts";
import { formatLocal, startOfDay } from "../../services/hours/week.ts";
import { plainNumber } from "../../services/settings/values.ts";
import { csvLine } from "../../services/sheets/csv.ts";
import type { Running, Stored } from "../context.ts";
import { defineOperation, needingServer, type Values } from "../operation.ts";
import { atMost, choice, integer, text } from "../params.ts";
import { columns, duration, table } from "../render.ts";

const id = integer("ID", "from call list");
const filters = {
  party: v.optional(text("NAME", "only calls of this user or person, or with this number or part of one")),
  outcome: v.optional(choice("OUTCOME", "only calls that ended so", OUTCOMES)),
  since: v.optional(text("DATE", "the first day, such as 2030-01-31")),
  until: v.optional(text("DATE", "the last day")),
};

/** Few enough that no call waits for one. */
const EXPORT_PAGE = 200;
const MAX_NAMED = 20;
const EXPORTED =
  "id started answered ended direction caller number callee user class trunk source duration cost loss jitter outcome status hungUp cause";

/** A whole number is found in any spelling. */
function partyOf(context: Stored, party: string): Query["party"] {
  const { accounts, settings, rights } = context;
  if (accounts.find(party)) return { users: [party], pieces: [] };
  const number = plainNumber(party);
  if (number === undefined) {
    const named = accounts.list().filter(({ displayName }) => displayName.toLowerCase().includes(party.toLowerCase()));
    return { users: named.slice(0, MAX_NAMED).map(({ name }) => name), pieces: [party] };
  }
  const classified = rights.classify(number);
  const national = classified ? formatForTrunk(classified, { format: "national" }, settings.get("country")) : number;
  const pieces = [classified?.e164 ?? number, national].map((each) => each.replace(/^(\+|00)(?=.{3})/, ""));
  return { users: [], pieces: [...new Set(pieces)] };
}

function queryOf(context: Stored, { party, since, until, ...rest }: Values<typeof filters>): Query {
  const { settings } = context;
  const day = (date: string | undefined, later: number) =>
    date === undefined ? date : startOfDay(date, later, settings.get("timezone"));
  return { ...rest, party: party ? partyOf(context, party) : undefined, since: day(since, 0), before: day(until, 1) };
}

function view({ settings }: Stored, { dialog: _, ...record }: CallRecord) {
  const iso = (time: number | null) => (time === null ? null : new Date(time).toISOString());
  const localTime = formatLocal(record.started, settings.get("timezone"));
  return {
    ...record,
    started: iso(record.started),
    answered: iso(record.answered),
    ended: iso(record.ended),
    localTime,
  };
}

async function find(context: Stored | Running, query: Query) {
  const live = new Map("accounting" in context ? context.accounting.active().map((call) => [call.id, call]) : []);
  return (await context.records.find(query)).map((record) => view(context, live.get(record.id) ?? record));
}

function renderCalls(calls: readonly (ReturnType<typeof view> & { node?: string })[], whenEmpty: string): string[] {
  const rows = calls.map((call) => [
    ...(call.node ? [call.node] : []),
    call.id,
    call.localTime,
    call.caller,
    call.callee &&
    (call.trunk && call.direction === "outgoing" ? call.user !== call.caller : call.callee !== call.number)
      ? `${call.number} > ${call.callee}`
      : call.number,
    call.class,
    call.trunk,
    call.answered ? duration(call.duration) : "",
    call.cost ?? "",
    call.cause,
  ]);
  return table(
    [...(calls[0]?.node ? ["NODE"] : []), "ID", "TIME", "FROM", "TO", "CLASS", "TRUNK", "LENGTH", "COST", "CAUSE"],
    rows,
    whenEmpty,
  );
}

export const callOperations = [
  defineOperation({
    name: "call.list",
    about: "List the latest calls, newest first",
    example: "call list --party 201 --outcome refused",
    role: "viewer",
    params: {
      ...filters,
      limit: atMost(10_000, 100),
      beforeId: v.optional(integer("ID", "only older calls than this one")),
      before: v.optional(
        v.pipe(text("TIME", "only calls that started earlier"), v.isoTimestamp("must be such as 2030-01-31T12:00:00Z")),
      ),
    },
    run(context: Stored, { limit, beforeId, before, ...rest }) {
      const query = queryOf(context, rest);
      const earliest = before ? Math.min(Date.parse(before), query.before ?? Number.POSITIVE_INFINITY) : query.before;
      return find(context, { ...query, limit, beforeId, before: earliest });
    },
    render: (calls) => renderCalls(calls, "There are no calls"),
  }),
  defineOperation({
    name: "call.active",
    about: "List the answered calls that are in progress",
    example: "call active",
    role: "viewer",
    params: {},
    run: (context: Stored) => find(context, { isActive: true }),
    render: (calls) => renderCalls(calls, "There are no calls in progress"),
  }),
  defineOperation({
    name: "call.show",
    about: "Show all that is recorded of a call",
    example: "call show 17",
    role: "viewer",
    params: { id },
    positional: 1,
    async run(context: Stored, query) {
      const [call] = await find(context, query);
      if (!call) throw new Failure(`There is no call ${query.id}`);
      return call;
    },
    render: (call) => columns(Object.entries(call).map(([field, value]) => [field, value ?? ""])),
  }),
  needingServer(
    defineOperation({
      name: "call.hangup",
      about: "End a call in progress, with a BYE each way",
      example: "call hangup 17",
      role: "operator",
      params: { id },
      positional: 1,
      run({ accounting }: Running, { id }) {
        if (!accounting.hangUp(id, "an administrator hung up")) throw new Failure(`Call ${id} is not in progress`);
        return { id };
      },
      render: ({ id }) => [`Ended call ${id}`],
    }),
  ),
  needingServer(
    defineOperation({
      name: "call.dial",
      about: "Ring a user's phones, and have the one that answers call a number, under that user's rights",
      example: "call dial 201 03012345678",
      role: "operator",
      own: "name",
      params: { name: text("NAME", "the user"), number: text("NUMBER", "an extension or an outside number") },
      positional: 2,
      async run({ clickToDial }: Running, { name, number }) {
        await clickToDial.dial(name, number);
        return { name, number };
      },
      render: ({ name, number }) => [`The phone of ${name} is calling ${number}`],
    }),
  ),
  defineOperation({
    name: "call.export",
    about: "Print call records as CSV, oldest first and in a cluster node by node, with times in the box's zone",
    example: "call export --since 2030-01-01 --until 2030-01-31 > january.csv",
    role: "viewer",
    params: { ...filters, afterId: v.optional(integer("ID", "only later calls than this one, without headings")) },
    async run(context: Stored, { afterId, ...given }) {
      const fields = EXPORTED.split(" ") as (keyof CallRecord)[];
      const zone = context.settings.get("timezone");
      const cell = (record: CallRecord, field: keyof CallRecord) => {
        const value = record[field];
        return typeof value === "number" && ["started", "answered", "ended"].includes(field)
          ? formatLocal(value, zone)
          : value;
      };
      const records = await context.records.find({
        ...queryOf(context, given),
        afterId: afterId ?? 0,
        limit: EXPORT_PAGE,
      });
      const rows = records.map((record) => csvLine(fields.map((field) => cell(record, field))));
      return {
        lines: afterId === undefined ? [fields.join(","), ...rows] : rows,
        next: records.length === EXPORT_PAGE ? { afterId: records.at(-1)?.id } : null,
      };
    },
    next: ({ next }) => next,
    render: ({ lines }) => lines,
  }),
];
