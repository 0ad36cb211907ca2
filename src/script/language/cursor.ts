import type { Token } from "./lexer.ts";
import type { Problems } from "./problems.ts";
import type { Position } from "./source.ts";

/** Thrown once a syntax error is reported, to reach the place where parsing resumes. */
class Abandoned extends Error {}

export class Cursor {
  private index = 0;
  /** The token of the last syntax error, so that one slip gives one error. */
  private blamed: Token | undefined;

  constructor(
    private readonly tokens: Token[],
    readonly problems: Problems,
  ) {}

  peek(ahead = 0): Token {
    const token = this.tokens[Math.max(0, Math.min(this.index + ahead, this.tokens.length - 1))];
    if (!token) throw new Error("the tokens have no end");
    return token;
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== "end") this.index++;
    return token;
  }

  get ended(): boolean {
    return this.peek().kind === "end";
  }

  is(text: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    return token.text === text && (token.kind === "symbol" || token.kind === "word");
  }

  accept(text: string): boolean {
    if (!this.is(text)) return false;
    this.index++;
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.fail(text, `add ${text}`);
  }

  /** Adjacent strings are one string. */
  string(what: string): string {
    if (this.peek().kind !== "string") this.fail(`${what} in quotes`);
    let text = "";
    while (this.peek().kind === "string") text += this.next().text;
    return text;
  }

  fail(expected: string, fix?: string): never {
    const token = this.peek();
    const quoted = token.kind === "string" ? `"${token.text}"` : token.text;
    const message = `expected ${expected}, but found ${token.kind === "end" ? "the end of the file" : quoted}`;
    if (token.kind === "invalid" || token === this.blamed) throw new Abandoned();
    this.blamed = token;
    return this.abandon(token.at, message, fix);
  }

  abandon(at: Position, message: string, fix?: string): never {
    this.problems.error(at, message, fix);
    throw new Abandoned();
  }

  /** Runs `parse`; after a syntax error, `skip` moves on to where parsing can resume. */
  recover<T>(parse: () => T, skip: () => void): T | undefined {
    const start = this.index;
    try {
      return parse();
    } catch (error) {
      if (!(error instanceof Abandoned)) throw error;
      skip();
      if (this.index === start) this.next();
      return undefined;
    }
  }
}
