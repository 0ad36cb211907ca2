import { messageOf } from "../base/failure.ts";
import { Alarm, type Timers } from "../base/timers.ts";
import { createQueue } from "../store/queue.ts";
import type { Alerts } from "./alerts/alerts.ts";
import type { Settings } from "./settings/settings.ts";

export interface Stoppable {
  stop(): void | Promise<void>;
}

interface Needs {
  readonly settings: Settings;
  readonly timers: Timers;
  readonly alerts: Alerts;
}

export interface Recipe<Service> {
  readonly name: string;
  /** The settings that it must start again for, or false while it is to be off. */
  wanted(): false | readonly unknown[];
  /** It imports the service's code, so that one which is off costs no memory. */
  start(): Promise<Service>;
}

const RETRY_MS = 30_000;

/** A service that runs only while the settings ask for it. */
export class Optional<Service extends Stoppable> {
  current: Service | undefined;
  /** Why it does not run, though it should. */
  problem = "";
  private startedFor: ReturnType<Recipe<Service>["wanted"]> = false;
  private isClosed = false;
  private readonly inTurn = createQueue();
  private readonly retry = new Alarm(() => void this.follow());

  constructor(
    private readonly needs: Needs,
    private readonly recipe: Recipe<Service>,
  ) {
    needs.settings.onChange(() => this.follow());
  }

  /** Starts or stops it, as the settings say now. */
  follow(): Promise<void> {
    return this.inTurn(async () => {
      const wanted = !this.isClosed && this.recipe.wanted();
      if (Bun.deepEquals(wanted, this.startedFor) && !this.problem) return;
      const before = this.current;
      [this.current, this.problem, this.startedFor] = [undefined, "", wanted];
      try {
        await before?.stop();
        if (wanted) this.current = await this.recipe.start();
      } catch (error) {
        this.failed(messageOf(error));
      }
    });
  }

  /** For good. */
  close(): Promise<void> {
    this.isClosed = true;
    return this.follow();
  }

  private failed(problem: string): void {
    const { name } = this.recipe;
    this.problem = problem;
    this.needs.alerts.raise({ key: name, severity: "warning", text: `${name} could not start: ${problem}` });
    this.needs.timers.arm(this.retry, RETRY_MS);
  }
}
