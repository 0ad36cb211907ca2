/** Tables to and from spreadsheets. */
import { Failure, messageOf } from "../../base/failure.ts";

export interface CsvRow {
  readonly line: number;
  readonly cells: readonly string[];
}

/** A spreadsheet takes text that begins so for a formula. Where a semicolon is its separator, a cell begins after one. */
const FORMULA = /(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g;
const DEFUSED = /(^|;)'(?=[\s"]*[=+\-@＝＋－＠])/g;

/** That which most of the first lines have. A comma comes last, since it may be a decimal one. */
function delimiterOf(text: string): string {
  const lines = text
    .slice(0, 4000)
    .replace(/"[^"]*"/g, "")
    .split(/[\r\n]+/)
    .filter((line) => line.trim());
  return (
    ["\t", ";"].find((each) => lines.filter((line) => line.includes(each)).length * 2 >= Math.max(1, lines.length)) ??
    ","
  );
}

/** Empty rows are left out. */
export async function parseCsv(given: string): Promise<CsvRow[]> {
  const { parse } = await import("csv-parse/sync");
  // Excel may begin with a line that names the separator.
  const [hint = "", named] = /^\uFEFF?"?sep=(.)"?(?=[\r\n])/i.exec(given) ?? [];
  const text = given.slice(hint.length);
  const rows: CsvRow[] = [];
  // Excel's way to keep a leading zero is ="007".
  const plain = (cell: string): string =>
    cell
      .replace(/^="(.*)"$/, "$1")
      .replace(DEFUSED, "$1")
      .replace(/^'(?=\d)/, "")
      .trim();
  try {
    parse(text, {
      delimiter: named ?? delimiterOf(text),
      record_delimiter: ["\r\n", "\n", "\r"],
      bom: true,
      trim: true,
      relax_column_count: true,
      relax_quotes: true,
      on_record(cells, { lines }) {
        if (cells.some((cell) => cell.trim() !== "")) rows.push({ line: lines, cells: cells.map(plain) });
        return null;
      },
    });
  } catch (error) {
    throw new Failure(`Nothing was imported, because the file is not valid CSV. ${messageOf(error)}`);
  }
  return rows;
}

export function csvLine(cells: readonly (string | number | null)[]): string {
  const write = (cell: string | number | null): string => {
    if (typeof cell !== "string" || cell === "") return String(cell ?? "");
    return `"${cell
      .replace(/\p{Cc}/gu, " ")
      .replace(FORMULA, "$1'")
      .replaceAll('"', '""')}"`;
  };
  return cells.map(write).join(",");
}
