/** Lets a phone answer at one node the challenge of another, and keeps that answer from being used again at a third. */
import type { Clock } from "../../base/timers.ts";
import { markedIn, markOf } from "../../transport/neighbours.ts";
import type { Authenticator } from "../auth/authenticator.ts";
import { Nonces } from "../auth/nonces.ts";

export interface NonceNews {
  readonly key: string;
  /** By the clock that its nonces are stamped with. */
  readonly now: number;
  readonly issued: number;
  /** By the node that has made them: serial, count, serial, count and so on. */
  readonly used: Readonly<Record<string, readonly number[]>>;
}

const MAX_USES = 20_000;

export class SharedNonces {
  onNews: (() => void) | undefined;
  private readonly others = new Map<string, Nonces>();
  private used: Record<string, number[]> = {};

  constructor(
    private readonly self: string,
    private readonly authenticator: Pick<Authenticator, "nonces" | "noncesElsewhere">,
    private readonly clock: Clock,
  ) {
    this.watch(self, authenticator.nonces);
    // That of a node which is not heard is stale, and the phone answers a new challenge.
    authenticator.noncesElsewhere = (nonce) => this.others.get(markedIn(nonce) ?? "");
  }

  news(): NonceNews {
    const { used } = this;
    const { key, issued } = this.authenticator.nonces;
    this.used = {};
    return { key, issued, used, now: this.clock.now() };
  }

  /** `follows` is false where some of that node's news may have been missed. */
  hear(node: string, { key, now, issued, used }: NonceNews, follows: boolean): void {
    if (this.others.get(node)?.key !== key) {
      const ahead = now - this.clock.now();
      this.others.set(node, this.watch(node, new Nonces(key, () => this.clock.now() + ahead, markOf(node))));
    }
    this.others.get(node)?.skipTo(issued);
    if (!follows) for (const nonces of this.others.values()) nonces.floor = nonces.issued;
    for (const [maker, uses] of Object.entries(used)) {
      const nonces = maker === this.self ? this.authenticator.nonces : this.others.get(maker);
      for (let at = 0; at < uses.length; at += 2) nonces?.usedElsewhere(uses[at] ?? 0, uses[at + 1] ?? 0);
    }
  }

  forget(node: string): void {
    this.others.delete(node);
  }

  private watch(maker: string, nonces: Nonces): Nonces {
    nonces.onUse = (serial, count) => {
      this.used[maker] ??= [];
      if (this.used[maker].length < MAX_USES) this.used[maker].push(serial, count);
      this.onNews?.();
    };
    return nonces;
  }
}
