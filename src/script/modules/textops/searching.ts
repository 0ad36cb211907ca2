import type { Context } from "../../context.ts";
import { checked, custom, fn, regex, type ScriptFunction, text } from "../../language/module.ts";
import { posixRegex } from "../../language/posix-regex.ts";
import { addsLines, refuse, refuseAddedLines, requireHeaderName, requireUri, requireUriText } from "../checks.ts";
import { requestOf, rewriteUri } from "../targets.ts";
import { userPart } from "../uri-parts.ts";
import { type Region, replaceIn } from "./replacing.ts";
import { expand, parseSubstitution, type Substitution, substitute } from "./substitution.ts";

type Entry = ScriptFunction<Context>;

const pattern = regex("pattern");
const everyMatch = custom("pattern", (source) => posixRegex(source, { ignoreCase: true, lines: true, global: true }));
const substitution = custom("/pattern/replacement/flags", parseSubstitution);

const newText = checked("text", (value, outline) => ({ value, suitsHeaders: !addsLines(value, outline) }));

function replacer(region: Region, how: "first" | "all" | "after", about: string): Entry {
  return fn({
    about,
    args: [how === "all" ? everyMatch : pattern, newText],
    run: ({ draft }: Context, wanted, { value, suitsHeaders }) =>
      replaceIn(draft, region, {
        pattern: wanted,
        appends: how === "after",
        text: (_, inHeaders) => (suitsHeaders || !inHeaders ? value : refuseAddedLines(value)),
      }),
  });
}

function plainReplacer(region: Region, about: string): Entry {
  return fn({
    about,
    args: [text("old"), newText, text("which")],
    run: ({ draft }: Context, old, { value, suitsHeaders }, which) =>
      old !== "" &&
      replaceIn(draft, region, {
        pattern: new RegExp(RegExp.escape(old), /^f/i.test(which) ? "" : "g"),
        text: (_, inHeaders) => (suitsHeaders || !inHeaders ? value : refuseAddedLines(value)),
      }),
  });
}

function substituter(region: Region, about: string): Entry {
  return fn({
    about,
    args: [substitution],
    run: (ctx: Context, given) =>
      replaceIn(ctx.draft, region, {
        pattern: given.pattern,
        text: (match, inHeaders) => expand(ctx, given, match, inHeaders),
      }),
  });
}

function substituteUri(ctx: Context, given: Substitution): boolean {
  const draft = requestOf(ctx);
  const uri = substitute(ctx, given, draft.target.uri);
  if (uri !== undefined) draft.setUri(requireUriText(uri));
  return uri !== undefined;
}

function substituteUser(ctx: Context, given: Substitution): boolean {
  const user = substitute(ctx, given, requireUri(requestOf(ctx).target.uri).user);
  if (user !== undefined) rewriteUri(ctx, userPart(user));
  return user !== undefined;
}

function rowChoice(flag: string): (rows: number[]) => number[] {
  if (flag === "a") return (rows) => rows;
  if (flag === "f") return (rows) => rows.slice(0, 1);
  return flag === "l" ? (rows) => rows.slice(-1) : refuse(flag, "is not a (all), f (first) or l (last)");
}

export const searchingFunctions: Record<string, Entry> = {
  search: fn({
    about: "Whether the message matches anywhere.",
    args: [pattern],
    run: ({ draft }: Context, wanted) => wanted.test(draft.message.text),
  }),
  search_body: fn({
    about: "Whether there is a body that matches.",
    args: [pattern],
    run: ({ draft: { message } }: Context, wanted) => message.body !== "" && wanted.test(message.body),
  }),
  search_hf: fn({
    about: 'Whether the value of a header matches: in any line ("a"), the first ("f") or the last ("l").',
    args: [checked("name", requireHeaderName), pattern, custom("which", rowChoice)],
    run: ({ draft: { message } }: Context, name, wanted, choose) =>
      choose(message.rows(name)).some((row) => wanted.test(message.value(row))),
  }),
  search_str: fn({
    about: "Whether the text matches.",
    args: [text("text"), pattern],
    run: (_, subject, wanted) => wanted.test(subject),
  }),
  search_append: replacer("message", "after", "Puts text after the first match in the headers or the body."),
  search_append_body: replacer("body", "after", "Puts text after the first match in the body."),
  replace: replacer("message", "first", "Replaces the first match in the headers or the body."),
  replace_all: replacer("message", "all", "Replaces every match in them. False where there are more than 1,000."),
  replace_hdrs: replacer("headers", "first", "Replaces the first match in the headers."),
  replace_body: replacer("body", "first", "Replaces the first match in the body."),
  replace_body_all: replacer("body", "all", "Replaces every match in the body."),
  replace_str: plainReplacer("message", 'Replaces plain text: the first time ("f") that it occurs, or all ("a").'),
  replace_hdrs_str: plainReplacer("headers", "The same, in the headers."),
  replace_body_str: plainReplacer("body", "The same, in the body."),
  subst: substituter(
    "message",
    "Substitutes in the headers and the body. The replacement may hold variables, `\\0` to `\\9` and `\\u` for the " +
      "Request-URI. The flags are i (any case), g (every match) and s (across lines).",
  ),
  subst_body: substituter("body", "As subst, in the body."),
  subst_uri: fn({ about: "As subst, in the Request-URI.", args: [substitution], run: substituteUri }),
  subst_user: fn({ about: "As subst, in the user of the Request-URI.", args: [substitution], run: substituteUser }),
};
