/** The variables for From and To. As in Kamailio, they go on reading what came after they are written. */
import { replaceValue, sliceEdited } from "../../../sip/edits.ts";
import type { Message } from "../../../sip/message.ts";
import { formatNameAddr, type NameAddr, parseNameAddr } from "../../../sip/name-addr.ts";
import { Header, type HeaderKind } from "../../../sip/table.ts";
import { quoted } from "../../../sip/text.ts";
import type { Context } from "../../context.ts";
import type { Variable } from "../../language/module.ts";
import { refuse, requireOneLine, requireUriText } from "../checks.ts";
import { hostPart, type UriParts, userPart, withParts } from "../uri-parts.ts";
import { hostIn, partOf, userIn, writable } from "./uris.ts";

/** RFC 3261 §25.1: words, or a quoted string. */
const DISPLAY_NAME = /^(?:[\w\-.!%*+`'~ ]*|"(?:[^"\\]|\\.)*")$/;

function displayName(text: string): string {
  return DISPLAY_NAME.test(requireOneLine(text)) ? text : quoted(text);
}

function change({ draft }: Context, kind: HeaderKind, changes: (old: NameAddr) => Partial<NameAddr>): void {
  const { message, edits } = draft;
  const row = message.find(kind);
  const value = sliceEdited(message, message.valueStart(row), message.valueEnd(row), edits);
  const old = parseNameAddr(value) ?? refuse(value, "is not a name and address");
  draft.edits = replaceValue(edits, message, row, formatNameAddr({ ...old, ...changes(old) }));
}

function party(
  letter: string,
  name: "From" | "To",
  uriOf: (message: Message) => string,
  tagOf: (message: Message) => string,
): Record<string, Variable<Context>> {
  const kind = Header[name];
  const uri = ({ draft }: Context): string => uriOf(draft.message);
  const setParts = (ctx: Context, parts: UriParts): void =>
    change(ctx, kind, (old) => ({ uri: withParts(old.uri, parts) }));
  return {
    [`${letter}u`]: writable(
      {
        about: `The URI in ${name}. Writing it or a part changes the message that leaves, not what is read.`,
        get: uri,
      },
      requireUriText,
      (ctx, text) => change(ctx, kind, () => ({ uri: text })),
    ),
    [`${letter}U`]: writable(partOf(uri, userIn, "Its user."), userPart, setParts),
    [`${letter}d`]: writable(partOf(uri, hostIn, "Its host."), hostPart, setParts),
    [`${letter}n`]: writable(
      {
        about: `The display name in ${name}, with its quotes. One that is written gets quotes where it needs them.`,
        get: ({ draft }) => parseNameAddr(draft.message.header(kind) ?? "")?.display || null,
      },
      displayName,
      (ctx, display) => change(ctx, kind, () => ({ display })),
    ),
    [`${letter}t`]: { about: `The tag in ${name}.`, get: ({ draft }) => tagOf(draft.message) || null },
  };
}

export const partyVariables = {
  ...party(
    "f",
    "From",
    ({ fromUri }) => fromUri,
    ({ fromTag }) => fromTag,
  ),
  ...party(
    "t",
    "To",
    ({ toUri }) => toUri,
    ({ toTag }) => toTag,
  ),
};
