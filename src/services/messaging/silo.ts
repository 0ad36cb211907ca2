/** Messages that wait for a user's phone, as in SER's msilo. Memory holds only their ids. */
import { cautiousWall } from "../../base/cautious-wall.ts";
import type { Clock } from "../../base/timers.ts";
import type { Database, Statement } from "../../store/database.ts";
import type { Accounts } from "../accounts/accounts.ts";
import type { Settings } from "../settings/settings.ts";
import { DAY_MS } from "./texts.ts";

export interface Letter {
  readonly user: string;
  /** A From value without its tag. Empty for a text, which is from `number` at the box. */
  readonly sender: string;
  readonly number: string;
  readonly type: string;
  /** Like `sender` and `type`, as on the wire. */
  readonly body: string;
  /** When it was written, in ms since 1970. */
  readonly written: number;
  /** The incoming text that it carries. */
  readonly text: number | null;
}

export interface Waiting {
  readonly id: number;
  /** When it was stored. */
  readonly time: number;
}

const MAX_LETTERS = 20_000;
const FIELDS = ["user", "sender", "number", "type", "body", "written", "text"] as const;
const INSERT = `INSERT INTO letters (id, time, ${FIELDS.join()}) VALUES (?, ?, ${FIELDS.map(() => "?").join()})`;
const SETTLE_TEXT = "UPDATE texts SET state = ?, problem = ? WHERE id = (SELECT text FROM letters WHERE id = ?)";

interface Needs {
  readonly database: Database;
  readonly settings: Settings;
  readonly accounts: Accounts;
  readonly clock: Clock;
}

export class Silo {
  /** By user in lower case, oldest first. */
  private readonly queues = new Map<string, Waiting[]>();
  private lastId = 0;
  size = 0;
  /** Called once a user's new letter is on the disk. */
  onAdded = (_user: string): void => {};

  private readonly wall: () => number;

  private constructor(private readonly needs: Needs) {
    this.wall = cautiousWall(needs.clock);
  }

  static async open(needs: Needs): Promise<Silo> {
    const silo = new Silo(needs);
    const rows = await needs.database.all<Waiting & { user: string }>("SELECT id, time, user FROM letters ORDER BY id");
    for (const { user, ...waiting } of rows) silo.remember(user, waiting);
    // The next person with this extension is not to get them.
    needs.accounts.onRemoving((user) => ({
      statement: { sql: "DELETE FROM letters WHERE user = ?", params: [user.toLowerCase()] },
      apply: () => silo.forget(user, () => true),
    }));
    return silo;
  }

  users(): string[] {
    return [...this.queues.keys()];
  }

  waiting(user: string): readonly Waiting[] {
    return this.queues.get(user.toLowerCase()) ?? [];
  }

  hasRoom(user: string): boolean {
    return this.size < MAX_LETTERS && this.waiting(user).length < this.needs.settings.get("message-quota");
  }

  isExpired({ time }: Waiting): boolean {
    return this.wall() - time > this.needs.settings.get("message-retention") * DAY_MS;
  }

  /** In one transaction with `others`. They count against the quota at once. */
  async add(letters: readonly Letter[], others: readonly Statement[] = []): Promise<void> {
    const time = this.needs.clock.wall();
    const first = this.lastId + 1;
    const inserts = letters.map((given) => {
      const letter = { ...given, user: given.user.toLowerCase() };
      this.remember(letter.user, { id: this.lastId + 1, time });
      return { sql: INSERT, params: [this.lastId, time, ...FIELDS.map((field) => letter[field])] };
    });
    try {
      await this.needs.database.commit([...others, ...inserts]);
    } catch (error) {
      for (const { user } of letters) this.forget(user, (id) => id >= first && id < first + letters.length);
      throw error;
    }
    for (const { user } of letters) this.onAdded(user);
  }

  async read(id: number): Promise<Letter | undefined> {
    return (await this.needs.database.all<Letter>("SELECT * FROM letters WHERE id = ?", [id]))[0];
  }

  /** `problem` says why it was not delivered. It leaves memory first, so that a full disk does not make it repeat. */
  remove(user: string, id: number, problem = ""): Promise<void> {
    this.forget(user, (each) => each === id);
    return this.needs.database.commit([
      { sql: `${SETTLE_TEXT} AND state != 'delivered'`, params: [problem ? "kept" : "delivered", problem, id] },
      { sql: "DELETE FROM letters WHERE id = ?", params: [id] },
    ]);
  }

  private remember(user: string, waiting: Waiting): void {
    this.queues.set(user, [...this.waiting(user), waiting]);
    this.lastId = waiting.id;
    this.size++;
  }

  private forget(user: string, isGone: (id: number) => boolean): void {
    const left = this.waiting(user).filter(({ id }) => !isGone(id));
    this.size -= this.waiting(user).length - left.length;
    if (left.length > 0) this.queues.set(user.toLowerCase(), left);
    else this.queues.delete(user.toLowerCase());
  }
}
