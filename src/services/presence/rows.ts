/** Subscriptions and publications on the disk. They are written behind. */
import type { Clock } from "../../base/timers.ts";
import type { Database } from "../../store/database.ts";
import type { WriteBehind } from "../../store/write-behind.ts";
import type { Accounts } from "../accounts/accounts.ts";

export const MAX_SECONDS = 3600;

interface Lasting {
  readonly id: string;
  readonly owner: string;
  /** By the clock that never steps. */
  readonly due: number;
}

export class Rows<Item> {
  constructor(
    private readonly needs: { readonly database: Database; readonly writeBehind: WriteBehind },
    private readonly clock: Clock,
    private readonly kind: "subscription" | "publication",
  ) {}

  /** Each with the ms that it has left. */
  async load(): Promise<{ id: string; owner: string; item: Item; left: number }[]> {
    // The service may have been on a moment ago.
    await this.needs.writeBehind.flush().catch(() => {});
    const rows = await this.needs.database.all<{ id: string; owner: string; item: string }>(
      "SELECT id, owner, item FROM event_state WHERE kind = ? ORDER BY rowid",
      [this.kind],
    );
    return rows.map(({ id, owner, item: json }) => {
      const { until, ...item } = JSON.parse(json);
      return { id, owner, item, left: Math.min(until - this.clock.wall(), MAX_SECONDS * 1000) };
    });
  }

  save({ id, owner, due }: Lasting, item: () => Item): void {
    const until = Math.round(due - this.clock.now() + this.clock.wall());
    this.needs.writeBehind.put(`event ${id}`, () => ({
      sql: "INSERT OR REPLACE INTO event_state (id, kind, owner, item) VALUES (?, ?, ?, ?)",
      params: [id, this.kind, owner, JSON.stringify({ ...item(), until })],
    }));
  }

  remove(id: string): void {
    this.needs.writeBehind.put(`event ${id}`, () => ({ sql: "DELETE FROM event_state WHERE id = ?", params: [id] }));
  }
}

/** What an old password has set up must not come back with the next start, even if no server saw it change. */
export function forgetRevoked(accounts: Accounts, writeBehind: WriteBehind): void {
  accounts.onRevoked((user) =>
    writeBehind.put(`events of ${user}`, () => ({ sql: "DELETE FROM event_state WHERE owner = ?", params: [user] })),
  );
}
