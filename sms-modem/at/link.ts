/** What the driver is given in place of a port and a clock. */

export interface Link {
  write(text: string): void;
  close(): Promise<void>;
}

export interface LinkEvents {
  /** One character for each byte. */
  data(text: string): void;
  lost(reason: string): void;
}

/** Rejects with the reason in plain words. */
export type OpenLink = (events: LinkEvents) => Promise<Link>;

export interface Scheduler {
  /** Milliseconds that never step. */
  now(): number;
  /** Returns the way to call it off. */
  after(ms: number, action: () => void): () => void;
}

export const sleep = (scheduler: Scheduler, ms: number): Promise<void> =>
  new Promise((resolve) => scheduler.after(ms, resolve));
