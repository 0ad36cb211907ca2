/** The record of every SMS, in and out. It is read from the disk. */
import { cautiousWall } from "../../base/cautious-wall.ts";
import type { Clock } from "../../base/timers.ts";
import type { Database, Statement, Value } from "../../store/database.ts";
import type { Settings } from "../settings/settings.ts";

export const DAY_MS = 24 * 3600_000;
const MAX_TEXTS = 50_000;

/** A part that the network has taken. */
export interface SentPart {
  readonly time: number;
  readonly reference: number | null;
  isDelivered: boolean;
}

export interface Text {
  readonly id: number;
  readonly direction: "in" | "out";
  /** When the box got it, in ms since 1970. */
  readonly time: number;
  /** The other party. That of an incoming text may be a name. */
  readonly number: string;
  /** Who sent it, or whom it is for. */
  readonly user: string;
  readonly text: string;
  /** How many parts it has. */
  readonly size: number;
  modem: string;
  /** 1 if no other modem may send it. */
  readonly isPinned: 0 | 1;
  /** Outgoing: queued, sent, then delivered or failed. Incoming: waiting for a phone and delivered, or only kept here. */
  state: "queued" | "sent" | "delivered" | "failed" | "waiting" | "kept";
  problem: string;
  parts: SentPart[];
  /** Outgoing: the Call-ID of its MESSAGE. Incoming: its PDUs, where the text does not say all that they held. */
  readonly source: string;
}

export interface TextQuery {
  readonly number?: string | undefined;
  readonly beforeId?: number | undefined;
  readonly limit: number;
}

export interface Texts {
  newId(): number;
  saving(text: Text): Statement;
  /** Of those that are too old, or too many. */
  pruning(): Statement;
  /** Newest first. */
  find(query: TextQuery): Promise<Text[]>;
  /** Those that a user has sent or got after a time, newest first. */
  of(user: string, since: number, limit: number): Promise<Text[]>;
  /** The latest text of each other party, newest first. */
  conversations(limit: number): Promise<Text[]>;
  /** Oldest first: all that are queued, and the others since a time. */
  outgoing(since: number): Promise<Text[]>;
  /** Empty if nobody has written to it. */
  lastWriterTo(number: string): Promise<string>;
  /** The oldest that the webhook has yet to take. */
  unposted(): Promise<Text | undefined>;
}

const FIELDS = "id direction time number user text size modem isPinned state problem parts source".split(
  " ",
) as (keyof Text)[];
const INSERT = `INSERT OR REPLACE INTO texts (${FIELDS.join()}) VALUES (${FIELDS.map(() => "?").join()})`;

export async function openTexts(database: Database, settings: Settings, clock: Clock): Promise<Texts> {
  const [last] = await database.all<{ seq: number }>("SELECT seq FROM sqlite_sequence WHERE name = 'texts'");
  let lastId = last?.seq ?? 0;

  async function select(rest: string, ...params: Value[]): Promise<Text[]> {
    const rows = await database.all<Omit<Text, "parts"> & { parts: string }>(`SELECT * FROM texts ${rest}`, params);
    return rows.map((row) => ({ ...row, parts: JSON.parse(row.parts) }));
  }

  const wall = cautiousWall(clock);
  return {
    newId: () => ++lastId,
    saving: (text) => ({
      sql: INSERT,
      params: FIELDS.map((field) => (field === "parts" ? JSON.stringify(text.parts) : text[field])),
    }),
    pruning: () => ({
      sql: "DELETE FROM texts WHERE (id <= ? OR time < ?) AND state NOT IN ('queued', 'waiting')",
      params: [lastId - MAX_TEXTS, wall() - settings.get("call-retention") * DAY_MS],
    }),
    find: ({ number, beforeId = lastId + 1, limit }) =>
      number === undefined
        ? select("WHERE id < ? ORDER BY id DESC LIMIT ?", beforeId, limit)
        : select("WHERE number = ? AND id < ? ORDER BY id DESC LIMIT ?", number, beforeId, limit),
    of: (user, since, limit) =>
      select("WHERE user = ? COLLATE NOCASE AND +time > ? ORDER BY id DESC LIMIT ?", user, since, limit),
    conversations: (limit) =>
      select("WHERE id IN (SELECT max(id) FROM texts GROUP BY number) ORDER BY id DESC LIMIT ?", limit),
    outgoing: (since) => select("WHERE direction = 'out' AND (state = 'queued' OR time >= ?) ORDER BY id", since),
    lastWriterTo: async (number) =>
      (await select("WHERE number = ? AND direction = 'out' ORDER BY id DESC LIMIT 1", number))[0]?.user ?? "",
    unposted: async () => (await select("WHERE id IN (SELECT id FROM unposted_texts) ORDER BY id LIMIT 1"))[0],
  };
}
