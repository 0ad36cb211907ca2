/** Voice messages and greetings. They are on the disk, and memory holds only what each mailbox adds up to. */
import { Failure } from "../../base/failure.ts";
import type { Database, Statement } from "../../store/database.ts";
import type { Accounts } from "../accounts/accounts.ts";
import type { Settings } from "../settings/settings.ts";
import type { SettingValues } from "../settings/table.ts";
import { RATE } from "./g711.ts";

export interface VoiceMessage {
  readonly id: number;
  readonly user: string;
  /** When the call came, in ms since 1970. */
  readonly time: number;
  /** The user part and the name of its From. */
  readonly caller: string;
  readonly name: string;
  readonly isHeard: 0 | 1;
  readonly seconds: number;
}

export interface Tally {
  readonly unheard: number;
  readonly heard: number;
  readonly bytes: number;
}

export const MAX_GREETING_SECONDS = 40;
const MAX_MESSAGES = 200;
const EMPTY: Tally = { unheard: 0, heard: 0, bytes: 0 };

const JOINED = "FROM voicemails JOIN recordings USING (id)";
const TALLIES = `SELECT user, sum(1 - isHeard) AS unheard, sum(isHeard) AS heard, sum(length(audio)) AS bytes ${JOINED}`;
const MESSAGES = `SELECT id, user, time, caller, name, isHeard, (length(audio) + ${RATE / 2}) / ${RATE} AS seconds ${JOINED}`;

function keepCodesApart({ voicemail, pickup, "voicemail-code": one, "pickup-code": other }: SettingValues): void {
  if (voicemail === "on" && pickup !== "off" && (one.startsWith(other) || other.startsWith(one)))
    throw new Failure(`One of voicemail-code ${one} and pickup-code ${other} would hide the other`);
}

export class Mailboxes {
  /** A user's counts have changed. */
  onChanged: ((user: string) => void) | undefined;
  private readonly tallies = new Map<string, Tally>();

  private constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly accounts: Accounts,
  ) {}

  static async open(database: Database, settings: Settings, accounts: Accounts): Promise<Mailboxes> {
    const mailboxes = new Mailboxes(database, settings, accounts);
    for (const { user, ...tally } of await database.all<Tally & { user: string }>(`${TALLIES} GROUP BY user`))
      mailboxes.tallies.set(user.toLowerCase(), tally);
    settings.beforeChange("voicemail-email", (next) => {
      if (next["voicemail-email"] === "on" && next["smtp-url"] === "")
        throw new Failure("Set smtp-url first: the mail needs a server");
    });
    for (const key of ["voicemail-code", "voicemail", "pickup-code", "pickup"] as const)
      settings.beforeChange(key, keepCodesApart);
    // The next person with this extension is not to get them.
    for (const table of ["voicemails", "greetings"]) {
      accounts.onRemoving((user) => ({
        statement: { sql: `DELETE FROM ${table} WHERE user = ?`, params: [user] },
        apply: () => void mailboxes.tallies.delete(user.toLowerCase()),
      }));
    }
    return mailboxes;
  }

  tally(user: string): Tally {
    return this.tallies.get(user.toLowerCase()) ?? EMPTY;
  }

  /** Of all messages. */
  get bytes(): number {
    return this.tallies.values().reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** The whole seconds that a new message for this user may last. */
  room(user: string): number {
    const { settings } = this;
    const { unheard, heard, bytes } = this.tally(user);
    const left = Math.min(
      settings.get("voicemail-quota") * 60 * RATE - bytes,
      settings.get("voicemail-space") * 1e6 - this.bytes,
    );
    return unheard + heard >= MAX_MESSAGES
      ? 0
      : Math.max(0, Math.min(settings.get("voicemail-length"), Math.floor(left / RATE)));
  }

  /** Newest first. */
  of(user: string): Promise<VoiceMessage[]> {
    return this.database.all(`${MESSAGES} WHERE user = ? ORDER BY time DESC, id DESC`, [user]);
  }

  /** Another user's message is as one that does not exist. */
  async get(user: string, id: number): Promise<VoiceMessage> {
    const [message] = await this.database.all<VoiceMessage>(`${MESSAGES} WHERE id = ? AND user = ?`, [id, user]);
    if (!message) throw new Failure(`${user} has no voice message ${id}`);
    return message;
  }

  /** Oldest first. */
  unmailed(): Promise<VoiceMessage[]> {
    return this.database.all(`${MESSAGES} WHERE isUnmailed ORDER BY id`);
  }

  /** Undefined once it has been deleted. */
  async audio({ id }: VoiceMessage): Promise<Uint8Array | undefined> {
    return (await this.database.all<{ audio: Uint8Array }>("SELECT audio FROM recordings WHERE id = ?", [id]))[0]
      ?.audio;
  }

  add(
    envelope: Pick<VoiceMessage, "user" | "time" | "caller" | "name">,
    audio: Uint8Array,
    isToBeMailed: boolean,
  ): Promise<void> {
    const { user, time, caller, name } = envelope;
    return this.change(
      user,
      {
        sql: "INSERT INTO voicemails (user, time, caller, name, isHeard, isUnmailed) VALUES (?, ?, ?, ?, 0, ?)",
        params: [user, time, caller, name, Number(isToBeMailed)],
      },
      { sql: "INSERT INTO recordings (id, audio) VALUES (last_insert_rowid(), ?)", params: [Buffer.from(audio)] },
    );
  }

  async markHeard({ id, user, isHeard }: VoiceMessage): Promise<void> {
    if (!isHeard) await this.change(user, { sql: "UPDATE voicemails SET isHeard = 1 WHERE id = ?", params: [id] });
  }

  markMailed({ id }: VoiceMessage): Promise<void> {
    return this.database.commit([{ sql: "UPDATE voicemails SET isUnmailed = 0 WHERE id = ?", params: [id] }]);
  }

  remove({ id, user }: VoiceMessage): Promise<void> {
    return this.change(user, { sql: "DELETE FROM voicemails WHERE id = ?", params: [id] });
  }

  async greeting(user: string): Promise<Uint8Array | undefined> {
    return (await this.database.all<{ audio: Uint8Array }>("SELECT audio FROM greetings WHERE user = ?", [user]))[0]
      ?.audio;
  }

  /** In seconds, by user. */
  async greetingLengths(): Promise<Map<string, number>> {
    const rows = await this.database.all<{ user: string; bytes: number }>(
      "SELECT user, length(audio) AS bytes FROM greetings",
    );
    return new Map(rows.map(({ user, bytes }) => [user, Math.ceil(bytes / RATE)]));
  }

  /** Without audio, the user goes back to the tone. */
  setGreeting(user: string, audio: Uint8Array | undefined): Promise<void> {
    return this.change(
      user,
      audio
        ? { sql: "INSERT OR REPLACE INTO greetings (user, audio) VALUES (?, ?)", params: [user, Buffer.from(audio)] }
        : { sql: "DELETE FROM greetings WHERE user = ?", params: [user] },
    );
  }

  private change(user: string, ...statements: Statement[]): Promise<void> {
    const { database } = this;
    return database.inTurn(async () => {
      const { name } = this.accounts.get(user);
      await database.commit(statements);
      const [row] = await database.all<Tally>(`${TALLIES} WHERE user = ? GROUP BY user`, [name]);
      if (row) this.tallies.set(name.toLowerCase(), { unheard: row.unheard, heard: row.heard, bytes: row.bytes });
      else this.tallies.delete(name.toLowerCase());
      this.onChanged?.(name);
    });
  }
}
