/**
 * What each node tells the others as it happens, by plain NATS: its part of the guard's counters, and the nonces that
 * have been used. Reports are numbered, and one who has missed any asks for the whole again.
 */
import { Alarm, type Timers } from "../../base/timers.ts";
import { linesKey } from "../../guard/limits/channels.ts";
import type { Count, Elsewhere } from "../../guard/limits/elsewhere.ts";
import type { Meter } from "../../guard/limits/meter.ts";
import type { Usage } from "../../guard/limits/usage.ts";
import type { Database } from "../../store/database.ts";
import type { WriteBehind } from "../../store/write-behind.ts";
import type { Trunks } from "../trunks/trunks.ts";
import type { NonceNews, SharedNonces } from "./nonces.ts";

export interface Report {
  readonly id: string;
  /** When its server started, and its time now, in ms since 1970. */
  readonly started: number;
  readonly wall: number;
  readonly serial: number;
  /** Whether its counts begin anew with this one. */
  readonly isFirst: boolean;
  /** The nodes whose counts it needs anew. */
  readonly misses: readonly string[];
  readonly counts: readonly (readonly [string, Count])[];
  readonly nonces: NonceNews;
  readonly problem: string;
}

interface Heard {
  readonly report: Report;
  readonly at: number;
  /** How far its clock is ahead, in ms. */
  readonly ahead: number;
  readonly isWhole: boolean;
}

interface Needs {
  readonly self: string;
  readonly timers: Timers;
  readonly meter: Meter;
  readonly usage: Usage;
  readonly trunks: Trunks;
  readonly elsewhere: Elsewhere;
  readonly nonces: SharedNonces;
  readonly database: Database;
  readonly writeBehind: WriteBehind;
  isNode(id: string): boolean;
  problem(): string;
  /** Says whether it could. */
  publish(report: Report): boolean;
  /** Another node has this one's id, and has had it for longer. */
  isCopy(): void;
}

/** A change is told at once, and those that follow it together. */
const SPACING_MS = 100;
const BEAT_MS = 1000;
const SILENCE_MS = 3500;
/** Counts also change as time passes, so all are looked over this often. */
const SWEEP_MS = 10_000;
const SAVE_MS = 60_000;
const MAX_COUNTS = 1000;

export class Reports {
  readonly heard = new Map<string, Heard>();
  private readonly alarm = new Alarm(() => this.tell());
  private readonly started: number;
  /** As they were last told, without those that are 0. */
  private readonly told = new Map<string, string>();
  private stirred = new Set<string>();
  private sweep: string[] = [];
  private readonly unsaved = new Set<string>();
  private serial = 0;
  private isFirst = true;
  private isDue = false;
  private last = { told: -SPACING_MS, swept: -SWEEP_MS, saved: 0 };

  constructor(private readonly needs: Needs) {
    this.started = needs.timers.clock.wall();
  }

  async start(): Promise<void> {
    const { database, elsewhere, nonces, timers } = this.needs;
    for (const row of await database.all<{ node: string; time: number; counts: string }>(
      "SELECT * FROM usage_elsewhere",
    )) {
      const age = Math.max(0, timers.clock.wall() - row.time);
      elsewhere.hear(row.node, JSON.parse(row.counts), age);
      elsewhere.silence(row.node, age);
    }
    elsewhere.stir = (key) => this.stirred.add(key) && this.soon();
    nonces.onNews = () => this.soon();
    this.soon();
  }

  isHeard(id: string): boolean {
    return this.needs.timers.clock.now() - (this.heard.get(id)?.at ?? -Infinity) < SILENCE_MS;
  }

