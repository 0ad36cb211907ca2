import { Draft } from "../../proxy/draft.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import type { Outcome } from "../../proxy/outcome.ts";
import { parseMessage } from "../../sip/message.ts";
import { fromWire } from "../../sip/text.ts";
import type { ScriptConfig } from "../config.ts";
import type { Box, Context, ScriptModule } from "../context.ts";
import { fn, literal, optional, type Parameter, text, type Value } from "../language/module.ts";
import { str } from "../language/values.ts";
import { refuse } from "./checks.ts";
import { isRehearsed } from "./events.ts";
import { logLevelOf } from "./logging.ts";
import { ignored, OWN_STORE, ownPart, parametersOf } from "./parameters.ts";
import { withSynonyms } from "./synonyms.ts";

type Extras = readonly (readonly [string, (ctx: Context) => Value])[];

const accOf = ownPart(() => ({
  logFlag: -1,
  logMissedFlag: -1,
  dbFlag: -1,
  dbMissedFlag: -1,
  failedFlag: -1,
  failedFilter: "",
  earlyMedia: false,
  level: 1,
  table: "acc",
  missedTable: "missed_calls",
  logExtras: [] as Extras,
  dbExtras: [] as Extras,
}));
const parameter = parametersOf(accOf);

interface Report {
  readonly status: number;
  readonly reason: string;
  readonly toTag?: string | undefined;
}

const bit = (flag: number): number => (flag < 0 ? 0 : 1 << flag);
const MAX_VALUE = 255;

function writeLine(ctx: Context, what: string, { status, reason, toTag }: Report): void {
  const { box, draft } = ctx;
  const { method, fromTag, callId, toTag: ownTag } = draft.exchange.request;
  const { level, logExtras } = accOf(box.config);
  const timestamp = Math.floor(box.core.timers.clock.wall() / 1000);
  const fixed = {
    timestamp,
    method,
    from_tag: fromTag,
    to_tag: toTag ?? ownTag,
    call_id: callId,
    code: status || "",
    reason,
  };
  const all = [...Object.entries(fixed), ...logExtras.map(([name, get]) => [name, get(ctx)] as const)];
  // A caller must not be able to add a field.
  const fields = all.map(
    ([name, value]) => `${name}=${fromWire(str(value).slice(0, MAX_VALUE)).replaceAll(";", "%3B")}`,
  );
  box.core.log[logLevelOf(level)](`ACC: ${what}: ${fields.join(";")}`);
}

function writeRow(ctx: Context, table: string, { status, reason, toTag }: Report): void {
  const { box, draft } = ctx;
  const { method, fromTag, callId, toTag: ownTag } = draft.exchange.request;
  const fixed = {
    method,
    from_tag: fromTag,
    to_tag: toTag ?? ownTag,
    callid: callId,
    sip_code: status || "",
    sip_reason: reason,
  };
  const all = [...Object.entries(fixed), ...accOf(box.config).dbExtras.map(([name, get]) => [name, get(ctx)] as const)];
  const row = Object.fromEntries(all.map(([name, value]) => [name, fromWire(str(value).slice(0, MAX_VALUE))]));
  box.rows.append(table, { time: new Date(box.core.timers.clock.wall()).toISOString(), ...row });
}

/** The flags are then cleared, so that a failure route can ask for a further report by setting them again. */
function reportMissed(box: Box, draft: Draft, report: Report): void {
  const { exchange } = draft;
  const { logMissedFlag, dbMissedFlag, missedTable } = accOf(box.config);
  if (exchange.request.method !== "INVITE" || exchange.rehearsal) return;
  if (exchange.flags & bit(logMissedFlag)) writeLine({ box, draft }, "call missed", report);
  if (exchange.flags & bit(dbMissedFlag)) writeRow({ box, draft }, missedTable, report);
  exchange.flags &= ~(bit(logMissedFlag) | bit(dbMissedFlag));
}

function responding(box: Box, exchange: Exchange, status: number, text: string): void {
  const { flags, request, source, relay, transaction } = exchange;
  if (!flags || !transaction) return;
  const acc = accOf(box.config);
  const isEarly = status === 183 && acc.earlyMedia;
  if (status < 200 && !isEarly) return;
  const { target: reason, toTag, body } = parseMessage(text);
  const draft = relay?.passed?.request ?? relay?.original ?? new Draft(request, source, exchange, undefined);
  const report = { status, reason, toTag };
  if (status >= 300) reportMissed(box, draft, report);
  const isWanted =
    status < 300 || (flags & bit(acc.failedFlag) && !acc.failedFilter.split(/\s*,\s*/).includes(String(status)));
  if (!isWanted || (isEarly && body === "")) return;
  if (flags & bit(acc.logFlag)) writeLine({ box, draft }, "transaction answered", report);
  if (flags & bit(acc.dbFlag)) writeRow({ box, draft }, acc.table, report);
}

