/** Reads the rows out of what mysqldump writes. Nothing in it is ever run. */
import { Failure } from "../../base/failure.ts";
import type { Row } from "../scripting/rows.ts";

const BLANK = /(?:\s+|(?:--|#)[^\n]*|\/\*[\s\S]*?\*\/)/y;
const WORD = /[\w$.+-]+|[\s\S]/y;
const ESCAPES: Readonly<Record<string, string>> = {
  0: "\0",
  b: "\b",
  n: "\n",
  r: "\r",
  t: "\t",
  Z: "\x1a",
  "%": "\\%",
  _: "\\_",
};
const NOT_COLUMNS = /^(primary|unique|key|index|constraint|foreign|fulltext|spatial|check)$/i;

interface Token {
  readonly text: string;
  readonly quote: string;
}

const END: Token = { text: ";", quote: "" };

class Reader {
  private at = 0;

  constructor(private readonly text: string) {}

  fail(what: string): never {
    throw new Failure(`Line ${this.text.slice(0, this.at).split("\n").length} of the dump: ${what}`);
  }

  next(): Token | undefined {
    const { text } = this;
    for (BLANK.lastIndex = this.at; BLANK.test(text); ) this.at = BLANK.lastIndex;
    const quote = text.charAt(this.at);
    if (quote === "") return undefined;
    if ("'\"`".includes(quote)) return { text: this.quoted(quote), quote };
    WORD.lastIndex = this.at;
    const word = WORD.exec(text)?.[0] ?? "";
    this.at += word.length;
    return { text: word, quote: "" };
  }

  needed(): Token {
    return this.next() ?? this.fail("it ends in the middle of a statement");
  }

  /** The items of a list whose `(` has been read, each as its tokens. */
  list(): Token[][] {
    const items: Token[][] = [[]];
    for (let depth = 1; ; ) {
      const token = this.needed();
      depth += Number(is(token, "(")) - Number(is(token, ")"));
      if (depth === 0) return items;
      if (depth === 1 && is(token, ",")) items.push([]);
      else items.at(-1)?.push(token);
    }
  }

  private quoted(quote: string): string {
    const { text } = this;
    let value = "";
    for (let at = this.at + 1; at < text.length; at++) {
      const character = text.charAt(at);
      if (character === "\\" && quote !== "`") value += ESCAPES[text.charAt(++at)] ?? text.charAt(at);
      else if (character !== quote) value += character;
      else if (text.charAt(++at) === quote) value += quote;
      else {
        this.at = at;
        return value;
      }
    }
    return this.fail("a quote is not closed");
  }
}

const is = (token: Token | undefined, word: string): boolean =>
  token?.quote === "" && token.text.toLowerCase() === word;

function cellOf(tokens: readonly Token[]): Row[string] {
  const last = tokens.at(-1);
  if (!last || is(last, "null")) return null;
  if (last.quote) return last.text;
  if (/^0x[\da-f]*$/i.test(last.text)) return Buffer.from(last.text.slice(2), "hex").toString();
  return Number.isNaN(Number(last.text)) ? null : Number(last.text);
}

/** Reads up to the first `(` or VALUES. The table's name is the last word before that. */
function readHead(reader: Reader): { table: string; hasList: boolean } | undefined {
  let table = "";
  for (let token = reader.needed(); !is(token, ";"); token = reader.needed()) {
    if (is(token, "(") || is(token, "values"))
      return { table: table.slice(table.lastIndexOf(".") + 1).toLowerCase(), hasList: is(token, "(") };
    table = token.text;
  }
  return undefined;
}

export function readDump(text: string): Map<string, Row[]> {
  const reader = new Reader(text);
  const columns = new Map<string, string[]>();
  const tables = new Map<string, Row[]>();
  const names = (items: Token[][]): string[] =>
    items.flatMap(([first]) =>
      first && (first.quote || !NOT_COLUMNS.test(first.text)) ? [first.text.toLowerCase()] : [],
    );

  function insert(): void {
    const head = readHead(reader);
    if (!head) return;
    const { table, hasList } = head;
    const named =
      (hasList ? names(reader.list()) : columns.get(table)) ??
      reader.fail(`the columns of ${table} are not named: dump it with its CREATE TABLE, or with --complete-insert`);
    const rows = tables.get(table) ?? [];
    tables.set(table, rows);
    for (let token = reader.needed(); !is(token, ";") && !is(token, "on"); token = reader.needed()) {
      if (!is(token, "(")) continue;
      const values = reader.list().map(cellOf);
      if (values.length !== named.length)
        reader.fail(`a row of ${table} has ${values.length} values for ${named.length} columns`);
      rows.push(Object.fromEntries(named.map((name, index) => [name, values[index] ?? null])));
    }
  }

  for (
    let [token, earlier] = [reader.next(), undefined as Token | undefined];
    token;
    [token, earlier] = [reader.next(), token]
  ) {
    if ((!earlier || is(earlier, ";")) && (is(token, "insert") || is(token, "replace"))) {
      insert();
      token = END;
    }
    if (!is(earlier, "create") || !is(token, "table")) continue;
    const head = readHead(reader);
    if (head?.hasList) columns.set(head.table, names(reader.list()));
    if (head && !tables.has(head.table)) tables.set(head.table, []);
  }
  return tables;
}
