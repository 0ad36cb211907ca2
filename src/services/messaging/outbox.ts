/** Texts on their way out: each is on the disk before it is acknowledged, and again after each part. */
import { deliveryProblem } from "../../../sms-modem/errors.ts";
import type { Job } from "../../../sms-modem/modem.ts";
import type { StatusReport } from "../../../sms-modem/pdu/decode.ts";
import { countParts, encodeSubmit } from "../../../sms-modem/pdu/encode.ts";
import { messageOf } from "../../base/failure.ts";
import type { Log } from "../../base/log.ts";
import type { Clock } from "../../base/timers.ts";
import { refuseTexting } from "../../guard/texting.ts";
import type { Refusal } from "../../proxy/gate.ts";
import type { Database } from "../../store/database.ts";
import { OFFICE } from "../routing/places.ts";
import type { Services } from "../services.ts";
import { lettersOf } from "./letters.ts";
import type { Modems } from "./modems.ts";
import { ALERTS, choose, type Pending, usageOf } from "./schedule.ts";
import type { Silo } from "./silo.ts";
import { DAY_MS, type Text, type Texts } from "./texts.ts";

interface Needs extends Services {
  readonly database: Database;
  readonly clock: Clock;
  readonly log: Log;
  readonly texts: Texts;
  readonly silo: Silo;
  readonly modems: Modems;
}

interface Origin {
  readonly callId?: string;
  /** The only one that is to send it. */
  readonly modem?: string | undefined;
}

export interface Accepted {
  readonly text: Text;
  readonly saved: Promise<void>;
}

const MAX_QUEUED = 1000;
/** The network tries for a day, so a report is of use for a little longer. */
const REPORT_MS = 3 * DAY_MS;
/** A try that failed may still have been paid for, so there are few. */
const RETRIES_MS = [10_000, 30_000, 120_000, 600_000, 1_800_000, 3_600_000];
/** How long after a start a MESSAGE may be one that was taken before it, and not answered. */
const REPEAT_MS = 120_000;

export class Outbox {
  /** Oldest first: those that are queued, may yet get a report, or count towards a quota. */
  private recent: Text[] = [];
  private readonly queue = new Map<Text, Pending>();
  private inherited: readonly Text[] = [];
  onQueued = (): void => {};

  private constructor(private readonly needs: Needs) {}

  static async open(needs: Needs): Promise<Outbox> {
    const outbox = new Outbox(needs);
    outbox.recent = await needs.texts.outgoing(needs.clock.wall() - REPORT_MS);
    outbox.inherited = outbox.recent.slice(-100);
    for (const text of outbox.recent) if (text.state === "queued") outbox.enqueue(text);
    return outbox;
  }

  get size(): number {
    return this.queue.size;
  }

  /** The parts that a modem has sent in the last 24 hours. */
  sentBy(modem: string): number {
    return usageOf(this.recent, this.needs.clock.wall()).modemDay.get(modem) ?? 0;
  }

  /** The caller has judged whether `user` may write to `number`. */
  accept(user: string, number: string, words: string, { callId = "", modem }: Origin = {}): Accepted | Refusal {
    const { texts, database, clock } = this.needs;
    const time = clock.wall();
    const isRepeat = (each: Text): boolean =>
      each.source === callId && each.user === user && each.number === number && each.text === words;
    const repeated = callId && this.inherited.find((each) => isRepeat(each) && time - each.time < REPEAT_MS);
    if (repeated) return { text: repeated, saved: Promise.resolve() };

    this.recent = this.recent.filter((each) => each.state === "queued" || time - each.time < REPORT_MS);
    const size = countParts(words);
    const refusal = this.refusal(user, size);
    if (refusal) return refusal;
    const blank = {
      direction: "out",
      state: "queued",
      modem: modem ?? "",
      isPinned: modem ? 1 : 0,
      problem: "",
    } as const;
    const text: Text = {
      ...blank,
      id: texts.newId(),
      time,
      number,
      user,
      text: words,
      size,
      parts: [],
      source: callId,
    };
    this.recent.push(text);
    const saved = database.commit([texts.saving(text), texts.pruning()]);
    saved.then(
      () => this.enqueue(text),
      () => this.recent.splice(this.recent.indexOf(text), 1),
    );
    return { text, saved };
  }

  /** The next part for a modem, if one is due. */
  nextJob(modem: string, isReady: (modem: string) => boolean): Job | undefined {
    this.expire();
    if (this.queue.size === 0) return undefined;
    const pending = choose({ ...this.needs, isReady, recent: this.recent }, [...this.queue.values()], modem);
    if (!pending) return undefined;
    const { text } = pending;
    // The recipient's phone joins only parts that come from one number.
    if (text.modem !== modem) Object.assign(text, { modem, parts: [] });
    pending.isSending = true;
    const pdus = encodeSubmit({ to: text.number, content: text.text, reference: text.id % 256 });
    return {
      pdu: pdus[text.parts.length] ?? "",
      sent: (reference) => this.sent(pending, reference),
      failed: (reason, isFinal) => this.failed(pending, reason, isFinal),
    };
  }

