/** One modem, for as long as it is wanted. Whatever goes wrong, it closes the port, waits, and starts from the beginning. */
import { AtChannel } from "./at/channel.ts";
import { fieldsOf } from "./at/fields.ts";
import { type OpenLink, type Scheduler, sleep } from "./at/link.ts";
import { AtError } from "./errors.ts";
import { readReception, switchRadioOff } from "./network.ts";
import { type PinKeeper, type Setup, SimLocked, setUp, simState } from "./setup.ts";
import { drain, type Keep, takeOne } from "./storage.ts";

/** One part to send. The modem does nothing else until the outcome has been taken, so no report can overtake it. */
export interface Job {
  readonly pdu: string;
  /** With the reference that a status report will name. */
  sent(reference: number | null): Promise<void>;
  failed(reason: string, isFinal: boolean): Promise<void>;
}

export interface ModemHost extends PinKeeper {
  readonly keep: Keep;
  /** Asked only while the modem is ready. `Modem.wake` makes it ask again. */
  nextJob(): Job | undefined;
  changed(status: ModemStatus): void;
}

export interface ModemStatus {
  readonly state: "starting" | "ready" | "searching" | "locked" | "down";
  /** Why it is not ready, in plain words. */
  readonly problem: string;
  readonly model: string;
  readonly operator: string;
  /** In dBm. */
  readonly signal: number | null;
}

export const STARTING: ModemStatus = { state: "starting", problem: "", model: "", operator: "", signal: null };

const POLL_MS = { ready: 30_000, searching: 5000 };
const SEND_MS = 120_000;
const BUSY_RETRIES_MS = [1000, 2000, 4000, 8000, 15_000];
const REOPEN_MS = { first: 1000, longest: 30_000 };
/** The last resort, after so long without a network, or so many failures in a row with one. */
const RADIO = { lostMs: 5 * 60_000, failures: 3, restMs: 10 * 60_000 };
const MAX_NOTICES = 256;

export class Modem {
  status = STARTING;
  private readonly ended: Promise<void>;
  private isStopping = false;
  private interrupt = (): void => {};
  /** Where messages are said to be. One that is dropped is found by the next poll. */
  private announced: string[][] = [];
  /** Those that the modem handed over without storing, until they are on the disk. */
  private handedOver: string[] = [];
  private failures = 0;
  private lastRegistered: number;
  private lastRadioCycle = Number.NEGATIVE_INFINITY;
  private reopenMs = REOPEN_MS.first;

  constructor(
    private readonly openLink: OpenLink,
    private readonly scheduler: Scheduler,
    private readonly host: ModemHost,
  ) {
    this.lastRegistered = scheduler.now();
    this.ended = this.run();
  }

  wake(): void {
    this.interrupt();
  }

  /** Resolves once it has finished what it is doing, and closed the port. */
  stop(): Promise<void> {
    this.isStopping = true;
    this.interrupt();
    return this.ended;
  }

  private report(changes: Partial<ModemStatus>): void {
    this.status = { ...this.status, ...changes };
    this.host.changed(this.status);
  }

