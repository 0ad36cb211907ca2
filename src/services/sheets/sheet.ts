/** Reads the rows of a CSV file by their columns' meaning. */
import { Failure } from "../../base/failure.ts";
import { type CsvRow, parseCsv } from "./csv.ts";

export interface Columns<Key extends string> {
  /** What each may be headed, in lower case with a space for each separator. A heading goes to the first that it fits. */
  readonly headings: Readonly<Record<Key, RegExp>>;
  /** A row that has these is the headings. */
  readonly required: readonly NoInfer<Key>[];
  /** The columns of a file without headings, by its first row; undefined if that is no row of data. */
  unheaded(first: readonly string[]): readonly (NoInfer<Key> | undefined)[] | undefined;
  /** Follows "Head the columns". */
  readonly advice: string;
}

/** A column that the file lacks is undefined. */
export type Cells<Key extends string> = Readonly<Partial<Record<Key, string>>>;

export interface RowProblem {
  readonly line: number;
  readonly message: string;
}

export interface Sheet<Item> {
  readonly items: Item[];
  readonly problems: RowProblem[];
  /** The headings of the columns that are not read. */
  readonly ignored: string[];
}

/** Title rows may come before the headings. */
const MAX_TITLES = 10;

function keysOf<Key extends string>({ headings }: Columns<Key>, cells: readonly string[]): (Key | undefined)[] {
  const free = new Set(Object.keys(headings) as Key[]);
  return cells.map((cell) => {
    const heading = cell
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, " ")
      .trim();
    const key = [...free].find((each) => headings[each].test(heading));
    if (key) free.delete(key);
    return key;
  });
}

function cellsOf<Key extends string>(keys: readonly (Key | undefined)[], { cells }: CsvRow): Cells<Key> {
  if (cells.slice(keys.length).some((cell) => cell !== "")) throw new Failure("It has too many columns");
  const named = keys.flatMap((key, at) => (key ? [[key, cells[at] ?? ""] as const] : []));
  for (const [, cell] of named) {
    if (/^\d([.,]\d+)?E\+\d+$/i.test(cell)) {
      throw new Failure(
        `A spreadsheet has turned a number into ${cell}, and its digits are lost. Format the column as text and type it again`,
      );
    }
  }
  return Object.fromEntries(named) as Cells<Key>;
}

/** `accept` throws a Failure for a row that will not do. */
export async function readSheet<Key extends string, Item>(
  text: string,
  columns: Columns<Key>,
  accept: (cells: Cells<Key>) => Item,
): Promise<Sheet<Item>> {
  const rows = await parseCsv(text);
  const isHeadings = ({ cells }: CsvRow): boolean =>
    columns.required.every((key) => keysOf(columns, cells).includes(key));
  const at = rows.slice(0, MAX_TITLES).findIndex(isHeadings);
  const [headings, data] = [rows[at]?.cells, rows.slice(at + 1)];
  if (!data[0]) throw new Failure("Nothing was imported, because the file has no rows");
  const keys = headings ? keysOf(columns, headings) : columns.unheaded(data[0].cells);
  if (!keys) throw new Failure(`Nothing was imported. Head the columns ${columns.advice}`);

  const sheet: Sheet<Item> = {
    items: [],
    problems: [],
    ignored: headings?.filter((cell, index) => cell && !keys[index]) ?? [],
  };
  for (const row of data) {
    try {
      sheet.items.push(accept(cellsOf(keys, row)));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      sheet.problems.push({ line: row.line, message: error.message });
    }
  }
  return sheet;
}
