import { messageOf } from "../../base/failure.ts";
import type { Log } from "../../base/log.ts";
import { toWall } from "../../base/timers.ts";
import type { Charge } from "../../proxy/dialog.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import type { Passage, Refusal } from "../../proxy/gate.ts";
import type { Accounts } from "../../services/accounts/accounts.ts";
import type { Alerts } from "../../services/alerts/alerts.ts";
import { OFFICE } from "../../services/routing/places.ts";
import type { Trunk } from "../../services/trunks/trunks.ts";
import { peerOf } from "../../transport/network.ts";
import { busy, forbidden } from "../refusal.ts";
import { type BudgetNeeds, Budgets } from "./budgets.ts";
import { Channels } from "./channels.ts";
import type { Count } from "./elsewhere.ts";
import { HOUR, MINUTE, Recent } from "./usage.ts";

/** What the meter wants to hear of the branch that it has let through. */
export type Reservation = Pick<Passage, "answered" | "ended" | "again">;

interface Needs extends BudgetNeeds {
  readonly accounts: Accounts;
  readonly alerts: Alerts;
  readonly log: Log;
}

const BURST_MINUTES = 5;
const BURST_CLASSES = ["international", "premium"];
/** How gateways say that they have no free line. */
const NO_LINE = [480, 486, 500, 503, 600];
/** An analogue line takes a moment to be free again. */
const LINE_RETRIES_MS = [1000, 2000];

/** Keeps calls with trunks within their limits. */
export class Meter {
  readonly budgets: Budgets;
  readonly channels: Channels;
  /** By the clock that never steps. */
  private lastEmergency = Number.NEGATIVE_INFINITY;
  private readonly bursts = new Map<string, Recent>();
  /** Users whose lock is on its way to the disk, or could not be saved. */
  private readonly locking = new Set<string>();

  constructor(private readonly needs: Needs) {
    this.channels = new Channels(needs.dialogs, needs.elsewhere);
    this.budgets = new Budgets(needs, (cause) => this.tell("A call was ended", cause));
  }

  get expectsCallBack(): boolean {
    const { timers, elsewhere } = this.needs;
    return (
      Math.min(timers.clock.now() - this.lastEmergency, timers.clock.wall() - elsewhere.of("emergency").newest) < HOUR
    );
  }

  /** This node's part of a counter, for the others. The key is a tally's, `lines TRUNK`, `burst USER` or `emergency`. */
  count(key: string): Count {
    const { clock } = this.needs.timers;
    const [kind, name = ""] = key.split(" ");
    if (kind === "lines") return { calls: this.channels.inUseHere(name) };
    if (kind === "burst") return { calls: this.bursts.get(name)?.total(clock.now()) ?? 0 };
    if (kind !== "emergency") return this.budgets.tallyOf(key).count;
    return clock.now() - this.lastEmergency < HOUR ? { newest: toWall(clock, this.lastEmergency) } : {};
  }

  /** For each branch that the user's rights allow. It counts from now on, unless the exchange is a rehearsal. */
  dial(charge: Charge, trunk: Trunk, exchange: Exchange): Reservation | Refusal {
    if (charge.class === "emergency") return this.emergency(charge, trunk, exchange);
    const { timers, settings } = this.needs;
    exchange.counted ??= [];
    const { counted } = exchange;
    const isCounted = (what: string): boolean =>
      counted.some(([known, number]) => known === what && number === charge.number);
    const isNew = (what: string): boolean => !isCounted(what) && counted.push([what, charge.number]) > 0;

    const user = charge.user ?? "";
    if (BURST_CLASSES.includes(charge.class) && !exchange.rehearsal && isNew("burst")) this.watchBurst(user, exchange);
    if (this.locking.has(user))
      return forbidden(`${user} is locked for outside calls, after a burst of expensive ones`);
    const tallies = this.budgets.of(charge);
    for (const tally of tallies) {
      const cause = tally.refusal(charge, settings.get("timezone"), isCounted(tally.key));
      if (cause && !exchange.rehearsal) this.tell(`A call of ${user} was refused`, cause);
      if (cause) return tally.subject.scope === "trunk" ? busy(cause) : forbidden(cause);
    }
    const takesOver = this.needs.dialogs.replaced(exchange.request.header("replaces"))?.to.trunk === trunk.name;
    if (exchange.startsCall && !takesOver && this.channels.isFull(trunk))
      return busy(`every channel of the trunk ${trunk.name} is in use`);
    exchange.rehearsal?.("The call is within every limit");
    if (exchange.rehearsal) return {};

    for (const tally of tallies) {
      tally.ring(1);
      if (isNew(tally.key)) tally.used.calls.add(timers.clock.wall(), 1);
      tally.used.changed();
    }
    const release = exchange.startsCall ? this.channels.take(trunk, { exchange, isEmergency: false }) : undefined;
    return {
      answered: (dialog) => this.budgets.watch(Object.assign(dialog, { charge }), charge, tallies),
      ended() {
        release?.();
        for (const tally of tallies) tally.ring(-1);
      },
    };
  }

