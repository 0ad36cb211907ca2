import { Failure } from "../../base/failure.ts";
import { globPattern } from "../../base/glob.ts";
import {
  appendHeaders,
  headersAndBody,
  insert,
  removeHeader,
  removeHeaders,
  replace,
  replaceValue,
} from "../../sip/edits.ts";
import { type Message, parseMessage } from "../../sip/message.ts";
import { Field, type HeaderKind } from "../../sip/table.ts";
import { splitOutside } from "../../sip/text.ts";
import { faultOf } from "../../sip/validate.ts";
import type { Context, ScriptModule } from "../context.ts";
import { checked, custom, fn, optional, regex, text } from "../language/module.ts";
import { refuse, requireHeaderName, requireOneLine, requireRange } from "./checks.ts";
import { lacking } from "./parameters.ts";
import { requestOf } from "./targets.ts";

const identity = (message: Message): string =>
  [message.method, message.span(Field.Via), message.callId, message.cseq, message.fromTag, message.toTag].join("\n");

function applyChanges(ctx: Context): void {
  const draft = requestOf(ctx);
  const { message, edits, exchange, target } = draft;
  if (exchange.relay?.hasForked || exchange.isOwn || draft.isDetour)
    throw new Failure("the request has already been relayed");
  const edited = parseMessage(`${message.method} ${target.uri} SIP/2.0\r\n${headersAndBody(message, edits)}`);
  const fault = faultOf(edited);
  if (fault) throw new Failure(`the edits have broken the request: ${fault.reason}`);
  if (identity(edited) !== identity(message))
    throw new Failure("the top Via, the Call-ID, the CSeq and the tags must stay as they are");
  draft.message = edited;
  draft.edits = undefined;
  exchange.replaceRequest(edited);
}

function changeStatus({ draft }: Context, status: number, reason: string): void {
  const { message } = draft;
  const kindOf = (each: number): number => Math.min(3, Math.floor(each / 100));
  if (!message.status || kindOf(status) !== kindOf(message.status))
    throw new Failure("a reply must stay provisional, a success or a failure");
  // Edits are by offset, so they are applied first.
  draft.message = parseMessage(`SIP/2.0 ${status} ${reason}\r\n${headersAndBody(message, draft.edits)}`);
  draft.edits = undefined;
}

function keepHeaders({ draft }: Context, pattern?: RegExp): void {
  const { message } = draft;
  const needed = /^(via|from|to|call-id|cseq|content-(length|type)|max-forwards|contact|(record-)?route)$/;
  const rows = [...Array(message.headerCount).keys()].filter(
    (row) => !needed.test(message.name(row)) && !pattern?.test(message.line(row)),
  );
  draft.edits = removeHeaders(draft.edits, message, rows);
}

interface Place {
  readonly written: string;
  readonly name: HeaderKind | string;
  /** Counted from 1, or from the end where it is negative. */
  readonly index: number | undefined;
}

