import type { Cursor } from "./cursor.ts";
import type { Token } from "./lexer.ts";
import { COMPARISONS, type Expression } from "./syntax.ts";

/** Loosest first. */
const LEVELS = [
  ["||"],
  ["&&"],
  ["|"],
  ["^"],
  ["&"],
  ["==", "!=", "=~", "!~", "eq", "ne", "ieq", "ine"],
  ["<", ">", "<=", ">="],
  ["<<", ">>"],
  ["+", "-"],
  ["*", "/", "%"],
];
const SUM = LEVELS.findIndex((operators) => operators.includes("+"));
const SPELLINGS = new Map(Object.entries({ or: "||", and: "&&", not: "!", mod: "%", xor: "^" }));
const PREFIXES = ["!", "-", "~", "defined", "strlen", "strempty"];

function operatorOf({ kind, text }: Token): string {
  return kind === "symbol" || kind === "word" ? (SPELLINGS.get(text) ?? text) : "";
}

export function parseExpression(cursor: Cursor, level = 0): Expression {
  const operators = LEVELS[level];
  if (!operators) return parseUnary(cursor);
  let left = parseExpression(cursor, level + 1);
  while (operators.includes(operatorOf(cursor.peek()))) {
    const token = cursor.next();
    left = {
      kind: "binary",
      at: left.at,
      operator: operatorOf(token),
      left,
      right: parseExpression(cursor, level + 1),
    };
  }
  return left;
}

function parseUnary(cursor: Cursor): Expression {
  const { at } = cursor.peek();
  const operator = operatorOf(cursor.peek());
  if (PREFIXES.includes(operator)) {
    cursor.next();
    return { kind: "unary", at, operator, operand: parseUnary(cursor) };
  }
  if (cursor.is("(") && (cursor.is("int", 1) || cursor.is("str", 1)) && cursor.is(")", 2)) {
    const cast = cursor.next().text + cursor.next().text + cursor.next().text;
    return { kind: "unary", at, operator: cast, operand: parseUnary(cursor) };
  }
  return parsePrimary(cursor);
}

function parsePrimary(cursor: Cursor): Expression {
  const { kind, at, text } = cursor.peek();
  if (kind === "string") return { kind: "constant", at, value: cursor.string("text") };
  if (kind === "number") return parseNumber(cursor);
  if (kind === "variable") return parseVariable(cursor);
  if (kind === "word" && text === "NULL" && cursor.next()) return { kind: "variable", at, text: "$null" };
  if (kind === "word") return cursor.is("(", 1) ? parseCall(cursor) : parseKeyword(cursor);
  if (cursor.is("@") && cursor.peek(1).kind === "word") {
    cursor.next();
    return { kind: "variable", at, text: `$sel(${cursor.next().text})` };
  }
  if (!cursor.accept("(")) cursor.fail("a value", text === "=" ? "compare with ==" : undefined);
  const inner = parseExpression(cursor);
  if (!cursor.accept(")")) cursor.fail(")", cursor.is("=") ? "compare with ==" : "add )");
  return inner;
}

function parseNumber(cursor: Cursor): Expression {
  const { at, text } = cursor.next();
  const value = /^0[0-7]+$/.test(text) ? Number.parseInt(text, 8) : Number(text);
  if (!Number.isSafeInteger(value)) cursor.problems.error(at, `${text} is too large`, "put it in quotes");
  else if (/^0\d/.test(text)) {
    cursor.problems.note(at, `${text} is the number ${value}`, "put it in quotes to keep its digits");
  }
  return { kind: "constant", at, value };
}

export function parseVariable(cursor: Cursor): Expression & { kind: "variable" } {
  const { at, text } = cursor.next();
  const isSuffix = cursor.is("[") || (cursor.is("{") && cursor.peek(1).text.includes("."));
  if (isSuffix && cursor.peek().gap === "none") {
    const suffix = cursor.is("[") ? "[…]" : "{…}";
    cursor.abandon(at, "an index or transformation goes inside $( )", `write $(${text.slice(1)}${suffix})`);
  }
  return { kind: "variable", at, text };
}

/** A keyword's comparison binds tighter than any operator: `!uri==myself` negates all of it. */
function parseKeyword(cursor: Cursor): Expression {
  const { at } = cursor.peek();
  let text = cursor.next().text;
  if (cursor.is(":") && cursor.peek(1).kind === "word" && cursor.peek(1).gap === "none") {
    text += cursor.next().text + cursor.next().text;
  }
  const left: Expression = { kind: "word", at, text };
  if (!COMPARISONS.some((operator) => cursor.is(operator))) return left;
  const operator = cursor.next().text;
  return { kind: "binary", at, operator, left, right: parseBareWord(cursor) ?? parseExpression(cursor, SUM) };
}

/** Host names, addresses and networks without quotes: gw-1.example, 10.0.0.0/8, [2001:db8::1], uri:host. */
export function parseBareWord(cursor: Cursor): Expression | undefined {
  const { at } = cursor.peek();
  const parts: Token[] = [];
  for (let token = cursor.peek(); parts.length === 0 || token.gap === "none"; token = cursor.peek(parts.length)) {
    const joins = token.kind === "symbol" && ":/-.[]".includes(token.text);
    if (!joins && token.kind !== "word" && token.kind !== "number") break;
    parts.push(token);
  }
  const isText = parts.some(({ kind, text }) => kind === "word" || text === ":");
  const isOperation =
    cursor.is("(", parts.length) || (parts.length === 1 && PREFIXES.includes(operatorOf(cursor.peek())));
  if (!isText || isOperation) return undefined;
  return { kind: "word", at, text: parts.map(() => cursor.next().text).join("") };
}

export function parseCall(cursor: Cursor): Expression {
  const { at, text: name } = cursor.next();
  const args: Expression[] = [];
  cursor.expect("(");
  if (!cursor.is(")")) {
    do args.push(cursor.is(",") ? { kind: "blank", at } : (parseBareWord(cursor) ?? parseExpression(cursor)));
    while (cursor.accept(","));
  }
  if (!cursor.accept(")")) cursor.fail(", or )", cursor.peek().kind === "symbol" ? "add )" : "add a comma");
  return { kind: "call", at, name, args };
}
