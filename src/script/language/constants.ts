import { Mistake } from "./problems.ts";
import type { Expression } from "./syntax.ts";
import { add, asBoolean, asInteger, int, str, truthWord } from "./values.ts";

export type Constant = string | number;

const ARITHMETIC = new Map<string, (a: number, b: number) => number>([
  ["-", (a, b) => a - b],
  ["*", (a, b) => a * b],
  ["/", (a, b) => Math.trunc(a / b)],
  ["%", (a, b) => a % b],
  ["&", (a, b) => a & b],
  ["|", (a, b) => a | b],
  ["^", (a, b) => a ^ b],
  ["<<", (a, b) => a << b],
  [">>", (a, b) => a >> b],
]);

/** Each level of an expression asks about all that is below it. */
const folded = new WeakMap<Expression, Constant | undefined>();

/** The value of an expression that is the same for every message. */
export function constantOf(expression: Expression): Constant | undefined {
  if (!folded.has(expression)) folded.set(expression, fold(expression));
  return folded.get(expression);
}

function fold(expression: Expression): Constant | undefined {
  if (expression.kind === "constant") return expression.value;
  if (expression.kind === "word") return truthWord(expression.text);
  if (expression.kind === "unary") {
    const operand = constantOf(expression.operand);
    if (operand === undefined) return undefined;
    return { "-": 0 - int(operand), "~": ~int(operand), "(int)": int(operand), "(str)": str(operand) }[
      expression.operator
    ];
  }
  if (expression.kind !== "binary") return undefined;
  const right = constantOf(expression.right);
  const left = right === undefined ? undefined : constantOf(expression.left);
  if (left === undefined || right === undefined) return undefined;
  if (expression.operator === "+") return add(left, right) ?? undefined;
  const result = ARITHMETIC.get(expression.operator)?.(int(left), int(right));
  return Number.isFinite(result) ? result : undefined;
}

/** The constant parts of a concatenation, with a `$` in place of each other part. */
export function expressionOutline(expression: Expression): string {
  if (expression.kind !== "binary" || expression.operator !== "+") return str(constantOf(expression) ?? "$");
  return expressionOutline(expression.left) + expressionOutline(expression.right);
}

export function requireInteger(what: string, value: Constant): number {
  const number = asInteger(value) ?? truthWord(str(value));
  if (number !== undefined) return number;
  const fix = /^[A-Z][A-Z\d_]+$/.test(str(value)) ? `add #!define ${value} with its number` : undefined;
  throw new Mistake(`${what} must be a whole number, not "${value}"`, fix);
}

export function requireBoolean(what: string, value: Constant): boolean {
  const truth = asBoolean(value);
  if (truth === undefined) throw new Mistake(`${what} must be yes or no, not "${value}"`);
  return truth;
}

export function unquoted(word: string): Mistake {
  return new Mistake(`${word} is not defined`, `write "${word}" in quotes, or add #!define ${word} with its value`);
}
