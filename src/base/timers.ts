import { native, type WheelHandle } from "./native.ts";

export interface Clock {
  /** Milliseconds that never step. */
  now(): number;
  /** Milliseconds since 1970. It steps when the box learns the time. */
  wall(): number;
  /** Asks for one call of `Timers.run` at `time`, in place of any earlier request. Infinity asks for none. */
  wakeAt(time: number): void;
}

/** A time of `now`, in whole ms since 1970. */
export const toWall = (clock: Clock, time: number): number => Math.round(clock.wall() - clock.now() + time);

/** Something that has at most one timer. It carries the timer's state, so arming allocates nothing. */
export abstract class Timed {
  timerId = -1;
  due = 0;
  abstract expire(): void;
}

/** A timer that calls a function. */
export class Alarm extends Timed {
  constructor(readonly expire: () => void) {
    super();
  }
}

const BATCH = 1024;

/** Every timer of the box, on the wheel in native/. Commands are collected here and cross over in batches. */
export class Timers {
  private readonly commands = new Float64Array(BATCH * 2);
  private readonly expired = new Int32Array(BATCH);
  private readonly owners: (Timed | undefined)[] = [];
  private readonly freeIds: number[] = [];
  private readonly wheel: WheelHandle;
  private commandCount = 0;
  private wakeTime = Number.POSITIVE_INFINITY;

  constructor(
    readonly clock: Clock,
    private readonly onError: (error: unknown) => void,
  ) {
    this.wheel = native.wheelCreate(clock.now(), this.commands, this.expired);
  }

  get size(): number {
    return this.owners.length - this.freeIds.length;
  }

  /** Arms the owner's timer, or moves it. */
  arm(owner: Timed, delay: number): void {
    if (owner.timerId < 0) {
      owner.timerId = this.freeIds.pop() ?? this.owners.length;
      this.owners[owner.timerId] = owner;
    }
    owner.due = Math.ceil(this.clock.now() + Math.max(0, delay || 0));
    this.command(owner.timerId, owner.due);
    if (owner.due < this.wakeTime) this.wake(owner.due);
  }

  cancel(owner: Timed): void {
    if (owner.timerId < 0) return;
    this.command(owner.timerId, -1);
    this.release(owner);
  }

  after(delay: number, expire: () => void): Alarm {
    const alarm = new Alarm(expire);
    this.arm(alarm, delay);
    return alarm;
  }

  /** Fires what is due, then asks the clock for the next wake-up. */
  run(): void {
    const now = this.clock.now();
    for (let count = BATCH; count === BATCH; ) {
      count = native.wheelAdvance(this.wheel, this.takeCommands(), now);
      for (let index = 0; index < count; index++) this.fire(this.owners[this.expired[index] ?? 0], now);
    }
    const next = native.wheelNext(this.wheel, this.takeCommands());
    this.wake(next < 0 ? Number.POSITIVE_INFINITY : next);
  }

  private fire(owner: Timed | undefined, now: number): void {
    // An earlier timer of the same batch may have cancelled or moved this one.
    if (!owner || owner.due > now) return;
    this.release(owner);
    try {
      owner.expire();
    } catch (error) {
      this.onError(error);
    }
  }

  private release(owner: Timed): void {
    this.owners[owner.timerId] = undefined;
    this.freeIds.push(owner.timerId);
    owner.timerId = -1;
  }

  private wake(time: number): void {
    this.wakeTime = time;
    this.clock.wakeAt(time);
  }

  private command(id: number, due: number): void {
    if (this.commandCount === BATCH) native.wheelNext(this.wheel, this.takeCommands());
    this.commands[this.commandCount * 2] = id;
    this.commands[this.commandCount++ * 2 + 1] = due;
  }

  private takeCommands(): number {
    const count = this.commandCount;
    this.commandCount = 0;
    return count;
  }
}

const LONGEST_TIMEOUT = 2 ** 31 - 1;

/** Timers on the real clock. They do not keep the process alive. */
export function systemTimers(onError: (error: unknown) => void): Timers {
  let timeout: Timer | undefined;
  const run = (): void => timers.run();
  const wakeAt = (time: number): void => {
    clearTimeout(timeout);
    if (Number.isFinite(time))
      timeout = setTimeout(run, Math.min(LONGEST_TIMEOUT, Math.max(1, time - performance.now()))).unref();
  };
  const timers: Timers = new Timers({ now: () => performance.now(), wall: Date.now, wakeAt }, onError);
  return timers;
}
