/** Takes over from the database of a Kamailio or OpenSIPS. Nothing that the box has is replaced, so it can be run again. */
import type { Bounds } from "../../base/bounds.ts";
import { Failure } from "../../base/failure.ts";
import { type Destination, Job } from "./job.ts";
import type { Report } from "./report.ts";
import { importAddresses, importDialplan, importDispatcher, importHtable, importLocation } from "./routing.ts";
import { openSource, type SourceTable } from "./source.ts";
import { importAliases, importDomains, importGroups, importSubscribers } from "./users.ts";

type Importer = (job: Job) => Promise<void>;

const MAX_LISTED = 1000;

/** In the order that they depend on each other, each with a column without which it is some other table. */
const IMPORTERS: readonly [string, readonly string[], Importer][] = [
  ["domain", ["domain"], importDomains],
  ["subscriber", ["username", "user_id"], importSubscribers],
  ["grp", ["grp"], importGroups],
  ["dbaliases", ["alias_username"], importAliases],
  ["dialplan", ["match_exp"], importDialplan],
  ["address", ["ip_addr", "ip"], importAddresses],
  ["dispatcher", ["destination"], importDispatcher],
  ["location", ["contact"], importLocation("location")],
  ["aliases", ["contact"], importLocation("aliases")],
];

function importerOf(name: string, { columns }: SourceTable): Importer | string {
  const [, needed, importer] = IMPORTERS.find(([known]) => known === name) ?? [];
  if (needed && importer)
    return needed.some((column) => columns.includes(column)) ? importer : `it has no column ${needed[0]}`;
  if (name === "trusted") return "add these peers with `ringfence address add`, or as trunks";
  return name.startsWith("htable") || columns.includes("key_name") ? importHtable : "the box has no use for this table";
}

export async function importInstallation(
  box: Destination & { readonly bounds: Bounds },
  path: string,
  isDryRun: boolean,
): Promise<Report> {
  await using source = await openSource(path, box.bounds);
  const place = (name: string): number => IMPORTERS.findIndex(([known]) => known === name) + 1 || IMPORTERS.length + 1;
  const filled = [...source.tables]
    .filter(([name, { size }]) => size > 0 && name !== "version")
    .sort(([a], [b]) => place(a) - place(b));
  if (
    ![...source.tables].some(
      ([name, table]) => place(name) <= IMPORTERS.length || importerOf(name, table) === importHtable,
    )
  )
    throw new Failure(`The file has none of the tables ${IMPORTERS.map(([name]) => name).join(", ")} and htable`);

  const [tables, leftOut, notes]: [Report["tables"], string[], Set<string>] = [[], [], new Set()];
  for (const [name, table] of filled) {
    const importer = importerOf(name, table);
    const job = new Job(name, typeof importer === "string" ? [] : await table.rows(), box, leftOut, notes);
    try {
      if (typeof importer === "string") throw new Failure(importer);
      await importer(job);
      if (table.size > job.rows.length) leftOut.push(`${name}: all after the first ${job.rows.length} rows`);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      job.taken = 0;
      leftOut.push(`${name}, all ${table.size} rows: ${error.message}`);
    }
    tables.push({ name, rows: table.size, taken: job.taken });
  }
  if (leftOut.length > MAX_LISTED)
    leftOut.splice(MAX_LISTED, leftOut.length, `and ${leftOut.length - MAX_LISTED} more`);
  return { isDryRun, tables, leftOut, notes: [...notes] };
}
