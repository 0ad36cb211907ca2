import type { KeyedHash } from "../base/keyed-hash.ts";
import type { Quota, Share } from "../base/quota.ts";
import { Timed } from "../base/timers.ts";
import { KeyIndex } from "../transaction/key-index.ts";
import type { Dialog, Party } from "./dialog.ts";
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
  bytes = 0;

  constructor(
    readonly dialog: Dialog,
    readonly key: string,
    readonly share: Share,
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

/** About what the objects of a call take, with its record and its timers. */
const OVERHEAD = 2000;

const sizeOf = ({ tag, address, peerAddress, contact, routes }: Party): number =>
  tag.length + address.length + peerAddress.length + contact.length + routes.length;

/** Finds dialogs by their identifiers, gives each its seat, and counts it against its caller. */
export class DialogTable {
  readonly all = new DialogMap<Tracked>();
  private readonly byKey: KeyIndex<Tracked>;
  private readonly freeSeats: number[] = [];

  constructor(
    hash: KeyedHash,
    private readonly quota: Quota,
    private readonly onExpiry: (tracked: Tracked) => void,
  ) {
    this.byKey = new KeyIndex(hash);
  }

  find(callId: string, tag: string, otherTag: string): Dialog | undefined {
    return this.byKey.size > 0 ? this.byKey.get(keyOf(callId, tag, otherTag))?.dialog : undefined;
  }

  /** A live dialog keeps its identifiers: a newcomer that copies them is tracked, but never found. */
  add(dialog: Dialog): Tracked {
    const { callId, caller, callee } = dialog;
    const share = this.quota.shareOf(caller.user ?? caller.trunk ?? caller.flow.remote.text);
    const tracked = new Tracked(dialog, keyOf(callId, caller.tag, callee.tag), share, this.onExpiry);
    const holder = this.byKey.get(tracked.key);
    if (holder?.dialog.state === "ended") this.byKey.delete(holder);
    if (!holder || holder.dialog.state === "ended") this.byKey.add(tracked);
    dialog.seat = this.freeSeats.pop() ?? this.all.size;
    this.all.add(dialog, tracked);
    this.weigh(dialog);
    return tracked;
  }

  /** A party can change its Contact. */
  weigh(dialog: Dialog): void {
    const tracked = this.all.get(dialog);
    if (!tracked) return;
    const bytes = OVERHEAD + 2 * tracked.key.length + sizeOf(dialog.caller) + sizeOf(dialog.callee);
    this.quota.add(tracked.share, bytes - tracked.bytes);
    tracked.bytes = bytes;
  }

  delete(tracked: Tracked): void {
    this.byKey.delete(tracked);
    this.quota.add(tracked.share, -tracked.bytes);
    this.all.delete(tracked.dialog);
    this.freeSeats.push(tracked.dialog.seat);
  }
}
