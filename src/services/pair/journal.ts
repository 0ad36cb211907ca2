/** Numbers the store's transactions, and keeps the latest for the standby, which performs the same statements. */
import type { Database, Statement, Value } from "../../store/database.ts";
import { randomHex } from "../settings/values.ts";
import { MAX_FRAME } from "./channel.ts";
import { type Lineage, pairNameOf, readLineage, savingLineage } from "./lineage.ts";
import type { Pairing } from "./pairing.ts";

type Written = [sql: string, ...params: (Exclude<Value, Uint8Array> | { base64: string })[]];

/** A larger transaction, such as an import, reaches the standby as a whole copy. */
const MAX_STATEMENTS = 20_000;

/** A statement that is the same as the one before is left empty. */
function encode(statements: readonly Statement[]): Buffer {
  const written = statements.map(
    ({ sql, params = [] }, at): Written => [
      sql === statements[at - 1]?.sql ? "" : sql,
      ...params.map((value) => (value instanceof Uint8Array ? { base64: value.toBase64() } : value)),
    ],
  );
  return Buffer.from(JSON.stringify(written));
}

export function decodeEntry(entry: Buffer): Statement[] {
  let latest = "";
  return (JSON.parse(entry.toString()) as Written[]).map(([sql, ...params]) => {
    latest = sql || latest;
    return {
      sql: latest,
      params: params.map((value) => (value && typeof value === "object" ? Buffer.from(value.base64, "base64") : value)),
    };
  });
}

export class Journal {
  /** The store, as all else must use it. */
  readonly database: Database;
  /** How many bytes it may keep. Nothing is kept while no standby is expected. */
  room = 0;
  onEntry: (() => void) | undefined;
  /** The last of them is that of `lineage.serial`. */
  private entries: Buffer[] = [];
  private bytes = 0;

  private constructor(
    store: Database,
    public lineage: Lineage,
  ) {
    const inTurn = store.health.createQueue();
    this.database = { ...store, commit: (statements) => inTurn(() => this.commit(store, statements)) };
  }

  /** Its first transaction begins a new epoch. */
  static async open(store: Database, pairing: Pairing): Promise<Journal> {
    const found = await readLineage(store, pairing);
    const copied =
      found &&
      (found.author === pairing.id ? found.copied : { epoch: found.epoch, serial: found.serial, time: found.time });
    return new Journal(store, {
      pair: pairNameOf(pairing),
      author: pairing.id,
      epoch: randomHex(8),
      serial: 0,
      time: 0,
      copied,
    });
  }

  /** Whether it has every transaction that follows this one. */
  reaches(serial: number): boolean {
    return serial <= this.lineage.serial && this.lineage.serial - serial <= this.entries.length;
  }

  after(serial: number): Buffer | undefined {
    return this.entries[this.entries.length - (this.lineage.serial - serial)];
  }

  forgetUpTo(serial: number): void {
    while (this.entries.length > Math.max(0, this.lineage.serial - serial) || this.bytes > this.room)
      this.bytes -= this.entries.shift()?.length ?? 0;
  }

  private async commit(store: Database, given: readonly Statement[]): Promise<void> {
    const next = { ...this.lineage, serial: this.lineage.serial + 1, time: Date.now() };
    const statements = [...given, savingLineage(next)];
    await store.commit(statements);
    const entry = this.room > 0 && statements.length <= MAX_STATEMENTS ? encode(statements) : undefined;
    this.lineage = next;
    if (entry && entry.length <= MAX_FRAME) {
      this.entries.push(entry);
      this.bytes += entry.length;
      this.forgetUpTo(0);
    } else {
      [this.entries, this.bytes] = [[], 0];
    }
    this.onEntry?.();
  }
}
