/** The call records. They are written behind, and read from the disk. */
import { cautiousWall } from "../../base/cautious-wall.ts";
import type { Timers } from "../../base/timers.ts";
import type { Database, Value } from "../../store/database.ts";
import type { WriteBehind } from "../../store/write-behind.ts";
import type { Settings } from "../settings/settings.ts";

export const OUTCOMES = ["answered", "missed", "busy", "refused", "failed"] as const;

/** Times are in ms since 1970. Text that does not apply is empty. */
export interface CallRecord {
  readonly id: number;
  readonly dialog: string;
  readonly callId: string;
  readonly started: number;
  readonly answered: number | null;
  /** Null while the call goes on. */
  readonly ended: number | null;
  readonly direction: "inside" | "outgoing" | "incoming";
  /** The user who called, or what From says of any other caller. */
  readonly caller: string;
  /** What was dialled. */
  readonly number: string;
  /** The user who answered, or the outside number that the call went to. */
  readonly callee: string;
  /** The user under whose rights it went out. */
  readonly user: string;
  readonly class: string;
  readonly trunk: string;
  readonly source: string;
  /** Seconds from the answer to the end. */
  readonly duration: number;
  /** Null without a rate. */
  readonly cost: number | null;
  /** Per cent and ms, in the worse direction. Null unless the box relayed the audio. */
  readonly loss: number | null;
  readonly jitter: number | null;
  readonly outcome: (typeof OUTCOMES)[number];
  readonly status: number;
  readonly hungUp: "" | "caller" | "callee" | "box";
  readonly cause: string;
  /** The users for whom it rang in vain, with spaces between. */
  readonly missedBy: string;
}

export interface Query {
  readonly id?: number | undefined;
  /** Calls of any of these users, or with any of these pieces of text in a number. */
  readonly party?: { readonly users: readonly string[]; readonly pieces: readonly string[] } | undefined;
  readonly outcome?: string | undefined;
  readonly missedBy?: string | undefined;
  readonly since?: number | undefined;
  readonly before?: number | undefined;
  readonly beforeId?: number | undefined;
  /** With it, the oldest comes first. */
  readonly afterId?: number | undefined;
  readonly isActive?: boolean | undefined;
  readonly limit?: number | undefined;
}

export interface Records {
  newId(): number;
  save(record: CallRecord): void;
  /** Sees each record when its call is answered, and when it has ended. */
  onSaved: ((record: CallRecord) => void) | undefined;
  /** Newest first. */
  find(query: Query): Promise<CallRecord[]>;
  /** The calls since a time, by their outcome and the hour, counted from then, in which they started. */
  countByHour(since: number): Promise<{ start: number; outcome: CallRecord["outcome"]; count: number }[]>;
  /** Deletes those that are too old, or too many. */
  prune(): void;
}

interface Needs {
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  readonly settings: Settings;
  readonly timers: Timers;
}

const PRUNE_EVERY = 100;

const FIELDS = (
  "id dialog callId started answered ended direction caller number callee user class trunk source duration cost loss jitter outcome " +
  "status hungUp cause missedBy"
).split(" ") as (keyof CallRecord)[];
const INSERT = `INSERT OR REPLACE INTO calls (${FIELDS.join(", ")}) VALUES (${FIELDS.map(() => "?").join(", ")})`;

function partyCondition({ users, pieces }: NonNullable<Query["party"]>): [string, ...Value[]] {
  const tests = [
    ...users.map(() => "? COLLATE NOCASE IN (caller, number, callee, user)"),
    ...pieces.map(() => "instr(caller || ' ' || number || ' ' || callee, ?)"),
  ];
  return [`(${tests.join(" OR ")})`, ...users, ...pieces];
}

/** The + keeps SQLite on the order of ids, where it can stop at the limit, instead of sorting all that an index finds. */
function conditions(query: Query): [sql: string, ...params: Value[]][] {
  const { id, party, outcome, missedBy, since, before, beforeId, afterId, isActive } = query;
  const all: ([string, ...Value[]] | false)[] = [
    id !== undefined && ["id = ?", id],
    outcome !== undefined && ["outcome = ?", outcome],
    missedBy !== undefined && ["missedBy != '' AND instr(' ' || missedBy || ' ', ?)", ` ${missedBy} `],
    since !== undefined && ["+started >= ?", since],
    before !== undefined && ["+started < ?", before],
    beforeId !== undefined && ["id < ?", beforeId],
    afterId !== undefined && ["id > ?", afterId],
    isActive === true && ["ended IS NULL"],
    party !== undefined && partyCondition(party),
  ];
  return all.filter((condition) => condition !== false);
}

export async function openRecords({ database, writeBehind, settings, timers }: Needs): Promise<Records> {
  const [last] = await database.all<{ seq: number }>("SELECT seq FROM sqlite_sequence WHERE name = 'calls'");
  let lastId = last?.seq ?? 0;
  const wall = cautiousWall(timers.clock);
  let prunedAt = Number.NEGATIVE_INFINITY;

  function prune(): void {
    prunedAt = timers.clock.now();
    const oldest = wall() - settings.get("call-retention") * 24 * 3600_000;
    writeBehind.put("old calls", () => ({
      sql: "DELETE FROM calls WHERE +ended IS NOT NULL AND (id <= ? OR started < ?)",
      params: [lastId - settings.get("call-records"), oldest],
    }));
  }
  settings.onChange((key) => key.startsWith("call-") && prune());

  const records: Records = {
    prune,
    onSaved: undefined,
    newId() {
      if (++lastId % PRUNE_EVERY === 0 || timers.clock.now() - prunedAt > 3600_000) prune();
      return lastId;
    },
    save(record) {
      writeBehind.put(`call ${record.id}`, () => ({ sql: INSERT, params: FIELDS.map((field) => record[field]) }));
      records.onSaved?.(record);
    },
    countByHour: (since) =>
      database.all(
        "SELECT min(started) AS start, outcome, count(*) AS count FROM calls WHERE started >= ?1 GROUP BY CAST((started - ?1) / 3600000 AS INTEGER), outcome",
        [since],
      ),
    async find(query) {
      // A failure is logged, and what is on the disk can still be read.
      await writeBehind.flush().catch(() => {});
      const where = conditions(query);
      const order = query.afterId === undefined ? "id DESC" : "id";
      const sql = `SELECT * FROM calls WHERE ${where.map(([test]) => test).join(" AND ") || "1"} ORDER BY ${order} LIMIT ?`;
      return database.all<CallRecord>(sql, [...where.flatMap(([, ...params]) => params), query.limit ?? -1]);
    },
  };
  return records;
}