  /** Until a time, or until it is woken. */
  private rest(until: number): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.scheduler.after(this.isStopping ? 0 : until - this.scheduler.now(), resolve);
      this.interrupt = () => resolve(cancel());
    });
  }

  private notice(line: string, pdu: string | undefined): void {
    if (/^\+(CMTI|CDSI):/.test(line)) this.announced = [...this.announced.slice(-MAX_NOTICES), fieldsOf(line)];
    else if (pdu && !line.startsWith("+CBM") && this.handedOver.length < MAX_NOTICES) this.handedOver.push(pdu);
    else return;
    this.interrupt();
  }

  private async run(): Promise<void> {
    const { scheduler } = this;
    while (!this.isStopping) {
      let channel: AtChannel | undefined;
      try {
        const listener = { notice: this.notice.bind(this), lost: () => this.interrupt() };
        channel = await AtChannel.open(this.openLink, scheduler, listener);
        await this.serve(channel, await setUp(channel, this.host));
      } catch (error) {
        const problem = error instanceof Error ? error.message : String(error);
        this.report({ state: error instanceof SimLocked ? "locked" : "down", problem, operator: "", signal: null });
      }
      await channel?.close();
      const until = scheduler.now() + this.reopenMs;
      this.reopenMs = Math.min(REOPEN_MS.longest, this.reopenMs * 2);
      while (!this.isStopping && scheduler.now() < until) await this.rest(until);
    }
  }

  private async serve(channel: AtChannel, setup: Setup): Promise<void> {
    const { scheduler, host } = this;
    this.lastRegistered = scheduler.now();
    for (let pollAt = 0; !this.isStopping; ) {
      await this.keepHandedOver();
      if (channel.broken) throw channel.broken;
      const [store, index = ""] = this.announced.shift() ?? [];
      if (store !== undefined) await takeOne(channel, store, index, host.keep);
      if (scheduler.now() >= pollAt) {
        await this.poll(channel, setup);
        pollAt = scheduler.now() + (this.status.state === "ready" ? POLL_MS.ready : POLL_MS.searching);
        continue;
      }
      const job = this.status.state === "ready" && !this.isStopping ? host.nextJob() : undefined;
      if (job) await this.send(channel, job);
      else if (store === undefined && this.announced.length === 0) await this.rest(pollAt);
    }
  }

  private async keepHandedOver(): Promise<void> {
    for (let [pdu] = this.handedOver; pdu && (await this.host.keep(pdu)); [pdu] = this.handedOver) {
      this.handedOver.shift();
    }
  }

  /** Notices may go to another port, or stop when a store is full. */
  private async poll(channel: AtChannel, { model, stores, commands }: Setup): Promise<void> {
    if ((await simState(channel)) !== "READY") throw new Error("its SIM has been locked again");
    for (const command of commands) await channel.attempt(command);
    const { registration, ...reception } = await readReception(channel);
    const now = this.scheduler.now();
    if (registration === "registered") this.lastRegistered = now;
    const problem = { registered: "", searching: "it finds no network", denied: "the network refuses its SIM" };
    this.report({
      ...reception,
      model,
      state: problem[registration] ? "searching" : "ready",
      problem: problem[registration],
    });
    await drain(channel, stores, this.host.keep);
    this.reopenMs = REOPEN_MS.first;

    const isStuck = now - this.lastRegistered >= RADIO.lostMs || this.failures >= RADIO.failures;
    if (!isStuck || now - this.lastRadioCycle < RADIO.restMs) return;
    [this.lastRadioCycle, this.failures] = [now, 0];
    await switchRadioOff(channel);
    throw new Error(problem[registration] || "it cannot send, so its radio is being restarted");
  }

  private async submit(channel: AtChannel, pdu: string): Promise<string[]> {
    // The length leaves out the one octet that stands for the service centre.
    const send = () => channel.command(`AT+CMGS=${pdu.length / 2 - 1}`, { pdu, patience: SEND_MS });
    for (const delay of BUSY_RETRIES_MS) {
      const lines = await send().catch((error) =>
        error instanceof AtError && error.isBusy ? undefined : Promise.reject(error),
      );
      if (lines) return lines;
      await sleep(this.scheduler, delay);
    }
    return send();
  }

  private async send(channel: AtChannel, job: Job): Promise<void> {
    const outcome = await this.submit(channel, job.pdu).catch((error: Error) => error);
    if (outcome instanceof Error) {
      const isFinal = outcome instanceof AtError && outcome.isFinal;
      if (!isFinal) this.failures++;
      return job.failed(outcome.message, isFinal);
    }
    this.failures = 0;
    const reference = Number.parseInt(fieldsOf(outcome.find((line) => line.startsWith("+CMGS")))[0] ?? "", 10);
    return job.sent(Number.isNaN(reference) ? null : reference);
  }
}
