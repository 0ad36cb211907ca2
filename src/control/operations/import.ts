import { Failure } from "../../base/failure.ts";
import { importInstallation } from "../../services/import/import.ts";
import type { Report } from "../../services/import/report.ts";
import { TRANSIT_FILE } from "../../store/backup.ts";
import type { Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { text, toggle } from "../params.ts";
import { columns } from "../render.ts";

export function renderReport({ isDryRun, tables, leftOut, notes }: Report): string[] {
  return [
    ...columns([
      ["TABLE", "ROWS", isDryRun ? "WOULD TAKE" : "TAKEN"],
      ...tables.map(({ name, rows, taken }) => [name, rows, taken]),
    ]),
    ...(leftOut.length > 0 ? ["", "Left out:", ...leftOut.map((line) => `  ${line}`)] : []),
    ...(notes.length > 0 ? ["", ...notes] : []),
    ...(isDryRun ? ["", "This was a dry run: nothing has changed"] : []),
  ];
}

/** The file travels through the data directory, as a backup does. */
export const importOperation = defineOperation({
  name: "import.kamailio",
  command: false,
  about:
    "Take over from a Kamailio or OpenSIPS database that `import kamailio` or PUT /import has put in the data directory",
  example: "import kamailio kamailio.sql --dry-run",
  role: "admin",
  params: { file: text("FILE", "its name there"), dryRun: toggle("only report what would happen") },
  async run(context: Stored, { file, dryRun }) {
    if (!TRANSIT_FILE.test(file)) throw new Failure("Import with ringfence import kamailio, or on the web page");
    return importInstallation(dryRun ? await context.scratchCopy() : context, context.backups.pathOf(file), dryRun);
  },
  audit: ({ isDryRun, tables }) => ({ isDryRun, tables }),
  render: renderReport,
});
