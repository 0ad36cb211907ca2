import { Failure } from "../../base/failure.ts";
import type { Location } from "../registrar/location.ts";
import type { Row, Rows } from "../scripting/rows.ts";
import type { Services } from "../services.ts";

export type Destination = Services & { readonly location: Location; readonly rows: Rows };

/** The import of one table. */
export class Job {
  taken = 0;

  constructor(
    readonly name: string,
    readonly rows: readonly Row[],
    readonly box: Destination,
    readonly leftOut: string[],
    readonly notes: Set<string>,
  ) {}

  /** A row for which `take` throws a Failure is left out, and the report says why. */
  async each(label: (row: Row) => string, take: (row: Row) => unknown): Promise<void> {
    for (const [index, row] of this.rows.entries()) {
      try {
        await take(row);
        this.taken++;
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        this.leftOut.push(`${this.name} ${label(row).slice(0, 100)}: ${error.message}`);
      }
      // Calls go on meanwhile.
      if (index % 200 === 199) await new Promise(setImmediate);
    }
  }
}

/** The first of these columns that the row has. */
export function textOf(row: Row, ...columns: string[]): string {
  return String(columns.map((column) => row[column]).find((value) => value !== undefined) ?? "");
}

export const numberOf = (row: Row, ...columns: string[]): number => Number(textOf(row, ...columns)) || 0;

export function skip(reason: string): never {
  throw new Failure(reason);
}