  receive(report: Report): void {
    const { self, elsewhere, meter, nonces, timers, isNode, isCopy } = this.needs;
    const { id, started, serial, isFirst, misses, counts } = report;
    // What this node said before it started again can arrive late.
    if (id === self && started < this.started && report.wall > this.started) isCopy();
    if (!isNode(id)) return;
    const before = this.heard.get(id);
    const follows = this.isHeard(id) && before?.report.started === started && before.report.serial + 1 === serial;
    const isWhole = isFirst || (follows && before.isWhole);
    this.heard.set(id, { report, at: timers.clock.now(), ahead: report.wall - timers.clock.wall(), isWhole });
    nonces.hear(id, report.nonces, follows);
    if (misses.includes(self)) this.isFirst = true;
    if (!isWhole || misses.includes(self)) this.soon();
    if (!isWhole) return;
    if (isFirst) elsewhere.forget(id);
    elsewhere.hear(id, counts);
    if (isFirst || counts.length > 0) this.unsaved.add(id);
    for (const [key] of counts) meter.budgets.recount(key);
  }

  forget(id: string): void {
    this.heard.delete(id);
    this.needs.nonces.forget(id);
    this.needs.elsewhere.forget(id);
    this.unsaved.add(id);
  }

  /** So that a node which restarts while it is cut off still knows what the others have spent. */
  save(): void {
    const { elsewhere, writeBehind, timers } = this.needs;
    for (const node of this.unsaved)
      writeBehind.put(`usage of ${node}`, () => {
        const counts = elsewhere.countsOf(node);
        if (counts.length === 0) return { sql: "DELETE FROM usage_elsewhere WHERE node = ?", params: [node] };
        const params = [node, Math.round(timers.clock.wall()), JSON.stringify(counts)];
        return { sql: "INSERT OR REPLACE INTO usage_elsewhere (node, time, counts) VALUES (?, ?, ?)", params };
      });
    this.unsaved.clear();
    this.last.saved = timers.clock.now();
  }

  private soon(): void {
    if (this.isDue) return;
    const { timers } = this.needs;
    this.isDue = true;
    timers.arm(this.alarm, this.last.told + SPACING_MS - timers.clock.now());
  }

  private tell(): void {
    const { self, timers, elsewhere, nonces, problem, publish } = this.needs;
    const now = timers.clock.now();
    for (const id of this.heard.keys()) {
      if (this.isHeard(id)) continue;
      elsewhere.silence(id);
      nonces.forget(id);
    }
    if (now - this.last.saved > SAVE_MS) this.save();
    const misses = [...this.heard].flatMap(([id, { isWhole }]) => (isWhole || !this.isHeard(id) ? [] : id));
    const { started, isFirst } = this;
    const head = { id: self, started, wall: timers.clock.wall(), serial: ++this.serial, isFirst, misses };
    const isSent = publish({ ...head, counts: this.changedCounts(now), nonces: nonces.news(), problem: problem() });
    [this.isFirst, this.last.told] = [false, now];
    this.isDue = isSent && this.stirred.size + this.sweep.length > 0;
    timers.arm(this.alarm, this.isDue ? SPACING_MS : BEAT_MS);
  }

  private changedCounts(now: number): [string, Count][] {
    const { usage, trunks, meter } = this.needs;
    const { told, stirred } = this;
    // Nothing says when a call that comes in stops ringing.
    for (const { name, channels } of trunks.list()) if (channels > 0) stirred.add(linesKey(name));
    if (this.isFirst || (this.sweep.length === 0 && now - this.last.swept > SWEEP_MS)) {
      this.sweep = [...(this.isFirst ? new Set([...usage.keys(), ...told.keys()]) : told.keys())];
      this.last.swept = now;
    }
    if (this.isFirst) told.clear();
    const keys = [...stirred];
    this.stirred = new Set(keys.splice(MAX_COUNTS));
    return [...keys, ...this.sweep.splice(0, MAX_COUNTS)].flatMap((key) => {
      const count: Count = Object.fromEntries(Object.entries(meter.count(key)).filter(([, amount]) => amount));
      const text = JSON.stringify(count);
      if (text === (told.get(key) ?? "{}")) return [];
      if (text === "{}") told.delete(key);
      else told.set(key, text);
      return [[key, count]];
    });
  }
}
