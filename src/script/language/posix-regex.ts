import { messageOf } from "../../base/failure.ts";
import { Mistake } from "./problems.ts";

export interface RegexOptions {
  ignoreCase?: boolean;
  /** REG_NEWLINE: ^ and $ match at each line, and neither . nor [^x] crosses a line feed. */
  lines?: boolean;
  global?: boolean;
}

const CLASSES = new Map([
  ["alnum", "0-9A-Za-z"],
  ["alpha", "A-Za-z"],
  ["blank", " \\t"],
  ["cntrl", "\\x00-\\x1f\\x7f"],
  ["digit", "0-9"],
  ["graph", "!-~"],
  ["lower", "a-z"],
  ["print", " -~"],
  ["punct", "!-/:-@\\[-`{-~"],
  ["space", " \\t-\\r"],
  ["upper", "A-Z"],
  ["xdigit", "0-9A-Fa-f"],
]);

/** GNU's additions. JavaScript's own \s would also match the byte A0, which occurs inside UTF-8. */
const ESCAPES: Record<string, string> = { s: "[ \\t-\\r]", S: "[^ \\t-\\r]", "<": "\\b(?=\\w)", ">": "\\b(?!\\w)" };

/** A bracket expression, an escape, a run of quantifiers, or one character. */
const PIECE = /\[\^?\]?(?:\[:\w*:\]|\[[.=].[.=]\]|[^\]])*\]|\\.|(?:[*+?]|\{[\d,]+\})+|./gs;

/** Translates a POSIX extended regular expression (POSIX.1, XBD §9.4). */
export function posixRegex(pattern: string, { ignoreCase, lines, global }: RegexOptions = {}): RegExp {
  const flags = `${global ? "g" : ""}${ignoreCase ? "i" : ""}${lines ? "m" : "s"}`;
  try {
    return new RegExp(translate(pattern, lines ?? false), flags);
  } catch (error) {
    const reason = messageOf(error).replace(/^Invalid regular expression: /, "");
    throw new Mistake(`"${pattern}" is not a valid regular expression: ${reason}`);
  }
}

function translate(pattern: string, lines: boolean): string {
  let out = "";
  let atomStart = 0;
  const groupStarts: number[] = [];
  for (const piece of pattern.match(PIECE) ?? []) {
    if (/^([*+?]|\{.)/.test(piece)) {
      if (atomStart === out.length) throw new Error(`${piece[0]} has nothing to repeat`);
      // POSIX reads a+? as (a+)?, where JavaScript would read a lazy repeat.
      const [first, ...others] = piece.replaceAll("{,", "{0,").match(/\{.*?\}|./g) ?? [];
      const repeated = others.reduce((atom, next) => `(?:${atom})${next}`, out.slice(atomStart) + first);
      out = out.slice(0, atomStart) + repeated;
    } else if (piece === ")" && groupStarts.length > 0) {
      atomStart = groupStarts.pop() ?? 0;
      out += piece;
    } else {
      if (piece === "(") groupStarts.push(out.length);
      atomStart = out.length;
      out += translateAtom(piece, lines);
      if ("(|^".includes(piece)) atomStart = out.length;
    }
  }
  return out;
}

function translateAtom(piece: string, lines: boolean): string {
  if (piece === "[") throw new Error("[ is not closed");
  if (piece === "\\") throw new Error("it ends in a backslash");
  if (piece[0] === "[") return translateBracket(piece, lines);
  if (piece[0] === "\\") {
    const character = piece.slice(1);
    return ESCAPES[character] ?? (/(?![wWbB])[A-Za-z0]/.test(character) ? character : piece);
  }
  // JavaScript also ends a line at CR, which POSIX takes for an ordinary character.
  if (lines && piece === ".") return "[^\\n]";
  if (lines && piece === "^") return "^(?!\\n)";
  if (lines && piece === "$") return "(?![^\\n])";
  return "){}]".includes(piece) ? `\\${piece}` : piece;
}

function translateBracket(piece: string, lines: boolean): string {
  const negated = piece[1] === "^";
  const members = piece
    .slice(negated ? 2 : 1, -1)
    .replace(/\[:(\w*):\]|\[[.=](.)[.=]\]|[\\[\]^]/gs, (whole, name?: string, symbol?: string) => {
      if (name === undefined) return (symbol ?? whole).replace(/\W/, "\\$&");
      const range = CLASSES.get(name);
      if (!range) throw new Error(`there is no class [:${name}:]`);
      return range;
    });
  if (members === "") throw new Error("[ is not closed");
  if (!negated) return `[${members}]`;
  return lines ? `(?:(?!\\n)[^${members}])` : `[^${members}]`;
}
