import { Failure } from "../../../base/failure.ts";
import { MAX_MESSAGE } from "../../../sip/table.ts";
import type { ScriptConfig } from "../../config.ts";
import type { Context } from "../../context.ts";
import type { Loading } from "../../language/module.ts";
import { posixRegex } from "../../language/posix-regex.ts";
import { readVariable, startsVariable } from "../../language/variable-syntax.ts";
import { refuse, requireOneLine } from "../checks.ts";
import { matchesOf } from "./replacing.ts";

/** Constant text, the number of a group, or a variable. */
type Piece = string | number | ((ctx: Context) => string);

/** `/pattern/replacement/flags`, as sed has it. */
export interface Substitution {
  readonly pattern: RegExp;
  readonly pieces: readonly Piece[];
}

const ESCAPES: Readonly<Record<string, Piece>> = { n: "\n", r: "\r", t: "\t", u: ({ draft }) => draft.target.uri };

function splitAtDelimiters(expression: string): string[] {
  const parts = [""];
  for (const token of expression.slice(1).match(/\\.|./gs) ?? []) {
    if (token === expression[0]) parts.push("");
    else parts[parts.length - 1] += token;
  }
  return parts;
}

function readPieces(replacement: string, { interpolate }: Loading<Context, ScriptConfig>): Piece[] {
  const pieces: Piece[] = [];
  for (let at = 0; at < replacement.length; at++) {
    if (startsVariable(replacement, at)) {
      const { written } = readVariable(replacement, at);
      pieces.push(interpolate(written));
      at += written.length - 1;
    } else if (replacement[at] === "\\" || replacement.startsWith("$$", at)) {
      const escaped = replacement.charAt(++at);
      pieces.push(/\d/.test(escaped) ? Number(escaped) : (ESCAPES[escaped] ?? escaped));
    } else {
      pieces.push(replacement.charAt(at));
    }
  }
  return pieces;
}

export function parseSubstitution(expression: string, loading: Loading<Context, ScriptConfig>): Substitution {
  const [source, replacement = "", flags, extra] = splitAtDelimiters(expression);
  if (!source || flags === undefined || extra !== undefined) refuse(expression, "is not /pattern/replacement/flags");
  if (/[^igs]/.test(flags)) refuse(flags, "is not made of the flags i, g and s");
  const options = { ignoreCase: flags.includes("i"), global: flags.includes("g"), lines: !flags.includes("s") };
  const pattern = posixRegex(source, options);
  const groups = (new RegExp(`${pattern.source}|`).exec("")?.length ?? 1) - 1;
  const pieces = readPieces(replacement, loading);
  const missing = pieces.find((piece) => typeof piece === "number" && piece > groups);
  if (missing !== undefined) throw new Failure(`the pattern has no group ${missing}`);
  return { pattern, pieces };
}

/** The text for one match. Only in a body may a variable bring a line break. */
export function expand(ctx: Context, { pieces }: Substitution, match: RegExpExecArray, inHeaders: boolean): string {
  let text = "";
  for (const piece of pieces) {
    if (typeof piece === "function") text += inHeaders ? requireOneLine(piece(ctx)) : piece(ctx);
    else text += typeof piece === "number" ? (match[piece] ?? "") : piece;
  }
  return text;
}

/** Undefined where nothing matches. */
export function substitute(ctx: Context, substitution: Substitution, text: string): string | undefined {
  const matches = matchesOf(substitution.pattern, text);
  let result = "";
  let cursor = 0;
  for (const match of matches) {
    result += text.slice(cursor, match.index) + expand(ctx, substitution, match, true);
    if (result.length > MAX_MESSAGE) throw new Failure(`the replacements pass ${MAX_MESSAGE} bytes`);
    cursor = match.index + match[0].length;
  }
  return matches.length > 0 ? result + text.slice(cursor) : undefined;
}

/** For a transformation, which has no message to read variables from. A result that is too long is null. */
export function parseConstantSubstitution(
  expression: string,
  loading: Loading<Context, ScriptConfig>,
): (text: string) => string | null {
  const { pattern, pieces } = parseSubstitution(expression, loading);
  if (pieces.some((piece) => typeof piece === "function"))
    refuse(expression, "has a variable: add that with + afterwards");
  return (text) => {
    const result = text.replace(pattern, (...groups) =>
      pieces.map((piece) => (typeof piece === "number" ? groups[piece] : piece)).join(""),
    );
    return result.length > MAX_MESSAGE ? null : result;
  };
}
