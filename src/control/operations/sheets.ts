/** `import` and `export` for a table that people keep in spreadsheets. */
import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { csvLine } from "../../services/sheets/csv.ts";
import { decodeFile } from "../../services/sheets/decode.ts";
import type { Sheet } from "../../services/sheets/sheet.ts";
import type { Stored } from "../context.ts";
import { defineOperation, type Params } from "../operation.ts";
import { text, toggle } from "../params.ts";
import { type Cell, table } from "../render.ts";

interface Saved {
  readonly imported: number;
  readonly total: number;
  /** Those that were generated, each as a user and a password. */
  readonly passwords?: readonly (readonly [string, string])[];
}

export interface SheetTable<Item> {
  /** The first word of the commands. */
  readonly name: string;
  /** Such as "rates". */
  readonly plural: string;
  readonly about: string;
  readonly mayReplace: boolean;
  /** Those of an export, which `read` must know. */
  readonly headings: readonly string[];
  row(item: Item): readonly Cell[];
  /** What importing it would do, for the preview. */
  effect?(context: Stored, item: Item): string;
  all(context: Stored): readonly Item[];
  read(context: Stored, text: string): Promise<Sheet<Item>>;
  save(context: Stored, items: readonly Item[], replace: boolean): Promise<Saved>;
}

const SHOWN_ROWS = 20;
const SHOWN_PROBLEMS = { preview: 100, refusal: 5 };

export function sheetOperations<Item>(sheet: SheetTable<Item>) {
  const { name, plural, headings, effect } = sheet;
  const replace: Params = sheet.mayReplace ? { replace: toggle(`remove all other ${plural}`) } : {};
  return [
    defineOperation({
      name: `${name}.import`,
      about: sheet.about,
      example: `${name} import ${plural}.csv --preview`,
      role: "admin",
      params: {
        file: text("FILE", "the CSV file, or - for standard input", { file: true }),
        ...replace,
        preview: toggle("show what would be imported, and change nothing"),
        encoding: v.optional(text("NAME", "such as windows-1251, where it is not recognised")),
      },
      positional: 1,
      async run(context: Stored, given) {
        const { text, guessed = null } = await decodeFile(given.file, given.encoding);
        const { items, problems, ignored } = await sheet.read(context, text);
        const remarks = { ignored, guessedEncoding: guessed };
        if (given.preview) {
          const shown = {
            headings: effect ? [...headings, "effect"] : headings,
            rows: items
              .slice(0, SHOWN_ROWS)
              .map((item) => [...sheet.row(item), ...(effect ? [effect(context, item)] : [])]),
            problems: problems.slice(0, SHOWN_PROBLEMS.preview),
          };
          return { ...remarks, ...shown, good: items.length, wrong: problems.length };
        }
        if (problems.length > 0) {
          const lines = problems
            .slice(0, SHOWN_PROBLEMS.refusal)
            .map(({ line, message }) => `Line ${line}: ${message}`);
          const more = problems.length > lines.length ? `. ${problems.length - lines.length} more lines are wrong` : "";
          throw new Failure(`Nothing was imported. ${lines.join(". ")}${more}`);
        }
        return { ...remarks, ...(await sheet.save(context, items, "replace" in given && given.replace === true)) };
      },
      render: (result) => [
        ...("rows" in result
          ? [
              ...table(result.headings, result.rows, ""),
              ...result.problems.map(({ line, message }) => `Line ${line}: ${message}`),
              `${result.good} rows are good and ${result.wrong} are wrong. Nothing was changed`,
            ]
          : [
              `Imported ${result.imported} ${plural}; there are now ${result.total}`,
              ...(result.passwords?.length ? table(["USER", "PASSWORD"], result.passwords, "") : []),
            ]),
        ...(result.ignored.length > 0 ? [`These columns were not read: ${result.ignored.join(", ")}`] : []),
        ...(result.guessedEncoding
          ? [`The file is not UTF-8, and was read as ${result.guessedEncoding}. If text looks wrong, give --encoding`]
          : []),
      ],
    }),
    defineOperation({
      name: `${name}.export`,
      about: `Print the ${plural} as CSV, which can be imported again`,
      example: `${name} export > ${plural}.csv`,
      role: "viewer",
      params: {},
      run: (context: Stored) => [headings.join(), ...sheet.all(context).map((item) => csvLine(sheet.row(item)))],
      render: (lines) => lines,
    }),
  ];
}
