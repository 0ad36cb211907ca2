/**
 * Keeps a replica and a JetStream stream the same. The stream has the latest change of each key. After any break it is
 * read from its start, and what it lacks is sent, so a partition and a NATS that has lost its disk heal in the same way.
 */
import {
  type ConsumerMessages,
  type JetStreamClient,
  type JetStreamManager,
  jetstream,
  jetstreamManager,
} from "@nats-io/jetstream";
import type { NatsConnection } from "@nats-io/transport-node";
import { Failure, messageOf } from "../../base/failure.ts";
import { expectLoad } from "../../base/load.ts";
import type { Change } from "../../store/shared.ts";
import type { Spell } from "./bus.ts";

export interface Replica {
  /** Adopts those that win. Where its own wins, that becomes unsent. */
  take(changes: readonly Change[]): Promise<void>;
  /** The stream has been read. All but these keys become unsent. */
  caughtUp(found: ReadonlySet<string>): Promise<void>;
  unsent(most: number): Promise<Change[]>;
  sent(changes: readonly Change[]): Promise<void>;
  onUnsent: (() => void) | undefined;
}

export interface StreamPlan {
  readonly name: string;
  /** In ms, and 0 for ever. */
  readonly maxAge: number;
  readonly maxMessages: number;
}

const BATCH = 250;
/** When nothing else comes, a pulse is sent through the stream. Its return shows that all of the way works. */
const PULSE_MS = 1000;
const SILENCE_MS = 2500;
const RETRY_MS = 1000;
/** NATS removes it ten seconds after its last use. */
const READER = { ack_policy: "none", mem_storage: true, num_replicas: 1, inactive_threshold: 10e9 } as const;
const PATIENCE = { timeout: 3000 };

function explain(error: unknown): string {
  const reason = messageOf(error);
  if (error instanceof Failure) return reason;
  if (/not enabled/i.test(reason)) return "JetStream is off in NATS, or too few of its servers can see each other";
  const isSilent = /timeout|unavailable|no responders|offline|heartbeat|no suitable peers/i.test(reason);
  return isSilent
    ? "JetStream does not answer: it is electing a leader, or too few of its servers are up"
    : `JetStream says: ${reason}`;
}

/** None in a pulse, or in what a stranger has put there, which would else stop every node for good. */
function changeIn(text: string): Change[] {
  try {
    const change = JSON.parse(text || "{}");
    return typeof change.key === "string" && typeof change.version === "number" ? [change] : [];
  } catch {
    return [];
  }
}

export class Feed {
  /** Empty while it is in step. */
  problem = "it is catching up";
  /** With the replica, so that the stream is not to blame. */
  private isBusy = false;
  private again: (() => void) | undefined;

  constructor(
    private readonly plan: StreamPlan,
    private readonly replica: Replica,
    private readonly tooLarge: (key: string) => void,
  ) {}

  /** `isItsTurn` lets it wait for another feed. */
  async run({ nats, signal }: Spell, isItsTurn = () => true): Promise<void> {
    this.problem = "it is catching up";
    while (!signal.aborted) {
      if (!isItsTurn()) await Bun.sleep(50);
      else {
        const problem = await this.follow(nats, signal).then(() => "", explain);
        if (problem && !signal.aborted) this.problem = problem;
        if (problem) await Bun.sleep(RETRY_MS);
      }
    }
  }

  /** For a replica that now takes more than it did. */
  readAgain(): void {
    this.again?.();
  }

  private subject(last: string): string {
    return `ringfence.${this.plan.name}.${last}`;
  }

  private get stream(): string {
    return `ringfence-${this.plan.name}`;
  }

  /** One that exists stays as its operator has made it. */
  private async ensureStream({ streams }: JetStreamManager, replicas: number): Promise<void> {
    await streams.info(this.stream).catch((error) => {
      if (error.name !== "StreamNotFoundError") throw error;
      return streams.add({
        name: this.stream,
        subjects: [this.subject(">")],
        max_msgs_per_subject: 1,
        max_msgs: this.plan.maxMessages,
        max_age: this.plan.maxAge * 1e6,
        num_replicas: replicas,
      });
    });
  }

  private async follow(nats: NatsConnection, signal: AbortSignal): Promise<void> {
    using stack = new DisposableStack();
    const ended = Promise.withResolvers<void>();
    const session = new AbortController();
    this.again = ended.resolve;
    signal.addEventListener("abort", () => ended.resolve(), { signal: session.signal });
    stack.defer(() => session.abort());

    const manager = await jetstreamManager(nats, { ...PATIENCE, checkAPI: false });
    await this.ensureStream(manager, nats.info?.cluster ? 3 : 1);
    const client = jetstream(nats, PATIENCE);
    const pulse = () => client.publish(this.subject("pulse"));
    const { seq: goal } = await pulse();
    const consumer = client.consumers.getConsumerFromInfo(await manager.consumers.add(this.stream, READER));
    const messages = await consumer.consume({ max_messages: 4 * BATCH, abort_on_missing_resource: true });
    stack.defer(() => void messages.close());
    let [heard, heardAt] = [0, performance.now()];
    const watch = setInterval(() => {
      const isAlive = messages.getProcessed() > heard || this.isBusy;
      if (isAlive) [heard, heardAt] = [messages.getProcessed(), performance.now()];
      else if (performance.now() - heardAt > SILENCE_MS) ended.reject(new Error("timeout"));
      else pulse().catch(() => {});
    }, PULSE_MS);
    stack.defer(() => clearInterval(watch));

    const send = (): void => void this.send(client, nats.info?.max_payload ?? 0, session.signal).catch(ended.reject);
    await Promise.race([ended.promise, this.read(messages, goal, session.signal, send)]);
  }

  private async read(messages: ConsumerMessages, goal: number, signal: AbortSignal, send: () => void): Promise<void> {
    let found: Set<string> | undefined = new Set();
    let batch: Change[] = [];
    let delivered = 0;
    for await (const message of messages) {
      if (signal.aborted) return;
      if (message.info.deliverySequence !== ++delivered) throw new Failure("NATS has lost messages on their way");
      batch.push(...changeIn(message.string()));
      if (messages.getPending() > 0 && batch.length < BATCH) continue;
      if (batch.length === BATCH) expectLoad();
      if (batch.length > 0) await this.busy(this.replica.take(batch));
      // Calls go on meanwhile.
      if (batch.length === BATCH) await new Promise(setImmediate);
      for (const { key } of batch) found?.add(key);
      batch = [];
      if (!found || message.seq < goal) continue;
      await this.busy(this.replica.caughtUp(found));
      if (signal.aborted) return;
      [found, this.problem] = [undefined, ""];
      send();
    }
    if (!signal.aborted) throw new Error("timeout");
  }

  private async busy(work: Promise<void>): Promise<void> {
    this.isBusy = true;
    await work.finally(() => Object.assign(this, { isBusy: false }));
  }

  private async send(client: JetStreamClient, maxPayload: number, signal: AbortSignal): Promise<void> {
    const publish = (change: Change) => {
      const payload = Buffer.from(JSON.stringify(change));
      const subject = this.subject(Bun.CryptoHasher.hash("sha256", change.key, "base64url").slice(0, 22));
      return payload.length > maxPayload ? this.tooLarge(change.key) : client.publish(subject, payload);
    };
    while (!signal.aborted) {
      const more = new Promise<void>((resolve) => Object.assign(this.replica, { onUnsent: resolve }));
      const changes = await this.replica.unsent(BATCH);
      if (changes.length === 0) await more;
      else await Promise.all(changes.map(publish)).then(() => this.replica.sent(changes));
    }
  }
}
