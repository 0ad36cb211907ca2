/** Call records on their way to RADIUS accounting. They wait on the disk, and go in order, each at least once. */
import { messageOf } from "../../base/failure.ts";
import type { Log } from "../../base/log.ts";
import { Alarm, type Timers } from "../../base/timers.ts";
import type { Database } from "../../store/database.ts";
import type { WriteBehind } from "../../store/write-behind.ts";
import type { CallRecord } from "../accounting/records.ts";
import type { Alerts } from "../alerts/alerts.ts";
import type { Client } from "./client.ts";
import { type Attribute, Type } from "./packet.ts";

export interface SpoolNeeds {
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  readonly timers: Timers;
  readonly alerts: Alerts;
  readonly log: Log;
}

const MAX_WAITING = 100_000;
const BATCH = 100;
/** So that the records of a busy second share one write. */
const GATHER_MS = 500;
const RETRY_MS = 10_000;

const AcctStatus = { Start: 1, Stop: 2, Failed: 15 } as const;
const TerminateCause = { UserRequest: 1, NasRequest: 10 } as const;

function attributesOf(record: CallRecord, wall: number): Attribute[] {
  const { id, started, answered, ended, direction, user, caller, callee, number, hungUp } = record;
  const [time, status] = [
    ended ?? answered ?? started,
    ended === null ? AcctStatus.Start : answered === null ? AcctStatus.Failed : AcctStatus.Stop,
  ];
  const stop: Attribute[] = [
    [Type.AcctSessionTime, record.duration],
    [
      Type.AcctTerminateCause,
      hungUp === "caller" || hungUp === "callee" ? TerminateCause.UserRequest : TerminateCause.NasRequest,
    ],
  ];
  return [
    [Type.AcctStatusType, status],
    // A caller chooses the Call-ID, and could make two calls look like one.
    [Type.AcctSessionId, `${started.toString(36)}-${id}`],
    [Type.AcctMultiSessionId, record.callId],
    [Type.UserName, user || (direction === "incoming" ? callee || number : caller)],
    [Type.CallingStationId, caller],
    [Type.CalledStationId, record.class ? callee : number],
    [Type.NasPortId, record.trunk],
    [Type.ConnectInfo, `${record.status} ${direction} ${record.class}`.trimEnd()],
    [Type.EventTimestamp, Math.floor(time / 1000)],
    [Type.AcctDelayTime, Math.max(0, Math.floor((wall - time) / 1000))],
    ...(status === AcctStatus.Stop ? stop : []),
  ];
}

export class Spool {
  private isSending = false;
  private isStopped = false;
  private readonly alarm = new Alarm(() => void this.send());

  private constructor(
    private readonly needs: SpoolNeeds,
    readonly client: Client,
    /** The ids of the last record that is done with, and of the last that has come. */
    private done: number,
    private last: number,
  ) {}

  static async open(needs: SpoolNeeds, client: Client): Promise<Spool> {
    await needs.writeBehind.flush().catch(() => {});
    const [ids] = await needs.database.all<{ first: number | null; last: number | null }>(
      "SELECT min(id) AS first, max(id) AS last FROM radius_records",
    );
    const spool = new Spool(needs, client, (ids?.first ?? 1) - 1, ids?.last ?? 0);
    spool.wake(0);
    return spool;
  }

  get size(): number {
    return this.last - this.done;
  }

  add(record: CallRecord): void {
    const { writeBehind, alerts } = this.needs;
    if (this.size >= MAX_WAITING) {
      const text = `${MAX_WAITING} records are waiting for RADIUS, so further calls are only in the box's own records`;
      alerts.raise({ key: "radius records", severity: "warning", text });
      return;
    }
    const id = ++this.last;
    writeBehind.put(`radius ${id}`, () => ({
      sql: "INSERT OR REPLACE INTO radius_records (id, record) VALUES (?, ?)",
      params: [id, JSON.stringify(record)],
    }));
    this.wake(GATHER_MS);
  }

  /** Gives up on the oldest, for when a server will never take it. */
  async skip(): Promise<void> {
    await this.needs.writeBehind.flush();
    await this.settle(this.done + 1);
    this.needs.timers.cancel(this.alarm);
    this.wake(0);
  }

  stop(): void {
    this.isStopped = true;
    this.needs.timers.cancel(this.alarm);
  }

  private wake(delay: number): void {
    if (this.size > 0 && !this.isSending && !this.isStopped && this.alarm.timerId < 0)
      this.needs.timers.arm(this.alarm, delay);
  }

  private settle(id: number): Promise<void> {
    this.done = Math.max(this.done, Math.min(id, this.last));
    return this.needs.database.commit([{ sql: "DELETE FROM radius_records WHERE id <= ?", params: [this.done] }]);
  }

  private async send(): Promise<void> {
    this.isSending = true;
    const isTaken = await this.sendBatch().catch((error) =>
      this.needs.log.debug(`Records for RADIUS wait: ${messageOf(error)}`),
    );
    this.isSending = false;
    this.wake(isTaken ? 0 : RETRY_MS);
  }

  /** Says whether all of it was taken. */
  private async sendBatch(): Promise<boolean> {
    const { database, writeBehind, timers } = this.needs;
    const { last } = this;
    await writeBehind.flush();
    const rows = await database.all<{ id: number; record: string }>(
      "SELECT * FROM radius_records WHERE id > ? ORDER BY id LIMIT ?",
      [this.done, BATCH],
    );
    let taken = rows.length === 0 ? last : 0;
    for (const { id, record } of rows) {
      if (
        this.isStopped ||
        (await this.client.ask(attributesOf(JSON.parse(record), timers.clock.wall()))) === undefined
      )
        break;
      taken = id;
    }
    // After a stop, the ids may be those of the spool that has taken over.
    if (taken > 0 && !this.isStopped) await this.settle(taken);
    return taken === (rows.at(-1)?.id ?? last);
  }
}
