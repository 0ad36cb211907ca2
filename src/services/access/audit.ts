import type { Clock } from "../../base/timers.ts";
import type { Database, Statement } from "../../store/database.ts";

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
/** They are counted apart, so that a user cannot push out what the administrators have done. */
const MAX_BY_USERS = 5000;
const MAX_DETAILS = 2000;

/** How `who` begins for one who has logged in to the users' page. */
export const BY_USER = "the user ";

const pruning = (among: string, most: number): Statement => ({
  sql: `DELETE FROM audit WHERE ${among} AND id <= (SELECT id FROM audit WHERE ${among} ORDER BY id DESC LIMIT 1 OFFSET ?)`,
  params: [most],
});

export function openAudit(database: Database, clock: Clock): Audit {
  return {
    add: (who, method, details) =>
      database.commit([
        {
          sql: "INSERT INTO audit (time, who, method, details) VALUES (?, ?, ?, ?)",
          params: [clock.wall(), who, method, JSON.stringify(details).slice(0, MAX_DETAILS)],
        },
        who.startsWith(BY_USER)
          ? pruning(`who LIKE '${BY_USER}%'`, MAX_BY_USERS)
          : pruning(`who NOT LIKE '${BY_USER}%'`, MAX_ENTRIES),
      ]),
    latest: (limit) => database.all<AuditEntry>("SELECT * FROM audit ORDER BY id DESC LIMIT ?", [limit]),
  };
}
