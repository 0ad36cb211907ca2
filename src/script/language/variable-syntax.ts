import { Mistake } from "./problems.ts";
import { trimBlanks } from "./source.ts";

/** `$name`, `$name(inner)` or `$(name(inner)[index]{transformation,argument}…)`. */
export interface VariableSyntax {
  written: string;
  name: string;
  inner?: string;
  index?: string;
  transformations: { name: string; args: string[] }[];
}

/** A dot ends a name, as in "$rd.example.org", except in these. */
const NAME = /^(\?|tm\.branch\.\w+|(ruri|ouri|from|to|auth)\.(user|domain|tag|realm)\b|\w+)/;
/** Its one argument may hold commas. */
const WITH_PATTERN = /^(re\.subst),(.*)$/s;
/** Each level reads all that is within it. */
const MAX_NESTING = 32;
const CLOSERS: Record<string, string> = { "(": ")", "[": "]", "{": "}" };

export function startsVariable(text: string, at: number): boolean {
  return /^\$\(?[A-Za-z_?]/.test(text.slice(at, at + 3));
}

export function readVariable(text: string, start: number): VariableSyntax {
  const wrapped = text[start + 1] === "(";
  let at = start + (wrapped ? 2 : 1);
  const enclosed = (opener: string): string | undefined => {
    if (text[at] !== opener) return undefined;
    const from = at + 1;
    at = closerOf(text, at) + 1;
    return opener === "{" ? text.slice(from, at - 1) : trimBlanks(text.slice(from, at - 1));
  };

  const name = NAME.exec(text.slice(at, at + 100))?.[0] ?? "";
  at += name.length;
  const variable: VariableSyntax = { written: "", name, inner: enclosed("("), transformations: [] };
  if (wrapped) {
    variable.index = enclosed("[");
    for (let body = enclosed("{"); body !== undefined; body = enclosed("{")) {
      const [transformation = "", ...args] = WITH_PATTERN.exec(body)?.slice(1) ?? splitArguments(body);
      variable.transformations.push({ name: transformation.trim(), args });
    }
    if (text[at] !== ")") throw new Mistake(`${text.slice(start, at)} is not closed`, "add )");
    at++;
  }
  return { ...variable, written: text.slice(start, at) };
}

function closerOf(text: string, open: number): number {
  const opener = text.charAt(open);
  let depth = 0;
  for (let at = open; at < text.length && text[at] !== "\n"; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === opener) depth++;
    else if (text[at] === CLOSERS[opener] && --depth === 0) return at;
    if (depth > MAX_NESTING)
      throw new Mistake(`a variable nests more than ${MAX_NESTING} deep`, "put an inner part into a $var");
  }
  throw new Mistake(`the ${opener} of a variable is not closed`, `add ${CLOSERS[opener]}`);
}

/** A comma inside a nested variable or quotes, or one that is a whole last argument, is not a separator. */
function splitArguments(body: string): string[] {
  const parts: string[] = [];
  let from = 0;
  for (let at = 0; at < body.length; at++) {
    if (startsVariable(body, at)) at += readVariable(body, at).written.length - 1;
    else if (body[at] === '"' && at === from) at = Math.max(at, body.indexOf('"', at + 1));
    else if (body[at] === "," && !(at === from && at === body.length - 1)) {
      parts.push(body.slice(from, at));
      from = at + 1;
    }
  }
  return [...parts, body.slice(from)].map((part) => part.replace(/^"(.*)"$/, "$1"));
}

/** The text with a `$` in place of each variable. */
export function templateOutline(text: string): string {
  return readTemplate(text)
    .map((part) => (typeof part === "string" ? part : "$"))
    .join("");
}

/** Splits text into constant runs and variables. `$$` is a dollar sign, as is a `$` before no name. */
export function readTemplate(text: string): (string | VariableSyntax)[] {
  const parts: (string | VariableSyntax)[] = [];
  let run = "";
  for (let at = 0; at < text.length; ) {
    if (startsVariable(text, at)) {
      const variable = readVariable(text, at);
      parts.push(run, variable);
      run = "";
      at += variable.written.length;
    } else {
      run += text[at];
      at += text.startsWith("$$", at) ? 2 : 1;
    }
  }
  return [...parts, run].filter((part) => part !== "");
}
