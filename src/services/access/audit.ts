import type { Clock } from "../../base/timers.ts";
import type { Database } from "../../store/database.ts";

export interface AuditEntry {
  readonly id: number;
  readonly time: number;
  readonly who: string;
  readonly method: string;
  /** Its parameters as JSON, without secrets. */
  readonly details: string;
}

export interface Audit {
  add(who: string, method: string, details: object): Promise<void>;
  /** Newest first. */
  latest(limit: number): Promise<AuditEntry[]>;
}

const MAX_ENTRIES = 10_000;
const MAX_DETAILS = 2000;

export function openAudit(database: Database, clock: Clock): Audit {
  return {
    add: (who, method, details) =>
      database.commit([
        {
          sql: "INSERT INTO audit (time, who, method, details) VALUES (?, ?, ?, ?)",
          params: [clock.wall(), who, method, JSON.stringify(details).slice(0, MAX_DETAILS)],
        },
        { sql: "DELETE FROM audit WHERE id <= last_insert_rowid() - ?", params: [MAX_ENTRIES] },
      ]),
    latest: (limit) => database.all<AuditEntry>("SELECT * FROM audit ORDER BY id DESC LIMIT ?", [limit]),
  };
}
