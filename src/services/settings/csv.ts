/** Tables to and from spreadsheets. */
import { Failure, messageOf } from "../../base/failure.ts";

export interface CsvRow {
  readonly line: number;
  readonly cells: readonly string[];
}

const MAX_PROBLEMS = 5;

/** Takes commas, semicolons or tabs, whichever the first line has. Empty rows are left out. */
export async function parseCsv(given: string): Promise<CsvRow[]> {
  const { parse } = await import("csv-parse/sync");
  // Excel may begin with a line that names the separator.
  const [hint = "", named] = /^\uFEFF?"?sep=(.)"?(?=[\r\n])/i.exec(given) ?? [];
  const text = given.slice(hint.length);
  const first = /^(?!\uFEFF?#).*\S.*/m.exec(text)?.[0].replace(/"[^"]*"/g, "") ?? "";
  const delimiter = named ?? ["\t", ";"].find((each) => first.includes(each)) ?? ",";
  const rows: CsvRow[] = [];
  try {
    parse(text, {
      delimiter,
      record_delimiter: ["\r\n", "\n", "\r"],
      bom: true,
      trim: true,
      comment: "#",
      comment_no_infix: true,
      relax_column_count: true,
      on_record(cells, { lines }) {
        if (cells.some((cell) => cell !== "")) rows.push({ line: lines, cells });
        return null;
      },
    });
  } catch (error) {
    throw new Failure(`Nothing was imported, because the file is not valid CSV. ${messageOf(error)}`);
  }
  return rows;
}

/** All the rows or none: a Failure names the first lines that `accept` refuses. */
export function acceptRows<Item>(rows: readonly CsvRow[], accept: (cells: readonly string[]) => Item): Item[] {
  if (rows.length === 0) throw new Failure("Nothing was imported, because the file has no rows");
  const problems: string[] = [];
  const items = rows.flatMap(({ line, cells }) => {
    try {
      return [accept(cells)];
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      problems.push(`Line ${line}: ${error.message}`);
      return [];
    }
  });
  if (problems.length === 0) return items;
  const more = problems.length > MAX_PROBLEMS ? `. ${problems.length - MAX_PROBLEMS} more lines are wrong` : "";
  throw new Failure(`Nothing was imported. ${problems.slice(0, MAX_PROBLEMS).join(". ")}${more}`);
}

/** A spreadsheet takes text that begins with = + - or @ for a formula, unless an apostrophe comes first. */
export function csvLine(cells: readonly (string | number | null)[]): string {
  const write = (cell: string | number | null): string => {
    if (typeof cell !== "string" || cell === "") return String(cell ?? "");
    // Where a semicolon is the separator, quotes do not hold and a new cell starts after one.
    const inert = cell.replace(/\p{Cc}/gu, " ").replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
    return `"${inert.replaceAll('"', '""')}"`;
  };
  return cells.map(write).join(",");
}
