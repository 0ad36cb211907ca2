import { codeOf, messageOf } from "../../base/failure.ts";
import { Lexer, type Token } from "./lexer.ts";
import { posixRegex } from "./posix-regex.ts";
import { Mistake, type Problems } from "./problems.ts";
import { decodeSource, pathFrom, type Source } from "./source.ts";
import { didYouMean } from "./suggest.ts";
import { moduleNameOf } from "./syntax.ts";

export interface Outside {
  /** A missing file is `undefined`, or an error whose code is ENOENT. */
  readFile(path: string): Uint8Array | undefined;
  /** Each is NAME or NAME=VALUE. */
  defines?: readonly string[] | undefined;
  environment?: Readonly<Record<string, string | undefined>> | undefined;
}

const MAX_INCLUDE_DEPTH = 10;
const MAX_INCLUDES = 1000;
const MAX_EXPANSIONS = 200_000;
const DIALECTS = ["KAMAILIO", "OPENSER", "SER", "MAXCOMPAT", "ALL"];
const DIRECTIVES = "define trydef redefine ifdef ifndef else endif subst substdef substdefs".split(" ");
const UNSUPPORTED = /^(ifexp|defexps?)$/;

interface Conditional {
  opener: Token;
  active: boolean;
  hadElse: boolean;
}

/** Turns a script and the files that it includes into tokens, each with its own true position. */
export function preprocess(source: Source, outside: Outside, problems: Problems): Token[] {
  const preprocessor = new Preprocessor(outside, problems);
  const end = preprocessor.file(source, 0);
  return [...preprocessor.tokens, end];
}

class Preprocessor {
  readonly tokens: Token[] = [];
  private readonly defines = new Map<string, string>();
  private readonly substitutions: ((text: string) => string)[] = [];
  private readonly freeFlags = new Set(Array(32).keys());
  private includes = 0;
  private expansions = 0;

  constructor(
    private readonly outside: Outside,
    private readonly problems: Problems,
  ) {
    for (const [name = "", ...value] of (outside.defines ?? []).map((each) => each.split("=")))
      this.defines.set(name, value.join("="));
  }

  /** Returns the file's end token. */
  file(source: Source, depth: number): Token {
    const lexer = new Lexer(source, this.problems);
    const open: Conditional[] = [];
    if (source.text.includes("\0")) {
      this.problems.error({ source, offset: 0 }, "this is not a text file", "save it as plain text, in UTF-8");
      return new Lexer({ ...source, text: "" }, this.problems).next();
    }
    for (;;) {
      if (open.some(({ active }) => !active)) lexer.skipToConditional();
      const token = lexer.next();
      if (token.kind === "end") {
        for (const { opener } of open) this.problems.error(opener.at, `#!${opener.text} is not closed`, "add #!endif");
        return token;
      }
      this.problems.attempt(token.at, () => {
        if (token.kind !== "string" && /^(include|import)_file$/.test(token.text)) this.include(token, lexer, depth);
        else if (token.kind === "directive") this.directive(token, lexer.restOfLine(), open);
        else if (token.kind === "word" && token.text === "flags" && token.gap === "line") this.nameFlags(token, lexer);
        else this.emit(token, []);
      });
    }
  }

  /** `flags ACCOUNT:1, MISSED;` gives each name its number, or the highest that is free. */
  private nameFlags(keyword: Token, lexer: Lexer): void {
    let text = "";
    for (let token = lexer.next(); token.text !== ";" && token.kind !== "end"; token = lexer.next()) {
      if (token.gap === "line" && !text.endsWith(",")) {
        this.emit(token, []);
        throw new Mistake(`the list of ${keyword.text} does not end`, "add ;");
      }
      text += token.text;
    }
    const flags = text.split(",").map((each) => /^([A-Za-z_]\w*)(?::(\d+))?$/.exec(each));
    for (const flag of flags) if (flag?.[2]) this.freeFlags.delete(Number(flag[2]));
    for (const flag of flags) {
      const number = flag?.[2] ?? [...this.freeFlags].at(-1);
      if (!flag?.[1] || number === undefined)
        throw new Mistake(`write ${keyword.text} NAME:1, OTHER; with up to 32 names`);
      this.freeFlags.delete(Number(number));
      this.define("define", flag[1], String(number));
    }
  }

  /** `#!defenv NAME` or `NAME=VARIABLE`. With a final s, the value is a string. */
  private defineFromEnvironment(directive: string, name: string, rest: string): void {
    const variable = rest.replace(/^=\s*/, "") || name;
    const value = this.outside.environment?.[variable];
    if (value !== undefined) this.define("define", name, directive.endsWith("s") ? JSON.stringify(value) : value);
    else if (!directive.startsWith("try")) throw new Mistake(`the environment has no ${variable}`);
  }

  private emit(token: Token, expanding: string[]): void {
    const definition = token.kind === "word" ? this.defines.get(token.text) : undefined;
    if (definition === undefined) {
      this.tokens.push(token.kind === "string" ? this.substituted(token) : token);
      return;
    }
    if (expanding.includes(token.text)) throw new Mistake(`${token.text} is defined in terms of itself`);
    if (++this.expansions > MAX_EXPANSIONS) throw new Mistake(`defines expand more than ${MAX_EXPANSIONS} times`);
    this.tokensOf(definition, token).forEach((part, index) => {
      this.emit(index === 0 ? { ...part, gap: token.gap } : part, [...expanding, token.text]);
    });
  }