  private emergency(charge: Charge, trunk: Trunk, exchange: Exchange): Reservation {
    const { channels } = this;
    const isFull = exchange.startsCall && channels.isFull(trunk);
    exchange.rehearsal?.(
      `No limit applies, an alert is raised${isFull ? ", and another call gives up its channel" : ""}`,
    );
    if (exchange.rehearsal) return {};
    let hasFreed = isFull && channels.free(trunk, exchange);
    this.lastEmergency = this.needs.timers.clock.now();
    this.needs.elsewhere.stir?.("emergency");
    this.needs.alerts.raise({
      key: `emergency ${charge.user} ${charge.number}`,
      severity: "critical",
      text: `${charge.user} is calling the emergency number ${charge.number} from ${peerOf(exchange.source)}`,
    });
    const retries = [...LINE_RETRIES_MS];
    return {
      answered: (dialog) => void Object.assign(dialog, { charge }),
      ended: channels.take(trunk, { exchange, isEmergency: true }),
      // The trunk may have fewer lines than the box was told.
      again(status) {
        if (!NO_LINE.includes(status) || !exchange.startsCall) return undefined;
        hasFreed ||= channels.free(trunk, exchange);
        return hasFreed ? retries.shift() : undefined;
      },
    };
  }

  /** Attempts count, also those that a limit then refuses. */
  private watchBurst(user: string, { source }: Exchange): void {
    const { settings, timers, accounts, alerts, log, elsewhere } = this.needs;
    const most = settings.get("burst-calls");
    if (most === 0 || user === OFFICE || this.locking.has(user)) return;
    const burst = this.bursts.get(user) ?? new Recent(MINUTE / 6, BURST_MINUTES * 6);
    this.bursts.set(user, burst);
    burst.add(timers.clock.now(), 1);
    elsewhere.stir?.(`burst ${user}`);
    if (burst.total(timers.clock.now()) + elsewhere.of(`burst ${user}`).calls <= most) return;
    this.bursts.delete(user);
    this.locking.add(user);
    const lock = (): void => {
      if (!accounts.find(user)) return void this.locking.delete(user);
      accounts.update(user, { locked: true }).then(
        () => this.locking.delete(user),
        (error) => {
          log.error(`Cannot save the lock of ${user}, which holds all the same: ${messageOf(error)}`);
          timers.after(MINUTE, lock);
        },
      );
    };
    lock();
    alerts.raise({
      key: `burst ${user}`,
      severity: "critical",
      text:
        `${user} is locked for outside calls after more than ${most} international or premium calls in ` +
        `${BURST_MINUTES} minutes, the last from ${peerOf(source)}. If the password was stolen, run ` +
        `"ringfence user passwd ${user}". Then run "ringfence user unlock ${user}"`,
    });
  }

  private tell(what: string, cause: string): void {
    this.needs.alerts.raise({ key: cause, severity: "warning", text: `${what}: ${cause}` });
  }
}
