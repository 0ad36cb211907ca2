import type { Cursor } from "./cursor.ts";
import type { Token } from "./lexer.ts";
import { parseCall, parseExpression, parseVariable } from "./parse-expression.ts";
import { lineText } from "./source.ts";
import type { Case, Expression, Statement } from "./syntax.ts";

export function atRouteHeader(cursor: Cursor): boolean {
  const { kind, text } = cursor.peek();
  return kind === "word" && /(^|_)route$/.test(text) && (cursor.is("{", 1) || cursor.is("[", 1));
}

export function parseRouteBody(cursor: Cursor): Statement {
  return new RouteParser(cursor).block();
}

function indentOf({ at }: Token): string | undefined {
  return /^[ \t]*/.exec(lineText(at))?.[0];
}

class RouteParser {
  /** The first brace that was closed at another indentation: where a missing } probably belongs. */
  private suspect: Token | undefined;

  constructor(private readonly cursor: Cursor) {}

  block(): Statement {
    const open = this.cursor.peek();
    this.cursor.expect("{");
    const body = this.statements(false);
    this.close(open);
    return { kind: "block", at: open.at, body };
  }

  private get atBlockEnd(): boolean {
    return this.cursor.is("}") || this.cursor.ended || atRouteHeader(this.cursor);
  }

  private close(open: Token): void {
    const close = this.cursor.peek();
    if (this.cursor.accept("}")) {
      if (indentOf(open) !== indentOf(close)) this.suspect ??= open;
    } else {
      this.suspect ??= open;
      this.cursor.problems.error(this.suspect.at, "this { is not closed", "add } where its block ends");
    }
  }

  private statements(inSwitch: boolean): Statement[] {
    const { cursor } = this;
    const body: Statement[] = [];
    while (!this.atBlockEnd && !(inSwitch && (cursor.is("case") || cursor.is("default")))) {
      if (cursor.accept(";")) continue;
      const statement = cursor.recover(
        () => this.statement(),
        () => this.skipStatement(),
      );
      if (statement) body.push(statement);
    }
    return body;
  }

  /** Stops at a brace, so that blocks stay paired and the statements inside are still checked. */
  private skipStatement(): void {
    while (!this.atBlockEnd && !this.cursor.is("{") && !this.cursor.accept(";")) this.cursor.next();
  }

  private statement(): Statement {
    const { cursor } = this;
    const { at } = cursor.peek();
    if (cursor.is("{")) return this.block();
    if (cursor.accept(";")) return { kind: "block", at, body: [] };
    if (cursor.accept("if")) {
      const condition = this.condition();
      const whenTrue = this.statement();
      if (cursor.is(";") && cursor.is("else", 1)) cursor.next();
      return { kind: "if", at, condition, whenTrue, whenFalse: cursor.accept("else") ? this.statement() : undefined };
    }
    if (cursor.accept("while")) return { kind: "while", at, condition: this.condition(), body: this.statement() };
    if (cursor.accept("switch")) return { kind: "switch", at, subject: this.condition(), cases: this.cases() };
    const statement = this.simpleStatement();
    if (!cursor.accept(";")) {
      if (cursor.peek().gap !== "line" && !this.atBlockEnd) cursor.fail(";");
      cursor.problems.error(cursor.peek(-1).end, "a semicolon is missing", "add ;");
    }
    return statement;
  }

  /** A faulty condition is passed over, so that its branches and its else still parse. */
  private condition(): Expression {
    const { cursor } = this;
    const { at } = cursor.peek();
    const parse = (): Expression => {
      if (!cursor.is("(")) cursor.fail("(", "put the condition in parentheses");
      // The parentheses are the expression's own, so `if (a) && (b)` is one condition, as in Kamailio.
      return parseExpression(cursor);
    };
    const skip = (): void => {
      while (!this.atBlockEnd && !cursor.is("{") && !cursor.is(";")) cursor.next();
    };
    return cursor.recover(parse, skip) ?? { kind: "constant", at, value: 0 };
  }

  private simpleStatement(): Statement {
    const { cursor } = this;
    const { at, kind, text } = cursor.peek();
    if (kind === "variable") {
      const target = parseVariable(cursor).text;
      if (!cursor.accept("=")) cursor.fail("=", `assign with ${target} = value`);
      return { kind: "assign", at, target, value: parseExpression(cursor) };
    }
    if (kind !== "word") cursor.fail("a statement");
    if (text === "else") cursor.abandon(at, "this else has no if", "put braces around the statements after the if");
    if (text === "case" || text === "default") cursor.abandon(at, `${text} is outside a switch`);
    if (text === "return" || text === "exit" || text === "drop" || text === "break") {
      cursor.next();
      if (cursor.is("(") && cursor.is(")", 1) && cursor.accept("(")) cursor.next();
      const hasValue = !cursor.is(";") && !this.atBlockEnd && cursor.peek().gap !== "line" && text !== "break";
      const value = hasValue ? parseExpression(cursor) : undefined;
      return text === "return" ? { kind: text, at, value } : { kind: text, at };
    }
    if (!cursor.is("(", 1)) {
      const fix = cursor.is("=", 1) ? `assign to a variable, such as $var(${text})` : `call a function as ${text}()`;
      cursor.abandon(at, `${text} is not a statement`, fix);
    }
    return { kind: "evaluate", at, call: parseCall(cursor) };
  }

  private cases(): Case[] {
    const { cursor } = this;
    const open = cursor.peek();
    const cases: Case[] = [];
    cursor.expect("{");
    while (!this.atBlockEnd) {
      const label = cursor.recover(
        () => this.caseLabel(),
        () => this.skipStatement(),
      );
      const body = this.statements(true);
      if (label) cases.push({ ...label, body });
    }
    this.close(open);
    return cases;
  }

  private caseLabel(): Omit<Case, "body"> {
    const { cursor } = this;
    const { at } = cursor.peek();
    const isDefault = cursor.accept("default");
    if (!isDefault && !cursor.accept("case")) cursor.fail("case or default");
    const isRegex = !isDefault && cursor.accept("/");
    const label = isDefault ? undefined : parseExpression(cursor);
    cursor.expect(":");
    return { at, label, isRegex };
  }
}