  private substituted(token: Token): Token {
    const text = this.substitutions.reduce((before, substitute) => substitute(before), token.text);
    if (this.tokens.at(-1)?.text === "loadmodule") this.defines.set(`MOD_${moduleNameOf(text)}`, "");
    return { ...token, text };
  }

  private tokensOf(text: string, origin: Token): Token[] {
    const lexer = new Lexer({ file: origin.at.source.file, text }, this.problems, origin);
    const tokens: Token[] = [];
    for (let token = lexer.next(); token.kind !== "end"; token = lexer.next()) tokens.push(token);
    return tokens;
  }

  private directive(token: Token, rest: string, open: Conditional[]): void {
    const name = token.text;
    const [, subject = "", value = ""] = /^([A-Za-z_]\w*)?[ \t]*(.*)$/.exec(rest) ?? [];
    const isDefine = /^(try|re)?def(ine)?$/.test(name);
    if (name === "ifdef" || name === "ifndef" || name === "ifexp") {
      open.push({ opener: token, active: this.defines.has(subject) === (name === "ifdef"), hadElse: false });
    }
    if (!subject && (isDefine || /^ifn?def$/.test(name))) throw new Mistake(`#!${name} needs a name`);
    if (UNSUPPORTED.test(name)) throw new Mistake(`#!${name} is not supported`, "use #!define and #!ifdef");

    if (isDefine) this.define(name, subject, value);
    else if (/^(try)?defenvs?$/.test(name)) this.defineFromEnvironment(name, subject, value);
    else if (name === "else" || name === "endif") turnConditional(name, open);
    else if (/^subst(defs?)?$/.test(name)) this.substitution(name, this.tokensOf(rest, token)[0]);
    else if (!DIRECTIVES.includes(name) && !DIALECTS.includes(name)) {
      const fix = didYouMean(name, [...DIRECTIVES, ...DIALECTS], "#!");
      this.problems.note(token.at, `#!${name} is not a directive, so this line is a comment`, fix);
    }
  }

  private define(directive: string, name: string, value: string): void {
    if (!this.defines.has(name) || directive.startsWith("re")) this.defines.set(name, value);
    else if (!directive.startsWith("try"))
      throw new Mistake(`${name} is already defined`, "use #!redefine or #!trydef");
  }

  private substitution(directive: string, rule: Token | undefined): void {
    const [, pattern, replacement, flags, ...extra] = rule?.kind === "string" ? splitRule(rule.text) : [];
    if (!pattern || replacement === undefined || flags === undefined || extra.length > 0 || /[^gis]/.test(flags)) {
      throw new Mistake(`#!${directive} needs a rule in quotes`, `write #!${directive} "/NAME/value/g"`);
    }
    const regex = posixRegex(pattern, { global: flags.includes("g"), ignoreCase: flags.includes("i") });
    const template = replacement.replace(/\\(\d)|\$/g, (_, group?: string) => {
      if (group === undefined) return "$$";
      return group === "0" ? "$&" : `$0${group}`;
    });
    this.substitutions.push((text) => text.replace(regex, template));
    if (directive !== "subst")
      this.define("define", pattern, directive === "substdef" ? replacement : `'${replacement}'`);
  }

  private include(directive: Token, lexer: Lexer, depth: number): void {
    const name = lexer.next();
    if (name.kind !== "string") throw new Mistake(`${directive.text} needs a file name in quotes`);
    if (depth >= MAX_INCLUDE_DEPTH || ++this.includes > MAX_INCLUDES) {
      const limits = `more than ${MAX_INCLUDE_DEPTH} deep or more than ${MAX_INCLUDES} times`;
      throw new Mistake(`files are included ${limits}`, "check whether a file includes itself");
    }
    const path = pathFrom(lexer.source, this.substituted(name).text);
    const bytes = this.read(path);
    if (bytes) this.file(decodeSource(path, bytes), depth + 1);
    else if (directive.text === "include_file") {
      throw new Mistake(`${path} does not exist`, "correct the name, or use import_file if the file is optional");
    }
  }

  private read(path: string): Uint8Array | undefined {
    try {
      return this.outside.readFile(path);
    } catch (error) {
      if (codeOf(error) === "ENOENT") return undefined;
      throw new Mistake(`cannot read ${path}: ${messageOf(error)}`);
    }
  }
}

function turnConditional(name: "else" | "endif", open: Conditional[]): void {
  const innermost = open.at(-1);
  if (!innermost) throw new Mistake(`#!${name} has no #!ifdef`);
  if (name === "endif") open.pop();
  else if (innermost.hadElse) throw new Mistake("this is a second #!else for one #!ifdef");
  else Object.assign(innermost, { active: !innermost.active, hadElse: true });
}

/** The first character of a rule is its separator, which a backslash makes ordinary. */
function splitRule(rule: string): string[] {
  const separator = rule.charAt(0);
  return rule
    .replaceAll(`\\${separator}`, "\u0100")
    .split(separator)
    .map((part) => part.replaceAll("\u0100", separator));
}
