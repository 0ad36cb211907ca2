import { appendHeaders, removeHeaders, replace } from "../../sip/edits.ts";
import { Field, Header } from "../../sip/table.ts";
import type { Context, ScriptModule } from "../context.ts";
import { checked, custom, fn, literal, optional, type ScriptFunction, text } from "../language/module.ts";
import { isToken, refuse, requireOneLine } from "./checks.ts";
import { lowerCase } from "./pv/text-transformations.ts";
import { headerFunctions } from "./textops/headers.ts";
import { searchingFunctions } from "./textops/searching.ts";

function parseMethods(list: string): string[] {
  const methods = list.split("|").map((method) => method.trim().toUpperCase());
  return methods.every(isToken) ? methods : refuse(list, "is not a list of methods such as INVITE|BYE");
}

/** A request in lower case must not slip past a test that guards the method, so case is ignored, as in Kamailio. */
function isMethod({ draft: { message } }: Context, methods: readonly string[]): boolean {
  return methods.includes(message.method.toUpperCase());
}

/** Without a Content-Type, Kamailio takes a body for SDP. */
function hasBody({ draft: { message } }: Context, type: string | undefined): boolean {
  if (message.body === "") return false;
  const [given = ""] = (message.header(Header.ContentType) ?? "application/sdp").split(";");
  return !type || given.trim().toLowerCase() === type.toLowerCase();
}

function setBody({ draft }: Context, body: string, type: string): void {
  const { message } = draft;
  const untyped = removeHeaders(draft.edits, message, message.rows(Header.ContentType));
  const typed = appendHeaders(untyped, message, `Content-Type: ${type}\r\n`);
  draft.edits = replace(typed, message.field(Field.Body), message.field(Field.Body + 1), body);
}

function hasPrivacy({ draft }: Context, wanted: string): boolean {
  const values = draft.message.list("privacy").flatMap((value) => value.split(";"));
  return values.some((value) => value.trim().toLowerCase() === wanted.toLowerCase());
}

function comparison(about: string, holds: (a: string, b: string) => boolean): ScriptFunction<Context> {
  return fn({ about, args: [text("a"), text("b")], run: (_, a, b) => holds(a, b) });
}

function listTest(about: string, holds: (subject: string, item: string) => boolean): ScriptFunction<Context> {
  return fn({
    about,
    args: [text("subject"), text("list"), text("separator")],
    run: (_, subject, list, separator) => list.split(separator).some((item) => item !== "" && holds(subject, item)),
  });
}

export const textops: ScriptModule = {
  name: "textops",
  about: "Searches and edits a message as text. Searches see it as it came; edits show in the message that leaves.",
  functions: {
    is_method: fn({
      about: "Whether the method is one of `A|B|C`; in a reply, that of its request.",
      args: [custom("methods", parseMethods)],
      run: isMethod,
    }),
    has_body: fn({
      about: "Whether there is a body, or one of that type.",
      args: [optional(literal("type"))],
      run: hasBody,
    }),
    set_body: fn({
      about: "Replaces the body and its Content-Type.",
      args: [text("body"), checked("type", requireOneLine)],
      run: setBody,
    }),
    is_privacy: fn({ about: "Whether Privacy has that value (RFC 3323).", args: [literal("value")], run: hasPrivacy }),
    ...headerFunctions,
    ...searchingFunctions,
    starts_with: comparison("Whether a starts with b.", (a, b) => a.startsWith(b)),
    ends_with: comparison("Whether a ends with b.", (a, b) => a.endsWith(b)),
    str_find: comparison("Whether a holds b.", (a, b) => a.includes(b)),
    str_ifind: comparison("Whether a holds b, in any case.", (a, b) => lowerCase(a).includes(lowerCase(b))),
    cmp_str: comparison("Whether a is b.", (a, b) => a === b),
    cmp_istr: comparison("Whether a is b, in any case.", (a, b) => lowerCase(a) === lowerCase(b)),
    in_list: listTest("Whether the subject is an item of the list.", (subject, item) => subject === item),
    in_list_prefix: listTest("Whether it starts with an item of the list.", (subject, item) =>
      subject.startsWith(item),
    ),
  },
};