const place = custom("header[index]", (given): Place => {
  const [, written = "", index] =
    /^([^[.]+)(?:\[(-?\d+|\*)\])?$/.exec(given) ?? refuse(given, "is not a header such as Supported or Route[1]");
  return { written, name: requireHeaderName(written), index: index === undefined ? undefined : Number(index) || 0 };
});
const value = checked("value", requireOneLine);

/** Gives `change` the values of the line that holds the value meant, and its place among them. */
function changeValue(
  { draft }: Context,
  { name }: Place,
  index: number,
  change: (values: string[], at: number) => unknown,
): boolean {
  const { message } = draft;
  const all = message.rows(name).flatMap((row) => splitOutside(message.value(row), ",").map((_, at) => ({ row, at })));
  const found = all.at(index > 0 ? index - 1 : index);
  if (!found) return false;
  const values = splitOutside(message.value(found.row), ",");
  change(values, found.at);
  draft.edits =
    values.length > 0
      ? replaceValue(draft.edits, message, found.row, values.join(","))
      : removeHeader(draft.edits, message, found.row);
  return true;
}

function addValue(ctx: Context, where: Place, added: string, isAfter: boolean): void {
  const { draft } = ctx;
  const { message } = draft;
  if (
    where.index !== undefined &&
    changeValue(ctx, where, where.index || -1, (values, at) => values.splice(at + Number(isAfter), 0, added))
  )
    return;
  const [rows, line] = [message.rows(where.name), `${where.written}: ${added}\r\n`];
  const row = isAfter ? undefined : rows[0];
  draft.edits =
    row === undefined ? appendHeaders(draft.edits, message, line) : insert(draft.edits, message.start(row), line);
}

function removeValue(ctx: Context, where: Place): boolean {
  const { draft } = ctx;
  if (where.index !== 0) return changeValue(ctx, where, where.index ?? 1, (values, at) => values.splice(at, 1));
  draft.edits = removeHeaders(draft.edits, draft.message, draft.message.rows(where.name));
  return draft.message.rows(where.name).length > 0;
}

function include(ctx: Context, where: Place, given: string, isWanted: boolean): boolean {
  const values = ctx.draft.message.list(where.name).map((each) => each.toLowerCase());
  const at = values.indexOf(given.toLowerCase());
  if (at < 0 && isWanted) addValue(ctx, { ...where, index: -1 }, given, true);
  if (at >= 0 && !isWanted) removeValue(ctx, { ...where, index: at + 1 });
  return true;
}

export const textopsx: ScriptModule = {
  name: "textopsx",
  about:
    "Further edits. An index counts the comma-separated values of a header from 1, or from the end where it is negative.",
  functions: {
    msg_apply_changes: fn({
      about: "Makes the edits so far part of the request, so that variables and searches see them.",
      routes: ["request"],
      run: applyChanges,
    }),
    change_reply_status: fn({
      about: "Changes the status of a reply. It stays provisional, a success or a failure.",
      args: [
        checked("status", (status) => requireRange("a status", status, 100, 699)),
        checked("reason", requireOneLine),
      ],
      routes: ["onreply", "reply"],
      run: changeStatus,
    }),
    remove_body: fn({
      about: "Removes the body.",
      run({ draft }: Context) {
        const { message } = draft;
        draft.edits = replace(draft.edits, message.field(Field.Body), message.field(Field.Body + 1), "");
      },
    }),
    keep_hf: fn({
      about: "Removes all headers but those that SIP needs and those that match.",
      args: [optional(regex("pattern"))],
      run: keepHeaders,
    }),
    fnmatch: fn({
      about: 'Whether the value matches a pattern with `*`, `?` and `[…]`. The flag "i" ignores case.',
      args: [text("value"), text("pattern"), optional(text("flags"))],
      run: (_, subject, pattern, flags) =>
        new RegExp(globPattern(pattern), flags?.includes("i") ? "is" : "s").test(subject),
    }),
    append_hf_value: fn({
      about: "Adds a value after that of the index, or else as a line of its own.",
      args: [place, value],
      run: (ctx: Context, where, added) => addValue(ctx, where, added, true),
    }),
    insert_hf_value: fn({
      about: "The same, before it.",
      args: [place, value],
      run: (ctx: Context, where, added) => addValue(ctx, where, added, false),
    }),
    assign_hf_value: fn({
      about: "Replaces a value, the first by default.",
      args: [place, value],
      run: (ctx: Context, where, given) =>
        changeValue(ctx, where, where.index || 1, (values, at) => values.splice(at, 1, given)),
    }),
    remove_hf_value: fn({
      about: "Removes a value, the first by default, or all for `[*]`.",
      args: [place],
      run: removeValue,
    }),
    include_hf_value: fn({
      about: "Adds a value unless the header has it.",
      args: [place, value],
      run: (ctx: Context, where, given) => include(ctx, where, given, true),
    }),
    exclude_hf_value: fn({
      about: "Removes it if the header has it.",
      args: [place, value],
      run: (ctx: Context, where, given) => include(ctx, where, given, false),
    }),
    hf_value_exists: fn({
      about: "Whether the header has it.",
      args: [place, value],
      run: ({ draft }: Context, where, given) =>
        draft.message.list(where.name).some((each) => each.toLowerCase() === given.toLowerCase()),
    }),
  },
  absent: lacking("use subst on the header", "assign_hf_value2 remove_hf_value2"),
};
