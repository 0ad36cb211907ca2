/** In milliseconds. The names in brackets are the tm module's. */
export interface Timing {
  /** The first retransmission interval (retr_timer1). */
  t1: number;
  /** The longest retransmission interval (retr_timer2). */
  t2: number;
  /** Timers B, F and H: waiting for any response, or for an ACK (fr_timer). */
  fr: number;
  /** Timer C: waiting for the final response to an INVITE that is ringing (fr_inv_timer). */
  frInvite: number;
  /** Whether every provisional response restarts timer C, or only the first and those that raise the status. */
  restartOnEachReply: boolean;
  maxInviteLifetime: number;
  maxLifetime: number;
  /** Timers I, J, K, L and M: absorbing retransmissions once all is done (wt_timer). */
  wait: number;
}

export const defaultTiming = (): Timing => ({
  t1: 500,
  t2: 4000,
  fr: 30_000,
  frInvite: 120_000,
  restartOnEachReply: true,
  maxInviteLifetime: 180_000,
  maxLifetime: 32_000,
  wait: 5000,
});

/** How long a peer that follows RFC 3261 goes on retransmitting: 64 × T1. */
export const PEER_GIVES_UP = 32_000;
