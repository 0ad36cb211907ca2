export interface ScreeningConfig {
  /** Whether senders can earn bans. The owner's own hold either way. */
  automatic: boolean;
  /** The most requests that a stranger may send in five seconds. */
  floodLimit: number;
}

export const defaultScreeningConfig = (): ScreeningConfig => ({ automatic: false, floodLimit: 500 });
