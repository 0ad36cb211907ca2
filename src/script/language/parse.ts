import { Cursor } from "./cursor.ts";
import type { Token } from "./lexer.ts";
import type { RouteKind } from "./module.ts";
import { parseBareWord, parseExpression } from "./parse-expression.ts";
import { atRouteHeader, parseRouteBody } from "./parse-statement.ts";
import type { Problems } from "./problems.ts";
import { trimBlanks } from "./source.ts";
import { didYouMean } from "./suggest.ts";
import { type Declaration, type Expression, moduleNameOf } from "./syntax.ts";

const ROUTE_KINDS = new Map<string, RouteKind>([
  ["request_route", "request"],
  ["route", "request"],
  ["branch_route", "branch"],
  ["failure_route", "failure"],
  ["onreply_route", "onreply"],
  ["reply_route", "reply"],
  ["onsend_route", "onsend"],
  ["event_route", "event"],
]);
const COMMANDS = ["loadmodule", "modparam", "loadpath", "mpath"];

export function parse(tokens: Token[], problems: Problems): Declaration[] {
  const cursor = new Cursor(tokens, problems);
  const declarations: Declaration[] = [];
  while (!cursor.ended) {
    if (cursor.accept(";")) continue;
    const declaration = cursor.recover(
      () => parseDeclaration(cursor),
      () => skipDeclaration(cursor),
    );
    if (declaration) declarations.push(declaration);
  }
  return declarations;
}

function atDeclaration(cursor: Cursor): boolean {
  const isSetting = cursor.peek().kind === "word" && cursor.is("=", 1);
  return isSetting || atRouteHeader(cursor) || COMMANDS.some((command) => cursor.is(command));
}

function skipDeclaration(cursor: Cursor): void {
  while (!cursor.ended && !(cursor.peek().gap === "line" && atDeclaration(cursor))) cursor.next();
}

function parseDeclaration(cursor: Cursor): Declaration | undefined {
  const { at, kind, text } = cursor.peek();
  if (atRouteHeader(cursor)) return parseRoute(cursor);
  if (cursor.accept("modparam")) return parseModparam(cursor);
  if (cursor.accept("loadmodule")) {
    const parenthesised = cursor.accept("(");
    const nameAt = cursor.peek().at;
    const path = cursor.string("a module's name");
    if (parenthesised) cursor.expect(")");
    return { kind: "loadmodule", at: nameAt, name: moduleNameOf(path), path };
  }
  if (cursor.accept("loadpath") || cursor.accept("mpath")) {
    cursor.accept("=");
    cursor.string("a folder");
    cursor.problems.note(at, `${text} has no effect: all modules are built in`);
    return undefined;
  }
  if (kind === "word" && cursor.is("=", 1)) return parseSetting(cursor);
  const misspelt = kind === "word" ? didYouMean(text, [...COMMANDS, ...ROUTE_KINDS.keys(), "include_file"]) : undefined;
  const isStatement = cursor.is("}") || cursor.is("(", 1) || cursor.is(";", 1) || kind === "variable";
  const misplaced = isStatement ? "statements belong inside a route: look for a } too many" : undefined;
  const isCall = text === "route" && isStatement;
  return cursor.fail("a setting, loadmodule, modparam or a route", isCall ? misplaced : (misspelt ?? misplaced));
}

function parseRoute(cursor: Cursor): Declaration | undefined {
  const { at, text } = cursor.next();
  let name = "";
  if (cursor.accept("[")) {
    while (!cursor.is("]") && !cursor.is("{") && !cursor.ended) name += cursor.next().text;
    if (name === "") cursor.fail("a route's name");
    cursor.expect("]");
  }
  name ||= "0";
  const body = parseRouteBody(cursor);
  const of = ROUTE_KINDS.get(text);
  // In SER, reply_route[1] is what became failure_route[1].
  if (of === "reply" && name !== "0") return { kind: "route", at, of: "failure", name, body };
  if (of) return { kind: "route", at, of: of === "onreply" && name === "0" ? "reply" : of, name, body };
  cursor.problems.error(at, `${text} is not a kind of route`, didYouMean(text, ROUTE_KINDS.keys()));
  return undefined;
}

function parseModparam(cursor: Cursor): Declaration {
  cursor.expect("(");
  const { at } = cursor.peek();
  const modules = cursor.string("a module's name");
  cursor.expect(",");
  const nameAt = cursor.peek().at;
  const name = cursor.string("a parameter's name");
  cursor.expect(",");
  const value = parseBareWord(cursor) ?? parseExpression(cursor);
  cursor.expect(")");
  return { kind: "modparam", at, modules, name, nameAt, value };
}

function parseSetting(cursor: Cursor): Declaration {
  const { at, text: name } = cursor.next();
  cursor.expect("=");
  if (cursor.ended || atDeclaration(cursor)) cursor.abandon(at, `${name} has no value`);
  const value = parseSettingValue(cursor);
  if (cursor.accept("desc") || cursor.accept("descr")) cursor.string("a description");
  return { kind: "setting", at, name, value };
}

/** A constant expression, or else the rest of the line as text: `udp:10.0.0.1:5060 advertise example.org:5060`. */
function parseSettingValue(cursor: Cursor): Expression {
  const line = [cursor.peek()];
  for (let token = cursor.peek(1); token.gap !== "line" && token.kind !== "end"; token = cursor.peek(line.length)) {
    const startsSetting = token.gap === "space" && cursor.is("=", line.length + 1);
    if (startsSetting || [";", "desc", "descr"].some((text) => cursor.is(text, line.length))) break;
    line.push(token);
  }
  const isText = line.some(({ kind, text }) => kind === "word" || (kind === "symbol" && ":,".includes(text)));
  if (!isText && !cursor.is("*")) return parseExpression(cursor);
  const { at } = cursor.peek();
  const words = line.map(({ gap }) => (gap === "none" ? "" : " ") + cursor.next().text);
  return { kind: "constant", at, value: trimBlanks(words.join("")) };
}