  /** Rejects if it could not be saved. References come round again, so the latest that fits is meant. */
  async reported(modem: string, { address, reference, status }: StatusReport): Promise<void> {
    const problem = deliveryProblem(status);
    // The national and the international form of a number end alike.
    const tail = address.replace(/\D/g, "").replace(/^0+/, "").slice(-7);
    const isMeant = (part: Text["parts"][number]): boolean => part.reference === reference;
    const text = this.recent.findLast(
      (each) => each.modem === modem && each.number.endsWith(tail) && each.parts.some(isMeant),
    );
    const part = text?.parts.findLast(isMeant);
    if (!text || !part || problem === undefined || !["queued", "sent"].includes(text.state)) return;
    part.isDelivered = problem === "";
    const isWhole = text.state === "sent" && text.parts.every(({ isDelivered }) => isDelivered);
    await (problem || isWhole ? this.finish(text, problem) : this.save(text));
  }

  /** Gives up on those that have waited for a day, and those whose user has since been locked or lost the right. */
  expire(): void {
    const { clock, accounts } = this.needs;
    for (const { text, expires, isSending } of this.queue.values()) {
      const account = accounts.find(text.user);
      const barred = account
        ? refuseTexting(account)?.cause
        : ![OFFICE, ALERTS].includes(text.user) && "its user is gone";
      const problem = barred || (clock.now() >= expires && (text.problem || "no modem could send it for a day"));
      if (problem && !isSending) void this.logging(this.finish(text, problem));
    }
  }

  /** Says whether it was still waiting. */
  async cancel(id: number): Promise<boolean> {
    const pending = this.queue.values().find(({ text, isSending }) => text.id === id && !isSending);
    if (pending) await this.finish(pending.text, "an administrator cancelled it");
    return pending !== undefined;
  }

  private refusal(user: string, size: number): Refusal | undefined {
    const { settings, clock } = this.needs;
    const [mostParts, quota] = [settings.get("sms-parts"), settings.get("sms-per-day")];
    if (this.recent.filter(({ state }) => state === "queued").length >= MAX_QUEUED + (user === ALERTS ? 100 : 0))
      return { status: 503, reason: "Too Many Texts Are Waiting", cause: `${MAX_QUEUED} texts are waiting already` };
    if (user === ALERTS) return undefined;
    if (size > mostParts)
      return { status: 413, reason: "Text Too Long", cause: `it needs ${size} parts, and sms-parts is ${mostParts}` };
    const used = this.recent
      .filter((each) => each.user === user && clock.wall() - each.time < DAY_MS)
      .reduce((sum, each) => sum + each.size, 0);
    if (used + size <= quota) return undefined;
    return {
      status: 403,
      reason: "Daily Text Quota Used Up",
      cause: `${user} has used ${used} of ${quota} parts in 24 hours`,
    };
  }

  /** Its day runs by the clock that never steps, and is at least an hour from a start. */
  private enqueue(text: Text): void {
    const { clock } = this.needs;
    const left = Math.min(DAY_MS, Math.max(3600_000, text.time + DAY_MS - clock.wall()));
    this.queue.set(text, { text, due: 0, failures: 0, expires: clock.now() + left, isSending: false });
    this.onQueued();
  }

  private sent(pending: Pending, reference: number | null): Promise<void> {
    const { text } = pending;
    Object.assign(pending, { failures: 0, isSending: false });
    text.parts.push({ time: this.needs.clock.wall(), reference, isDelivered: false });
    text.problem = "";
    if (text.parts.length === text.size) {
      text.state = "sent";
      this.queue.delete(text);
    }
    return this.logging(this.save(text));
  }

  private failed(pending: Pending, reason: string, isFinal: boolean): Promise<void> {
    const { text } = pending;
    const delay = RETRIES_MS[pending.failures++];
    if (isFinal || delay === undefined) return this.logging(this.finish(text, reason));
    Object.assign(pending, { due: this.needs.clock.now() + delay, isSending: false });
    text.problem = reason;
    return this.logging(this.save(text));
  }

  /** The sender is told in the same transaction, by a message from the number that was written to. */
  private finish(text: Text, problem: string): Promise<void> {
    const { accounts, settings, silo, texts, clock, log } = this.needs;
    const { user, number } = text;
    this.queue.delete(text);
    Object.assign(text, { state: problem ? "failed" : "delivered", problem });
    if (problem) log.info(`The text of ${user} to ${number} was not delivered: ${problem}`);
    const quoted = `"${text.text.replace(/^([\s\S]{30})[\s\S]{4,}/u, "$1...")}"`;
    const words = problem ? `Not delivered: ${quoted} (${problem})` : `Delivered: ${quoted}`;
    const isTold = (problem || settings.get("sms-reports") === "all") && accounts.find(user) && silo.hasRoom(user);
    const letters = isTold ? lettersOf(words, { user, number, written: clock.wall(), text: null }) : [];
    return silo.add(letters, [texts.saving(text)]);
  }

  private save(text: Text): Promise<void> {
    return this.needs.database.commit([this.needs.texts.saving(text)]);
  }

  /** Memory goes on without the disk, so that nothing is sent twice while the box runs. */
  private logging(saving: Promise<void>): Promise<void> {
    return saving.catch((error) => this.needs.log.error(`Cannot save the state of a text: ${messageOf(error)}`));
  }
}
