/** What the tm module counts, since the start. */
export const newCounts = () => ({
  servers: 0,
  /** Requests that the box has made for a script or a manager. */
  local: 0,
  /** Final responses to requests that had a transaction, by the first digit of the status. */
  finals: [0, 0, 0, 0, 0, 0, 0],
  received: 0,
  /** Responses that went upstream, and those of them that the box made itself. */
  sent: 0,
  generated: 0,
  /** Retransmissions of a request: the first three, and all later ones. */
  requestRepeats: [0, 0, 0, 0],
  responseRepeats: 0,
  /** Timeouts before any response, and after a provisional one. */
  unheard: 0,
  unanswered: 0,
});

export function increment(counts: number[], index: number): void {
  counts[index] = (counts[index] ?? 0) + 1;
}
