/** Keeps the requests of one Call-ID in order while the script waits for one of them. */
import { detached } from "../sip/text.ts";

const MAX_CALLS = 1024;
const MAX_BEHIND = 32;

/** Says whether it has begun to wait in its turn. */
type Turn = () => boolean;

export class Waiting {
  private readonly queues = new Map<string, Turn[]>();

  get size(): number {
    return this.queues.size;
  }

  get isFull(): boolean {
    return this.queues.size >= MAX_CALLS;
  }

  has(callId: string): boolean {
    return this.queues.has(callId);
  }

  begin(callId: string): void {
    if (!this.queues.has(callId)) this.queues.set(detached(callId), []);
  }

  /** Says whether there was room. */
  enqueue(callId: string, turn: Turn): boolean {
    const queue = this.queues.get(callId);
    return queue !== undefined && queue.length < MAX_BEHIND && queue.push(turn) > 0;
  }

  end(callId: string): void {
    const queue = this.queues.get(callId) ?? [];
    for (let turn = queue.shift(); turn; turn = queue.shift()) if (turn()) return;
    this.queues.delete(callId);
  }
}
