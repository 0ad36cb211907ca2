/** Keeps a driver running for each of the owner's modems. */
import type { OpenLink, Scheduler } from "../../../sms-modem/at/link.ts";
import { Modem, type ModemHost, type ModemStatus, STARTING } from "../../../sms-modem/modem.ts";
import type { SerialSettings } from "../../../sms-modem/serial/link.ts";
import { messageOf } from "../../base/failure.ts";
import type { Log } from "../../base/log.ts";
import { Alarm, type Timers } from "../../base/timers.ts";
import { createQueue, type Queue } from "../../store/queue.ts";
import type { Alerts } from "../alerts/alerts.ts";
import type { Inbox } from "./inbox.ts";
import type { Messaging } from "./messaging.ts";
import type { ModemSettings } from "./modems.ts";

export type Serial = (settings: SerialSettings) => OpenLink;

interface Needs extends Messaging {
  readonly serial: Serial;
  readonly inbox: Inbox;
  readonly timers: Timers;
  readonly alerts: Alerts;
  readonly log: Log;
}

interface Berth {
  /** Starting and stopping take turns, so that a port is closed before it is opened again. */
  readonly inTurn: Queue;
  driver?: Modem | undefined;
  /** The settings that its driver was started with. */
  started?: string | undefined;
}

const TICK_MS = 1000;
const ALERT_AFTER_MS = 2 * 60_000;

function schedulerOf(timers: Timers): Scheduler {
  return {
    now: () => timers.clock.now(),
    after(ms, action) {
      const alarm = timers.after(ms, action);
      return () => timers.cancel(alarm);
    },
  };
}

export class Fleet {
  private readonly berths = new Map<string, Berth>();
  private readonly tick = new Alarm(() => this.work());
  private isStopped = false;

  constructor(private readonly needs: Needs) {
    needs.modems.onChange(() => this.adjust());
    needs.outbox.onQueued = () => this.work();
    this.adjust();
    this.work();
  }

  status(name: string): ModemStatus {
    return this.berths.get(name)?.driver?.status ?? STARTING;
  }

  /** Resolves once each has finished the part that it is sending. */
  async stop(): Promise<void> {
    this.isStopped = true;
    await Promise.all(this.berths.keys().map((name) => this.restart(name, async () => {})));
  }

  /** Does something between the end of a modem's driver and the start of the next. */
  restart<Result>(name: string, between: () => Promise<Result>): Promise<Result> {
    const berth = this.berths.get(name) ?? { inTurn: createQueue() };
    this.berths.set(name, berth);
    return berth.inTurn(async () => {
      await berth.driver?.stop();
      try {
        return await between();
      } finally {
        const { modems, serial, timers } = this.needs;
        const settings = this.isStopped ? undefined : modems.find(name);
        berth.driver = settings && new Modem(serial(settings), schedulerOf(timers), this.hostFor(settings));
      }
    });
  }

  private adjust(): void {
    const { modems } = this.needs;
    for (const name of new Set([...this.berths.keys(), ...modems.list().map((modem) => modem.name)])) {
      const settings = modems.list().find((modem) => modem.name === name);
      const wanted = settings && JSON.stringify([settings.device, settings.baud, settings.flowControl, settings.pin]);
      if (wanted !== this.berths.get(name)?.started) void this.restart(name, async () => {});
      Object.assign(this.berths.get(name) ?? {}, { started: wanted });
    }
  }

  /** It ticks only while something waits for its time. */
  private work(): void {
    const { outbox, inbox, timers, log } = this.needs;
    if (this.isStopped || (outbox.size === 0 && !inbox.isGathering)) return;
    timers.arm(this.tick, TICK_MS);
    outbox.expire();
    inbox.expire().catch((error) => log.debug(`Cannot save an incomplete text: ${messageOf(error)}`));
    for (const { driver } of this.berths.values()) driver?.wake();
  }

  private hostFor({ name }: ModemSettings): ModemHost {
    const { modems, outbox, inbox, log } = this.needs;
    const markPin = (isPinSpent: boolean) => modems.put(() => ({ ...modems.get(name), isPinSpent }));
    return {
      takePin: async () => {
        const settings = modems.find(name);
        return settings?.pin && !settings.isPinSpent ? (await markPin(true)).pin : undefined;
      },
      unlocked: async () => void (modems.find(name)?.isPinSpent && (await markPin(false))),
      keep: async (pdu) => {
        try {
          await inbox.keep(name, pdu);
          if (this.tick.timerId < 0) this.work();
          return true;
        } catch (error) {
          log.error(`A text stays in the modem ${name}, since it cannot be saved: ${messageOf(error)}`);
          return false;
        }
      },
      nextJob: () => outbox.nextJob(name, (each) => this.status(each).state === "ready"),
      changed: this.watcher(name),
    };
  }

  /** Logs each change, and raises one alert for each spell without service. */
  private watcher(name: string): ModemHost["changed"] {
    const { alerts, log, timers } = this.needs;
    let said: string | undefined;
    let alertAt = timers.clock.now() + ALERT_AFTER_MS;
    return ({ state, problem }) => {
      const text = state === "ready" ? `The modem ${name} is ready` : `The modem ${name} is out of service: ${problem}`;
      const isNew = text !== said;
      said = text;
      if (isNew) log[state === "ready" ? "info" : "warn"](text);
      if (state === "ready") alertAt = timers.clock.now() + ALERT_AFTER_MS;
      else if (timers.clock.now() >= alertAt || (state === "locked" && Number.isFinite(alertAt))) {
        alerts.raise({ key: `modem ${name}`, severity: state === "locked" ? "critical" : "warning", text });
        alertAt = Number.POSITIVE_INFINITY;
      }
    };
  }
}
