import { constantOf, unquoted } from "./constants.ts";
import { emitCall } from "./emit-call.ts";
import { emitKeywordTest, isKeywordTest } from "./emit-keyword.ts";
import { stop } from "./machine.ts";
import { posixRegex } from "./posix-regex.ts";
import { Mistake, type Problems } from "./problems.ts";
import { asInt, asOperand, asStr, asValue, type Code, constantCode, type Site } from "./program.ts";
import type { Position } from "./source.ts";
import { COMPARISONS, type Expression, type Of } from "./syntax.ts";
import { bindVariable } from "./variables.ts";

type Binary = Of<Expression, "binary">;

/** Stands in for an expression with an error, in code that never runs. */
const FAULTY: Code = { js: "null", type: "value" };

export const bool = (js: string): Code => ({ js: `(${js})`, type: "bool" });
const integer = (js: string): Code => ({ js: `(${js})`, type: "int" });

/** As emitExpression, except that a lone call gives its return code rather than its truth. */
export function emitValue<C, K>(site: Site<C, K>, expression: Expression): Code {
  return expression.kind === "call" ? integer(emitCall(site, expression)) : emitExpression(site, expression);
}

export function emitExpression<C, K>(site: Site<C, K>, expression: Expression): Code {
  const constant = constantOf(expression);
  if (constant !== undefined) return constantCode(constant);
  return site.program.scope.problems.attempt(expression.at, () => emitVarying(site, expression)) ?? FAULTY;
}

function emitVarying<C, K>(site: Site<C, K>, expression: Expression): Code {
  const { program } = site;
  switch (expression.kind) {
    case "constant":
      return constantCode(expression.value);
    case "blank":
      throw new Mistake("an argument is missing");
    case "variable":
      return { js: `${program.bind(bindVariable(program.scope, expression.text).get)}(ctx)`, type: "value" };
    case "word": {
      const { text } = expression;
      if (text === "myself") throw new Mistake("myself is compared with a keyword", "write uri == myself");
      if (program.scope.vocabulary.offers("functions", text))
        throw new Mistake(`${text} is a function`, `write ${text}()`);
      if (!/^[a-z][\w:]*$/.test(text)) throw unquoted(text);
      return { js: `${program.bind(program.scope.vocabulary.find("keywords", text).get)}(ctx)`, type: "value" };
    }
    case "call":
      return bool(`${emitCall(site, expression)} > 0`);
    case "unary":
      return emitUnary(expression.operator, emitExpression(site, expression.operand));
    case "binary":
      return isKeywordTest(expression) ? emitKeywordTest(site, expression) : emitBinary(site, expression);
  }
}

function emitUnary(operator: string, operand: Code): Code {
  switch (operator) {
    case "!":
      return bool(`!${asOperand(operand)}`);
    case "defined":
      return bool(`${operand.js} !== null`);
    case "strempty":
      return bool(`${asStr(operand)} === ""`);
    case "strlen":
      return integer(`${asStr(operand)}.length`);
    case "(str)":
      return { js: asStr(operand), type: "str" };
    case "(int)":
      return integer(asInt(operand));
    default:
      return integer(`${operator === "-" ? "0 - " : "~"}${asInt(operand)}`);
  }
}

function emitBinary<C, K>(site: Site<C, K>, expression: Binary): Code {
  const { program } = site;
  const { at, operator } = expression;
  let left = emitExpression(site, expression.left);
  checkComparison(program.scope.problems, expression);
  if ((operator === "==" || operator === "!=") && isNull(expression.right)) {
    return bool(`${left.js} ${operator}= null`);
  }
  const [right, statements] = program.capture(() => emitExpression(site, expression.right));

  // SER wrote & and | for "and" and "or".
  const joinsConditions = (operator === "&" || operator === "|") && left.type === "bool" && right.type === "bool";
  if (joinsConditions || operator === "&&" || operator === "||") {
    const isAnd = operator.startsWith("&");
    if (statements.length === 0) return bool(`${asOperand(left)} ${isAnd ? "&&" : "||"} ${asOperand(right)}`);
    const result = program.temporary(asOperand(left));
    program.emit(`if (${isAnd ? "" : "!"}${result}) {`, ...statements, `${result} = ${asOperand(right)};`, "}");
    return bool(result);
  }
  if (statements.length > 0) left = { ...left, js: program.temporary(left.js) };
  program.emit(...statements);

  if (operator === "=~" || operator === "!~") {
    return bool(`${operator === "!~" ? "!" : ""}${emitRegex(site, expression.right, right)}.test(${asStr(left)})`);
  }
  if (operator === "/" || operator === "%") {
    if (constantOf(expression.right) === 0) throw new Mistake("division by zero");
    return integer(`Math.trunc(${asInt(left)} ${operator} machine.divisor(${asInt(right)}, ${program.bind(at)})) + 0`);
  }
  return combine(operator, left, right);
}

function combine(operator: string, left: Code, right: Code): Code {
  switch (operator) {
    case "+":
      if (left.type === "value") return { js: `add(${left.js}, ${asValue(right)})`, type: "value" };
      if (left.type === "str") return { js: `(${left.js} + ${asStr(right)})`, type: "str" };
      return integer(`${asInt(left)} + ${asInt(right)}`);
    case "==":
    case "!=":
      return bool(`${operator === "!=" ? "!" : ""}equal(${asValue(left)}, ${asValue(right)})`);
    case "eq":
    case "ne":
      return bool(`${asStr(left)} ${operator === "eq" ? "===" : "!=="} ${asStr(right)}`);
    case "ieq":
    case "ine":
      return bool(`${asInt(left)} ${operator === "ieq" ? "===" : "!=="} ${asInt(right)}`);
    default:
      return (COMPARISONS.includes(operator) ? bool : integer)(`${asInt(left)} ${operator} ${asInt(right)}`);
  }
}

function isNull(expression: Expression): boolean {
  return expression.kind === "variable" && expression.text === "$null";
}

/** Catches comparisons that read one way and mean another. */
function checkComparison(problems: Problems, { at, operator, left, right }: Binary): void {
  if (!COMPARISONS.includes(operator)) return;
  const operand = constantOf(right);
  if (left.kind === "unary" && left.operator === "!" && (typeof operand === "string" || operator.includes("~"))) {
    problems.error(at, `! applies before ${operator}`, `write !(… ${operator} …)`);
  }
  if (left.kind === "call" && typeof operand === "number" && (operand < 0 || operand > 1)) {
    problems.note(at, "inside an expression a call is only 1 or 0", "call it first, then compare $rc");
  }
}

function emitRegex<C, K>({ program }: Site<C, K>, pattern: Expression, code: Code): string {
  const { problems } = program.scope;
  const constant = constantOf(pattern);
  if (constant === undefined) return `${program.bind(regexCache(pattern.at))}(${asStr(code)})`;
  noteDigitEscape(problems, pattern.at, String(constant));
  return program.bind(problems.attempt(pattern.at, () => posixRegex(String(constant), { ignoreCase: true })));
}

/** Keeps the last pattern that a variable gave. */
function regexCache(at: Position): (pattern: string) => RegExp {
  let last = "";
  let regex = posixRegex(last);
  return (pattern) => {
    if (pattern === last) return regex;
    try {
      regex = posixRegex(pattern, { ignoreCase: true });
    } catch {
      stop(at, "the variable does not hold a valid regular expression");
    }
    last = pattern;
    return regex;
  };
}

export function noteDigitEscape(problems: Problems, at: Position, pattern: string): void {
  if (pattern.match(/\\./g)?.includes("\\d")) problems.note(at, "\\d matches the letter d here", "write [0-9]");
}
