import type { RE2JS } from "re2js";
import { Failure, messageOf } from "../../base/failure.ts";
import { quote } from "../settings/values.ts";

/** A row of Kamailio's dialplan table. */
export interface Rule {
  readonly id: number;
  readonly set: number;
  /** The lowest is tried first. */
  readonly priority: number;
  readonly operator: "equal" | "regex";
  readonly match: string;
  /** Of the inputs that it applies to; 0 for any. */
  readonly length: number;
  /** The expression whose groups `replacement` can name. */
  readonly substitution: string;
  /** The whole output, with \1 for a group. Empty leaves the input as it is. */
  readonly replacement: string;
  readonly attributes: string;
}

export interface Translation {
  readonly output: string;
  readonly attributes: string;
  readonly rule: number;
}

const MAX_TEXT = 255;
const MAX_PROGRAM = 2000;

/** RE2's matching takes time in proportion to the input, whatever the pattern. It is loaded with the first one. */
function compile(pattern: string): RE2JS {
  const { RE2JS } = require("re2js") as typeof import("re2js");
  let compiled: RE2JS;
  try {
    compiled = RE2JS.compile(pattern);
  } catch (error) {
    throw new Failure(
      `${quote(pattern)} does not compile: ${messageOf(error).replace(/^error parsing regexp: /, "")}. For plain text, choose the operator equal`,
    );
  }
  if (compiled.programSize() > MAX_PROGRAM) throw new Failure(`${quote(pattern)} repeats too much`);
  return compiled;
}

/** Throws a Failure for a rule that cannot work. */
export function compileRule(rule: Rule): (input: string) => Translation | undefined {
  const { id, operator, match, length, substitution, replacement, attributes } = rule;
  if (match === "") throw new Failure("A rule needs something to match");
  if ([match, substitution, replacement, attributes].some((text) => text.length > MAX_TEXT || /\p{Cc}/u.test(text))) {
    throw new Failure(`Each part of a rule is one line of up to ${MAX_TEXT} characters`);
  }
  if (![rule.set, rule.priority, length].every((number) => Number.isSafeInteger(number) && number >= 0)) {
    throw new Failure("The set, priority and length of a rule are whole numbers from 0 up");
  }
  const matcher = operator === "regex" ? compile(match) : undefined;
  const groups = substitution ? compile(substitution) : matcher;
  for (const [reference, number] of replacement.matchAll(/\\(\d)/g)) {
    if (Number(number) > (groups?.groupCount() ?? 0))
      throw new Failure(`The replacement names ${reference}, and there is no such group`);
  }
  if (/\$\d/.test(replacement)) throw new Failure("Write a group in the replacement as \\1, not $1");

  return (input) => {
    if ((length > 0 && input.length !== length) || !(matcher ? matcher.matcher(input).find() : input === match))
      return undefined;
    const found = groups?.matcher(input);
    if (found && !found.find()) return undefined;
    const output = replacement.replace(/\\(\d)/g, (_, number) => (found ? (found.group(Number(number)) ?? "") : input));
    return { output: replacement === "" ? input : output, attributes, rule: id };
  };
}