function listen(box: Box): void {
  const { hooks } = box.core;
  hooks.responding.push((exchange, status, text) => responding(box, exchange, status, text));
  hooks.failed.push((draft: Draft, outcome: Outcome) =>
    reportMissed(box, draft, { ...outcome, toTag: outcome.response?.message.toTag }),
  );
}

function extras(key: "logExtras" | "dbExtras", about: string): Parameter<ScriptConfig> {
  return {
    about,
    kind: "string",
    set(config, list, { readable }) {
      accOf(config)[key] = list
        .split(";")
        .filter((item) => item.trim() !== "")
        .map((item) => {
          const [, name = "", variable = ""] =
            /^\s*(\w+)\s*=\s*(.*?)\s*$/s.exec(item) ?? refuse(item, "is not name=$variable");
          return [name, readable(variable).get];
        });
    },
  };
}

function request(ctx: Context, comment: string, logs: boolean, table?: string): void {
  const [, status = 0, reason = comment] = /^(\d{3})\s*(.*)$/s.exec(comment) ?? [];
  if (isRehearsed(ctx)) return;
  if (logs) writeLine(ctx, "request accounted", { status: Number(status), reason });
  if (table) writeRow(ctx, table, { status: Number(status), reason });
}

const flag = (key: "logFlag" | "logMissedFlag" | "dbFlag" | "dbMissedFlag", about: string) =>
  parameter.number(key, -1, 31, about);

export const acc: ScriptModule = {
  name: "acc",
  about:
    "Reports on transactions, to the log or to tables that `ringfence acc list` shows and that keep 100,000 rows each. " +
    "A call to or from a trunk gets a call record whatever the script does.",
  onLoad: (config) => void config.startups.push(listen),
  parameters: {
    ...withSynonyms(["log_flag", "acc_flag"], flag("logFlag", "A request with this flag is logged when it succeeds.")),
    ...withSynonyms(
      ["log_missed_flag", "missed_flag"],
      flag("logMissedFlag", "An INVITE with this one is logged when it fails."),
    ),
    db_flag: flag("dbFlag", "As log_flag, to a table."),
    db_missed_flag: flag("dbMissedFlag", "As log_missed_flag, to a table."),
    failed_transaction_flag: parameter.number(
      "failedFlag",
      -1,
      31,
      "With this flag too, a failure is reported like a success.",
    ),
    failed_filter: parameter.text("failedFilter", "Statuses that are still left out then, with commas."),
    early_media: parameter.toggle("earlyMedia", "Also reports a 183 with a body. Off by default."),
    ...ignored("a CANCEL is answered before the script can flag it; use acc_log_request", "report_cancels"),
    log_level: parameter.number("level", -5, 4, "The level of the lines. 1 by default."),
    log_extra: extras("logExtras", "Further fields of a line: `name=$variable;…`."),
    db_extra: extras("dbExtras", "Further columns of a row."),
    db_table_acc: parameter.text("table", 'The table for db_flag. "acc" by default.'),
    db_table_missed_calls: parameter.text("missedTable", 'That for db_missed_flag. "missed_calls" by default.'),
    ...ignored("a report is of a transaction, which an ACK has not; use acc_log_request", "report_ack"),
    ...ignored("a BYE is reported with From and To as they came", "detect_direction"),
    ...ignored("any request can be flagged until its reply", "acc_prepare_flag acc_prepare_always"),
    ...ignored("the core's log_facility holds for all lines", "log_facility"),
    ...ignored(OWN_STORE, "db_url db_insert_mode"),
  },
  functions: {
    acc_call: fn({
      about: "Makes a record of the call that this INVITE starts. With dlg_manage(), the record has its duration.",
      routes: ["request"],
      run({ draft }: Context) {
        draft.exchange.accounted = true;
      },
    }),
    acc_log_request: fn({
      about: "Logs the request now. The comment may start with a status.",
      args: [text("comment")],
      run: (ctx: Context, comment) => request(ctx, comment, true),
    }),
    acc_db_request: fn({
      about: "Writes it to a table.",
      args: [text("comment"), literal("table")],
      run: (ctx: Context, comment, table) => request(ctx, comment, false, table),
    }),
    acc_request: fn({
      about: "Logs it, and writes it to the table if one is named.",
      args: [text("comment"), optional(literal("table"))],
      run: (ctx: Context, comment, table) => request(ctx, comment, true, table),
    }),
  },
};
