import { Failure } from "../../../base/failure.ts";
import { appendHeaders, insert, removeHeaders } from "../../../sip/edits.ts";
import type { Message } from "../../../sip/message.ts";
import { type HeaderKind, MAX_MESSAGE } from "../../../sip/table.ts";
import type { Context } from "../../context.ts";
import { checked, fn, integer, literal, optional, regex, type ScriptFunction } from "../../language/module.ts";
import { requireHeaderLines, requireHeaderName } from "../checks.ts";
import { withSynonyms } from "../synonyms.ts";
import { requestOf } from "../targets.ts";

type Name = HeaderKind | string;

const lines = checked("lines", requireHeaderLines);
const name = checked("name", requireHeaderName);
const pattern = regex("pattern");

/** Half of a message, so that the reply still fits with what it copies from the request. */
const MAX_REPLY_HEADERS = MAX_MESSAGE >> 1;

function append({ draft }: Context, added: string, after?: Name): void {
  const { message, edits } = draft;
  const row = after === undefined ? undefined : message.rows(after).at(-1);
  draft.edits = row === undefined ? appendHeaders(edits, message, added) : insert(edits, message.start(row + 1), added);
}

function prepend({ draft }: Context, added: string, before?: Name): void {
  const { message, edits } = draft;
  draft.edits = insert(edits, message.start(before === undefined ? 0 : (message.rows(before)[0] ?? 0)), added);
}

function appendToReply({ draft: { exchange } }: Context, added: string): void {
  if (exchange.replyHeaders.length + added.length > MAX_REPLY_HEADERS) {
    throw new Failure(`a reply takes at most ${MAX_REPLY_HEADERS} bytes of added headers`);
  }
  exchange.replyHeaders += added;
}

function remove({ draft }: Context, rows: readonly number[]): boolean {
  draft.edits = removeHeaders(draft.edits, draft.message, rows);
  return rows.length > 0;
}

function rowsMatching(message: Message, wanted: RegExp): number[] {
  return [...Array(message.headerCount).keys()].filter((row) => wanted.test(message.name(row)));
}

const dateLine = ({ box }: Context): string => `Date: ${new Date(box.core.timers.clock.wall()).toUTCString()}\r\n`;

export const headerFunctions: Record<string, ScriptFunction<Context>> = {
  append_hf: fn({
    about: "Adds header lines at the end, or after the last header of that name.",
    args: [lines, optional(name)],
    run: append,
  }),
  insert_hf: fn({
    about: "Adds header lines at the start, or before the first header of that name.",
    args: [lines, optional(name)],
    run: prepend,
  }),
  append_urihf: fn({
    about: "Adds a header with the Request-URI, as it came, between two texts.",
    args: [checked("before", requireLineStart), literal("after")],
    routes: ["request", "branch", "failure"],
    run: (ctx, before, after) =>
      append(ctx, requireHeaderLines(before + requestOf(ctx).message.target + after, `${before}$${after}`)),
  }),
  append_to_reply: fn({
    about: "Adds header lines, up to 32 kB, to the replies that the box gives this request itself.",
    args: [lines],
    run: appendToReply,
  }),
  append_time: fn({ about: "Adds a Date to those replies.", run: (ctx) => appendToReply(ctx, dateLine(ctx)) }),
  append_time_to_request: fn({ about: "Adds a Date to this message.", run: (ctx) => append(ctx, dateLine(ctx)) }),
  ...withSynonyms(
    ["remove_hf", "remove_hf_pv"],
    fn({
      about: "Removes the headers that came with that name, full or compact. False if there is none.",
      args: [name],
      run: (ctx: Context, wanted) => remove(ctx, ctx.draft.message.rows(wanted)),
    }),
  ),
  remove_hf_re: fn({
    about: "Removes the headers whose full name matches.",
    args: [pattern],
    run: (ctx, wanted) => remove(ctx, rowsMatching(ctx.draft.message, wanted)),
  }),
  remove_hf_exp: fn({
    about: "Removes those whose name matches the first pattern and not the second.",
    args: [pattern, regex("spared")],
    run(ctx: Context, wanted, spared) {
      const { message } = ctx.draft;
      return remove(
        ctx,
        rowsMatching(message, wanted).filter((row) => !spared.test(message.name(row))),
      );
    },
  }),
  remove_hf_idx: fn({
    about: "Removes one of the headers of that name, counted from 0, or from the end where the index is negative.",
    args: [name, integer("index")],
    run: (ctx: Context, wanted, index) =>
      remove(ctx, ctx.draft.message.rows(wanted).slice(index, index + 1 || undefined)),
  }),
  ...withSynonyms(
    ["is_present_hf", "is_present_hf_pv"],
    fn({
      about: "Whether a header of that name came.",
      args: [name],
      run: ({ draft }: Context, wanted) => draft.message.rows(wanted).length > 0,
    }),
  ),
  is_present_hf_re: fn({
    about: "Whether a header came whose full name matches.",
    args: [pattern],
    run: ({ draft }: Context, wanted) => rowsMatching(draft.message, wanted).length > 0,
  }),
};

function requireLineStart(text: string, outline: string): string {
  requireHeaderLines(`${text}uri`, `${outline}uri`);
  return text;
}
