import type { Dialog } from "../../proxy/dialog.ts";
import type { Dialogs } from "../../proxy/dialogs.ts";

/** One user's part in a call. */
export interface Part {
  readonly dialog: Dialog;
  readonly direction: "initiator" | "recipient";
}

/** Which calls each user is in. It follows the box's dialogs from when it is made until it is closed. */
export class Lamps {
  private readonly byUser = new Map<string, Set<Dialog>>();

  constructor(
    private readonly dialogs: Dialogs,
    changed: (user: string) => void,
  ) {
    for (const dialog of dialogs.live()) this.note(dialog, true);
    dialogs.onState = (dialog, isLive) => this.note(dialog, isLive).forEach(changed);
  }

  /** A call that rings for the user comes first, since many phones read no further. A forked call is listed once. */
  of(user: string): Part[] {
    const parts = [...(this.byUser.get(user) ?? [])].map(
      (dialog): Part => ({ dialog, direction: dialog.callee.user === user ? "recipient" : "initiator" }),
    );
    const calls = Map.groupBy(parts, ({ dialog }) => dialog.callId).values();
    return [...calls]
      .flatMap((forks) => forks.find(({ dialog }) => dialog.state === "confirmed") ?? forks.slice(0, 1))
      .sort((a, b) => Number(isRinging(b)) - Number(isRinging(a)));
  }

  close(): void {
    this.dialogs.onState = undefined;
  }

  /** Gives the users in it. */
  private note(dialog: Dialog, isLive: boolean): string[] {
    const users = [dialog.caller.user, dialog.callee.user].filter((user) => user !== undefined);
    for (const user of users) {
      const own = this.byUser.getOrInsertComputed(user, () => new Set());
      if (isLive) own.add(dialog);
      else own.delete(dialog);
      if (own.size === 0) this.byUser.delete(user);
    }
    return users;
  }
}

export const isRinging = ({ dialog, direction }: Part): boolean =>
  dialog.state === "early" && direction === "recipient";
