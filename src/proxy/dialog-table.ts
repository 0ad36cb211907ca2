import type { KeyedHash } from "../base/keyed-hash.ts";
import { Timed } from "../base/timers.ts";
import { KeyIndex } from "../transaction/key-index.ts";
import type { Dialog } from "./dialog.ts";
import { DialogMap } from "./dialog-map.ts";

/** What only `Dialogs` knows of a dialog. Its one timer is for the ACK, then for its lifetime, then for its removal. */
export class Tracked extends Timed {
  hash = 0;
  sibling: Tracked | undefined;
  awaitsAck = false;
  /** The key of the transaction that brought its 2xx, unless another party may yet answer that. */
  setUpBy: string | undefined;
  /** Whether the last NOTIFY of a transfer may follow its BYE. */
  mayBeNotified = false;

  constructor(
    readonly dialog: Dialog,
    readonly key: string,
    private readonly onExpiry: (tracked: Tracked) => void,
  ) {
    super();
  }

  expire(): void {
    this.onExpiry(this);
  }
}

/** The same from either end. */
const keyOf = (callId: string, tag: string, otherTag: string): string =>
  tag < otherTag ? `${callId} ${tag} ${otherTag}` : `${callId} ${otherTag} ${tag}`;

/** Finds dialogs by their identifiers, and gives each its seat. */
export class DialogTable {
  readonly all = new DialogMap<Tracked>();
  private readonly byKey: KeyIndex<Tracked>;
  private readonly freeSeats: number[] = [];

  constructor(
    hash: KeyedHash,
    private readonly onExpiry: (tracked: Tracked) => void,
  ) {
    this.byKey = new KeyIndex(hash);
  }

  find(callId: string, tag: string, otherTag: string): Dialog | undefined {
    return this.byKey.size > 0 ? this.byKey.get(keyOf(callId, tag, otherTag))?.dialog : undefined;
  }

  /** A live dialog keeps its identifiers: a newcomer that copies them is tracked, but never found. */
  add(dialog: Dialog): Tracked {
    const tracked = new Tracked(dialog, keyOf(dialog.callId, dialog.caller.tag, dialog.callee.tag), this.onExpiry);
    const holder = this.byKey.get(tracked.key);
    if (holder?.dialog.state === "ended") this.byKey.delete(holder);
    if (!holder || holder.dialog.state === "ended") this.byKey.add(tracked);
    dialog.seat = this.freeSeats.pop() ?? this.all.size;
    this.all.add(dialog, tracked);
    return tracked;
  }

  delete(tracked: Tracked): void {
    this.byKey.delete(tracked);
    this.all.delete(tracked.dialog);
    this.freeSeats.push(tracked.dialog.seat);
  }
}
