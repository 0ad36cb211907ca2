/** What one sender holds of a quota. */
export interface Share {
  readonly sender: string;
  bytes: number;
}

/** One who holds less than this part of the whole is not behind a flood. */
const MODEST = 1 / 128;

/**
 * Memory that senders hold. Anybody may take the first half. The rest is for those who hold little, so that one flood
 * keeps no other caller out, and there is a reserve for what is urgent.
 */
export class Quota {
  used = 0;
  private readonly shares = new Map<string, Share>();

  constructor(private readonly most: number) {}

  get isCrowded(): boolean {
    return this.used >= this.most / 2;
  }

  admits(sender: string, isUrgent: boolean): boolean {
    const isModest = (this.shares.get(sender)?.bytes ?? 0) < this.most * MODEST;
    return this.used < this.most * ((isModest ? 1 : 0.5) + (isUrgent ? 0.25 : 0));
  }

  /** It lasts until all that was added to it has been taken away. */
  shareOf(sender: string): Share {
    let share = this.shares.get(sender);
    if (!share) {
      share = { sender, bytes: 0 };
      this.shares.set(sender, share);
    }
    return share;
  }

  add(share: Share, bytes: number): void {
    this.used += bytes;
    share.bytes += bytes;
    if (share.bytes === 0) this.shares.delete(share.sender);
  }
}
