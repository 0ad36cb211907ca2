import type { Problems } from "./problems.ts";
import { isUtf8Text, type Position, type Source, trimBlanks } from "./source.ts";
import { readVariable, startsVariable } from "./variable-syntax.ts";

export interface Token {
  /** "invalid" stands for text whose error has been reported. */
  kind: "word" | "number" | "string" | "variable" | "symbol" | "directive" | "invalid" | "end";
  /** A string's value, a directive's name, and otherwise the text as written. */
  text: string;
  at: Position;
  end: Position;
  /** What separates it from the token before. */
  gap: "none" | "space" | "line";
}

const BLANK = /(?:[ \t\n\f]|\/\/.*|#(?!![A-Za-z]).*|\/\*[\s\S]*?\*\/)+/y;
const ODD_BLANK = /\xc2?\xa0|\xe2\x80[\x80-\x8b\xaf]|\xef\xbb\xbf/y;
const CURLY_QUOTE = /\xe2\x80[\x98-\x9e]|[\x91-\x94]/g;
const CURLY_STRING = new RegExp(`(?:${CURLY_QUOTE.source})(?:.*?(?:${CURLY_QUOTE.source}|"))?`, "y");
const DIRECTIVE = /#![A-Za-z]\w*|!!(?:(?:try|re|subst)?def(?:ine|s)?|ifn?def|else|endif|subst)\b/y;
const WORD = /\w+(?:\.\w+)*/y;
const NUMBER = /^(?:\d+|0x[\da-f]+)$/i;
const STRING = /"(?:[^"\\]|\\[\s\S])*"|'[^']*'/y;
const SYMBOL = /&&|\|\||[=!<>]=|[=!]~|<<|>>|[-+*/%&|^~!<>=(){}[\],;:.@]/y;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", a: "\x07", "\\": "\\", '"': '"', "\n": "" };

export class Lexer {
  private offset = 0;

  /** `origin` is where the text of a #!define is used, which is where its errors are shown. */
  constructor(
    readonly source: Source,
    private readonly problems: Problems,
    private readonly origin?: Token,
  ) {}

  next(): Token {
    const gap = this.skipBlanks();
    const at = this.origin?.at ?? this.here();
    const [kind, text] = this.scan(at);
    return { kind, text, at, end: this.origin?.end ?? this.here(), gap };
  }

  /** The rest of a directive's line, with the lines that a backslash joins to it. */
  restOfLine(): string {
    return trimBlanks((this.take(/(?:\\[ \t]*\n|.)*/y) ?? "").replace(/\\[ \t]*\n/g, " "));
  }

  /** Passes over text that an #!ifdef turned off, which need not be valid, up to the next conditional. */
  skipToConditional(): void {
    if (this.take(/[\s\S]*?(?=^[ \t]*[#!]!(?:if|else\b|endif\b))/my) === undefined) {
      this.offset = this.source.text.length;
    }
  }

  private here(): Position {
    return this.origin?.at ?? { source: this.source, offset: this.offset };
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    const text = pattern.exec(this.source.text)?.[0];
    this.offset += text?.length ?? 0;
    return text;
  }

  private skipBlanks(): Token["gap"] {
    const from = this.offset;
    for (;;) {
      this.take(BLANK);
      const at = this.here();
      if (!this.take(ODD_BLANK)) break;
      this.problems.error(at, "this is a no-break or invisible space", "retype it as an ordinary space");
    }
    if (from === 0 || this.source.text.slice(from, this.offset).includes("\n")) return "line";
    return from === this.offset ? "none" : "space";
  }

  private scan(at: Position): [Token["kind"], string] {
    const { text } = this.source;
    if (this.offset >= text.length) return ["end", ""];
    const word = this.take(WORD);
    if (word) return [NUMBER.test(word) ? "number" : "word", word];
    const directive = this.take(DIRECTIVE);
    if (directive) return ["directive", directive.slice(2)];
    if (/["']/.test(text.charAt(this.offset))) return this.string(at);
    if (startsVariable(text, this.offset)) {
      const variable = this.problems.attempt(at, () => readVariable(text, this.offset));
      if (!variable) return ["invalid", this.take(/\S+/y) ?? ""];
      this.offset += variable.written.length;
      return ["variable", variable.written];
    }
    if (this.take(/\/\*[\s\S]*/y)) {
      this.problems.error(at, "this comment is not closed", "add */");
      return ["invalid", "/*"];
    }
    const symbol = this.take(SYMBOL);
    return symbol ? ["symbol", symbol] : this.foreign(at);
  }

  private string(at: Position): [Token["kind"], string] {
    const start = this.offset;
    const written = this.take(STRING);
    // A string may span lines, but one that ends in the middle of other text has lost its closing quote.
    const after = this.source.text.slice(this.offset, this.offset + 80);
    if (!written || (written.includes("\n") && !/^[ \t]*([,);+\n#]|$)/.test(after))) {
      this.offset = start;
      const line = this.take(/.*/y) ?? "";
      const curly = line.search(CURLY_QUOTE) >= 0;
      const fix = curly ? `retype its curly quote as ${line[0]}` : `add ${line[0]}`;
      this.problems.error(at, "this string is not closed", fix);
      return ["invalid", line];
    }
    if (!isUtf8Text(written)) {
      this.problems.note(at, "this string is not UTF-8, and its bytes are used as they are", "save the file as UTF-8");
    }
    const body = written.slice(1, -1);
    return ["string", written[0] === "'" ? body : resolveEscapes(body)];
  }

  private foreign(at: Position): [Token["kind"], string] {
    const quoted = this.take(CURLY_STRING);
    if (quoted) {
      this.problems.error(at, "these are curly quotes, as a word processor types them", 'retype them as "');
      return ["string", quoted.replace(CURLY_QUOTE, "").replace(/"$/, "")];
    }
    const character = this.take(/[\x80-\xff]+|[\s\S]/y) ?? "";
    this.problems.error(at, `unexpected character ${character}`, "remove it, or put the text in quotes");
    return ["invalid", character];
  }
}

/** An unknown escape keeps its backslash, so that "\." reaches a regular expression whole. */
function resolveEscapes(body: string): string {
  return body.replace(/\\(x[\da-fA-F]{1,2}|[0-7]{2,3}|[\s\S])/g, (whole, code: string) => {
    if (code.length === 1) return ESCAPES[code] ?? whole;
    return String.fromCharCode((code[0] === "x" ? Number.parseInt(code.slice(1), 16) : Number.parseInt(code, 8)) & 255);
  });
}
